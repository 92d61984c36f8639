"""A posterior that averages over several priors, and the moments that it gives."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg.blas import dgemm
from scipy.sparse import issparse

from benchbench.core.curves import Array

from .likelihood import Fit, Targets, normalise
from .priors import Predictors, Prior, Term

# Linear functionals of the feature coefficients, a piece at a time: their rows in the result,
# their squared norms, and their coordinates on the fit's eigenvectors.
Functionals = Iterator[tuple[slice, Array, Array]]


class Mixture:
    """Fits to the same targets, weighted by `weights`, which is (priors, targets) or equal."""

    def __init__(
        self,
        targets: Targets,
        priors: Sequence[Prior],
        fits: Sequence[Fit],
        weights: Array | None = None,
    ) -> None:
        if weights is None:
            weights = np.ones((len(fits), 1))
        kept = np.flatnonzero((weights > 1e-3 * weights.max(axis=0)).any(axis=1)).tolist()
        self.loadings = targets.loadings
        self.priors, self.fits = [priors[i] for i in kept], [fits[i] for i in kept]
        self.weights = weights[kept] / weights[kept].sum(axis=0)

    def held_out(self, groups: Sequence[Array], log_densities: Array | None = None) -> Array:
        """Leave-one-out errors in the responses.

        The weights have seen the sample too. Dividing each by the density that its fit gave
        the sample takes that back; pass the densities if the weights came from other targets.
        """
        errors, own = np.array([fit.held_out(groups) for fit in self.fits]).swapaxes(0, 1)
        log_weights = np.log(np.maximum(self.weights, 1e-300))[:, None]
        weights = normalise(log_weights - (own if log_densities is None else log_densities))[0]
        return (weights * errors).sum(axis=0) @ self.loadings

    def residuals(self) -> Array:
        """Training errors in the responses."""
        residuals = np.array([fit.residuals for fit in self.fits])
        return (self.weights[:, None] * residuals).sum(axis=0) @ self.loadings

    def moments(
        self, predictors: Predictors, counts: Array | None, new: "NewSamples | None"
    ) -> tuple[Array, Array]:
        """Mean and variance of the coefficient functions, or of the signal of `new` samples."""
        functionals = _points if new is None else new.functionals
        size = predictors.matrix.shape[1] if new is None else len(new)
        mean, square = np.zeros((2, size, len(self.loadings)))
        for prior, fit, weight in zip(self.priors, self.fits, self.weights, strict=True):
            dual = fit.spectrum.dual()
            coefficients = fit.coefficients(counts)
            along, across = fit.variances()
            for rows, norms, coordinates in functionals(predictors, prior, dual):
                own = coordinates @ coefficients
                coordinates *= coordinates
                unseen = np.maximum(norms - coordinates @ np.ones(len(along)), 0)
                mean[rows] += weight * own
                square[rows] += weight * (own**2 + coordinates @ along + unseen[:, None] * across)
        return mean @ self.loadings, np.maximum(square - mean**2, 0) @ self.loadings**2


def _points(predictors: Predictors, prior: Prior, dual: Array) -> Functionals:
    for term in prior:
        root, count = predictors.root(term), term.stop - term.start
        weights = np.broadcast_to(term.weight, root.shape[1])
        directions = (predictors.features(term).T @ dual).reshape(count, len(weights), -1)
        directions *= np.sqrt(weights)[:, None]
        coordinates = root.diagonal()[:, None] * directions if issparse(root) else root @ directions
        norms = np.tile((root * root) @ weights, count)
        yield predictors.columns(term), norms, coordinates.reshape(len(norms), -1)


class NewSamples:
    """New samples, with their features under each kernel computed once for all priors."""

    def __init__(self, predictors: Predictors, matrix: Array) -> None:
        self.predictors, self.matrix = predictors, matrix
        self._known: dict[Term, tuple[Array, Array, Array]] = {}

    def __len__(self) -> int:
        return len(self.matrix)

    def functionals(self, predictors: Predictors, prior: Prior, dual: Array) -> Functionals:
        norms, coordinates = np.zeros(len(self)), np.zeros((len(self), dual.shape[1]))
        for term in prior:
            if term.stop - term.start == 1 and np.ndim(term.weight) == 0:
                plain, weight = term._replace(weight=1.0), term.weight
                if plain not in self._known:
                    self._known[plain] = self._features(plain)
                new, squares, training = self._known[plain]
            else:  # too large to keep, and seldom met again
                (new, squares, training), weight = self._features(term), 1.0
            norms += weight * squares
            # Adds in place, which matters for the hundreds of terms of the sampled sets.
            directions = training.T @ dual
            if directions.size:
                dgemm(weight, directions.T, new.T, 1.0, coordinates.T, overwrite_c=True)
        yield slice(None), norms, coordinates

    def _features(self, term: Term) -> tuple[Array, Array, Array]:
        new = self.predictors.features(term, self.matrix)
        return new, np.einsum("ij,ij->i", new, new), self.predictors.features(term)
