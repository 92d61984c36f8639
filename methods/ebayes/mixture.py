"""A posterior that averages over several priors, and the moments that it gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import issparse

from benchbench.curves import Array

from .likelihood import Fit, normalise
from .priors import Predictors, Prior

# Rows of the result; their squared loadings' total; their loadings on the fit's eigenvectors.
Functionals = Iterator[tuple[slice, Array, Array]]


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` is (priors, targets), and each column sums to one."""

    priors: list[Prior]
    fits: list[Fit]
    weights: Array

    def held_out(self, groups: list[Array], shared: slice | None = None) -> Array:
        """Leave-one-out residuals, with the weights also corrected for leaving the sample out.

        If one set of weights was learnt from several targets together, `shared` names those.
        """
        errors, log_densities = map(
            np.array, zip(*(f.held_out(groups) for f in self.fits), strict=True)
        )
        if shared is not None:
            log_densities = log_densities[:, :, shared].sum(axis=2, keepdims=True)
        log_weights = np.log(np.maximum(self.weights, 1e-300))[:, None] - log_densities
        return (normalise(log_weights)[0] * errors).sum(axis=0)

    def residuals(self) -> Array:
        return np.sum(
            [w * fit.residuals for w, fit in zip(self.weights, self.fits, strict=True)], 0
        )

    def moments(self, predictors: Predictors, new: Array | None = None) -> tuple[Array, Array]:
        """Mean and variance of the coefficient functions, or of the signal of `new` samples."""
        functionals = _points if new is None else partial(_samples, new)
        size = predictors.matrix.shape[1] if new is None else len(new)
        mean, square = np.zeros((2, size, self.weights.shape[1]))
        weights = np.where(self.weights > 1e-3 * self.weights.max(axis=0), self.weights, 0)
        weights /= weights.sum(axis=0)
        for prior, fit, weight in zip(self.priors, self.fits, weights, strict=True):
            if not weight.any():
                continue
            values, vectors = fit.spectrum
            coefficients = fit.shrinkage * fit.scores / np.sqrt(values)[:, None]
            along, across = fit.variances()
            for rows, total, loadings in functionals(predictors, prior, vectors / np.sqrt(values)):
                own = loadings @ coefficients
                loadings *= loadings
                unseen = np.maximum(total - loadings.sum(axis=1), 0)
                mean[rows] += weight * own
                square[rows] += weight * (own**2 + loadings @ along + unseen[:, None] * across)
        return mean, np.maximum(square - mean**2, 0)


def _points(predictors: Predictors, prior: Prior, dual: Array) -> Functionals:
    for term in prior:
        root, count = predictors.root(term), term.stop - term.start
        directions = (predictors.features(term).T @ dual).reshape(
            count, root.shape[1], dual.shape[1]
        )
        loadings = root.diagonal()[:, None] * directions if issparse(root) else root @ directions
        total = term.weight * np.tile((root * root).sum(axis=1), count)
        yield predictors.columns(term), total, np.sqrt(term.weight) * np.concatenate(loadings)


def _samples(new: Array, predictors: Predictors, prior: Prior, dual: Array) -> Functionals:
    total, loadings = np.zeros(len(new)), np.zeros((len(new), dual.shape[1]))
    for term in prior:
        features = predictors.features(term, new)
        total += (features**2).sum(axis=1)
        loadings += features @ (predictors.features(term).T @ dual)
    yield slice(None), total, loadings
