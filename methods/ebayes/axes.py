"""Combinations of the responses that can be fitted independently of each other."""

from collections.abc import Sequence

import numpy as np

from benchbench.core.curves import Array

from .likelihood import Fit, Spectrum, Targets


def principal_axes(responses: Array) -> Targets:
    """The principal components of the responses, for use before anything has been fitted."""
    vectors, values, _ = np.linalg.svd(responses, full_matrices=False)
    return Targets(vectors[:, values > 1e-7 * values[0]])


def signal_axes(responses: Array, spectrum: Spectrum, groups: Sequence[Array] = ()) -> Targets:
    """Axes in order of signal to noise, which together reproduce the responses.

    They are the principal axes of the fitted values, once the noise has been whitened.
    """
    fit = Fit(spectrum, Targets(responses))
    errors = fit.held_out(groups)[0]
    spreads = np.sqrt(np.mean(errors**2, axis=0))
    values, vectors = np.linalg.eigh(shrunk_correlation(errors / spreads))
    whitened = (responses / spreads) @ (vectors / np.sqrt(np.maximum(values, 1e-6)))
    left, sizes, _ = np.linalg.svd(whitened, full_matrices=False)
    whitened = (left * sizes)[:, sizes > 1e-9 * sizes[0]]
    # One smoother for all responses, so that the fitted values rotate with them. The constant
    # orders the axes that have no fitted values by their variance.
    shrinkage = fit.shrinkage.mean(axis=1)
    scores = np.sqrt(shrinkage)[:, None] * (spectrum.vectors.T @ whitened)
    explained = scores.T @ scores + 1e-9 * shrinkage.max(initial=1e-9) * whitened.T @ whitened
    axes = whitened @ np.linalg.eigh(explained)[1][:, ::-1]
    axes /= np.linalg.norm(axes, axis=0)
    # An axis was picked for its fit, so it pays for each direction that it could have taken.
    costs = np.arange(axes.shape[1], dtype=float)[::-1]
    return Targets(axes, costs, np.linalg.lstsq(axes, responses)[0])


def shrunk_correlation(standardised: Array) -> Array:
    """Correlations shrunk towards zero by their sampling variance over their mean square."""
    n, m = standardised.shape
    correlation = standardised.T @ standardised / n
    variance = ((standardised**2).T @ standardised**2 / n - correlation**2) / n
    apart = ~np.eye(m, dtype=bool)
    size = np.sum(correlation[apart] ** 2)
    intensity = min(1.0, variance[apart].sum() / size) if size > 0 else 1.0
    return (1 - intensity) * correlation + intensity * np.eye(m)


def keep_constraints(coefficients: Array, responses: Array) -> Array:
    """Projects the coefficients so that, say, responses with a constant sum are predicted so."""
    _, values, right = np.linalg.svd(responses, full_matrices=False)
    span = right[values > 1e-9 * values[0]]
    # With as many responses as samples, some combinations are constant by necessity.
    constrained = len(span) < min(len(responses) - 1, responses.shape[1])
    return coefficients @ span.T @ span if constrained else coefficients
