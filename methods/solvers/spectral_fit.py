"""Cross-validation for methods that are a family of dual vectors in a `Spectrum`."""

from collections.abc import Callable

import numpy as np

from benchbench.core.curves import Array

from .spectrum import Features, Spectrum


def fit_each_response(
    features: Features,
    Y: Array,
    folds: list[tuple[Array, Array]],
    duals: Callable[[Spectrum], Array],
) -> tuple[Array, Array, Array]:
    """Choose a rescaling and a candidate for each response, and fit all rows with them.

    `duals` gives (rescalings, responses, rank, candidates). Returns the coefficients of the
    features as (columns, responses), and each response's rescaling and candidate.
    """
    whole = features.spectrum(Y)
    final = duals(whole)
    errors = np.zeros_like(final[:, :, 0])
    for fold in folds:
        spectrum = features.spectrum(Y, fold)
        residuals = spectrum.held[:, None] @ duals(spectrum) - spectrum.held_responses.T[:, :, None]
        errors += np.sum(residuals**2, axis=2)
    best = errors.swapaxes(0, 1).reshape(Y.shape[1], -1).argmin(axis=1)
    rescalings, candidates = np.divmod(best, final.shape[3])
    coefficients = [
        features.coefficients(whole, rescaling, final[rescaling, response][:, [candidate]])
        for response, (rescaling, candidate) in enumerate(zip(rescalings, candidates, strict=True))
    ]
    return np.hstack(coefficients), rescalings, candidates


def ridge_duals(spectrum: Spectrum, penalties: Array) -> Array:
    """The minimisers of |y - Z a|^2 / n + penalty |a|^2."""
    return spectrum.responses.mT[..., None] / (spectrum.values[:, None, :, None] + penalties)


def pls_duals(spectrum: Spectrum, counts: Array) -> Array:
    """Single-response PLS with each of these numbers of components.

    Each score is K times the residual, made orthogonal to the earlier scores.
    """
    values, residuals = spectrum.values[:, None, :], spectrum.responses.mT.copy()
    shape = (*residuals.shape[:2], counts[-1], residuals.shape[2])
    scores, duals, steps = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    floor = 1e-13 * np.linalg.norm(values * residuals, axis=-1, keepdims=True)
    for k in range(counts[-1]):
        dual = residuals
        for _ in range(2):  # once is not enough for spectra, whose columns are nearly collinear
            overlaps = scores[:, :, :k] @ (values * dual)[..., None]
            dual = dual - (overlaps.mT @ duals[:, :, :k])[:, :, 0]
        length = np.linalg.norm(values * dual, axis=-1, keepdims=True)
        duals[:, :, k] = dual / np.where(length > floor, length, np.inf)
        scores[:, :, k] = values * duals[:, :, k]
        loading = np.sum(scores[:, :, k] * residuals, axis=-1, keepdims=True)
        steps[:, :, k] = loading * duals[:, :, k]
        residuals = residuals - loading * scores[:, :, k]
    return np.cumsum(steps, axis=2)[:, :, counts - 1].mT
