"""How large the function of a curve that was left out could be, were that curve to matter.

The posterior of such a curve is mostly a spike at zero, so its band would hug zero although the
data could not have shown a weak effect. Each curve therefore also carries the mean square of its
function given that it matters: in full once it is more likely out than in.
"""

import numpy as np

from benchbench.core.curves import Array

from .priors import Predictors, gaussian_kernel
from .stacking import Stack

_KERNEL = gaussian_kernel(5)


def doubt(predictors: Predictors, inclusion: Array, squares: Array, stack: Stack) -> Array:
    """(points, responses) variances. `squares` are the functions' posterior mean squares."""
    extra = np.zeros_like(squares)
    if predictors.n_curves == 1:  # nothing was selected
        return extra
    terms = predictors.all_curves(_KERNEL)
    # The prior variance is twice that of the functions found, which are themselves shrunk.
    shape = (-1, squares.shape[1])
    sizes = [
        squares[predictors.columns(term)].reshape(term.stop - term.start, *shape).mean(axis=1)
        for term in terms
    ]
    prior = 2 * np.vstack(sizes).sum(axis=0) / max(inclusion.sum(), 1)
    ratios = prior / np.maximum(stack.noise, 1e-300)
    for term in terms:
        curves = slice(term.start, term.stop)
        features = predictors.features(term).reshape(
            predictors.n_samples, len(inclusion[curves]), -1
        )
        features = features.transpose(1, 2, 0)
        values, vectors = np.linalg.eigh(features @ features.mT)
        left = 1 / (1 + np.maximum(values, 0)[:, :, None] * ratios)
        functions = predictors.root(term) @ vectors
        mean = functions @ (left * ratios * (vectors.mT @ (features @ stack.residuals)))
        absent = np.minimum(2 * (1 - inclusion[curves]), 1) * predictors.varying[curves]
        square = absent[:, None, None] * (mean**2 + functions**2 @ (left * prior))
        extra[predictors.columns(term)] = square.reshape(shape)
    return extra
