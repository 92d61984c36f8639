"""Combines the candidate fits by their held-out errors, and gives the uncertainty of the result."""

import numpy as np
from scipy.optimize import nnls

from benchbench.core.curves import Array

from .candidates import Candidate
from .mixture import NewSamples
from .priors import Predictors, gaussian_kernel

_DOUBT_KERNEL = gaussian_kernel(5)


class Stack:
    """A weighted average of the candidates, for each response."""

    def __init__(
        self, predictors: Predictors, candidates: list[Candidate], counts: Array | None
    ) -> None:
        self.predictors, self.counts = predictors, counts
        errors = np.array([candidate.errors for candidate in candidates])
        self.weights = stacking_weights(errors)
        self.used = [
            (candidate.parts, weights)
            for candidate, weights in zip(candidates, self.weights, strict=True)
            if weights.any()
        ]
        residuals = sum(w * part.residuals() for parts, w in self.used for part in parts)
        # A held-out error exceeds the noise by the factor that the residual falls short of it.
        self.held_out = (self.weights[:, None] * errors).sum(axis=0)
        self.noise = np.abs(self.held_out * residuals).sum(axis=0) / predictors.specimens.number
        self.residuals = residuals

    def moments(self, new: Array | None = None) -> tuple[Array, Array]:
        """Mean and variance of the coefficient functions, or of the signal of `new` samples."""
        mean = square = np.zeros(1)
        samples = None if new is None else NewSamples(self.predictors, new)
        for parts, weights in self.used:
            own = variance = np.zeros(1)
            for part in parts:
                part_mean, part_variance = part.moments(self.predictors, self.counts, samples)
                own, variance = own + part_mean, variance + part_variance
            mean, square = mean + weights * own, square + weights * (own**2 + variance)
        return mean, np.maximum(square - mean**2, 0)


def stacking_weights(errors: Array) -> Array:
    """(candidates, responses) convex weights, from (candidates, samples, responses) errors.

    Each response minimises its own relative squared error plus the average over all responses,
    which steadies the weights where its own errors hardly tell the candidates apart.
    """
    by_response = errors.transpose(2, 0, 1)
    products = by_response @ by_response.mT
    products /= np.diagonal(products, axis1=1, axis2=2).min(axis=1)[:, None, None]
    weights = np.column_stack([_on_simplex(own + products.mean(axis=0)) for own in products])
    weights[weights < 0.01] = 0  # not worth the cost of their moments
    return weights / weights.sum(axis=0)


def _on_simplex(products: Array) -> Array:
    """Minimises w' products w over non-negative w that sum to one."""
    values, vectors = np.linalg.eigh(products)
    root = np.sqrt(np.maximum(values, 0) + 1e-6)[:, None] * vectors.T  # ties share their weight
    # The objective is homogeneous, so asking for the sum softly changes only the scale of w.
    weights = nnls(np.vstack([root, np.ones(len(root))]), np.append(np.zeros(len(root)), 1))[0]
    return weights / weights.sum()


def doubt(predictors: Predictors, inclusion: Array, squares: Array, stack: Stack) -> Array:
    """(points, responses): how large the function of a curve left out could be, were it to matter.

    The posterior of such a curve is mostly a spike at zero, so its band would hug zero although the
    data could not have shown a weak effect. Each curve therefore also carries the mean square of
    its function given that it matters: in full once it is more likely out than in. `squares` are
    the functions' posterior mean squares.
    """
    extra = np.zeros_like(squares)
    if predictors.n_curves == 1:  # nothing was selected
        return extra
    terms = predictors.all_curves(_DOUBT_KERNEL)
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
