"""Simulations of Y = 1 + c * sum_j integral of X_j b_j + noise, with Gaussian curves."""

from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array, Curves, cell_weights
from benchbench.core.design import Design, Outline, Replicate


def gaussian_process_factor(grid: Array) -> Array:
    """A, with A'A = exp(-(30 (t - t'))^2). That is too near singular for Cholesky."""
    values, vectors = np.linalg.eigh(np.exp(-((30 * (grid[:, None] - grid)) ** 2)))
    # The symmetric root is unique, so the data do not depend on the signs that LAPACK picks.
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def fourier_factor(grid: Array) -> Array:
    """Rows sin(2 k pi t) and cos(2 k pi t), k = 1..20, for scores of variance 1/sqrt(k)."""
    k = np.arange(1, 21)[:, None]
    return np.vstack([wave(2 * np.pi * k * grid) * k**-0.25 for wave in (np.sin, np.cos)])


@dataclass(frozen=True)
class LinearSimulation(Design):
    """Cov(X_j(s), X_k(t)) = correlation[j, k] * (A'A)[s, t], with A the time factor.

    The scale c makes the variance of the signal, averaged over the responses, exactly one.
    """

    sigma: float = 0.1
    m: int = 5
    n: int = 100
    n_test: int = 500
    n_points: int = 64

    def __post_init__(self) -> None:
        self.require("sigma", 0)
        self.require("m", 1)
        self.require("n", 2)
        self.require("n_test", 1)
        self.require("n_points", 4)

    @property
    def n_curves(self) -> int:
        return 1

    def time_factor(self, grid: Array) -> Array:
        raise NotImplementedError

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        """b before scaling, as (curves, points, responses)."""
        raise NotImplementedError

    def correlation(self, curves: Array) -> Array:
        """The correlation matrix of the curves with these indices."""
        return np.eye(len(curves))

    def scores(self, rng: np.random.Generator, size: int) -> Array:
        """One sample's (curves, size) standard normal scores, correlated between curves."""
        return rng.standard_normal((self.n_curves, size))

    def noise(self, rng: np.random.Generator, n: int) -> Array:
        return self.sigma * rng.standard_normal((n, self.m))

    def outline(self) -> Outline:
        return Outline(self.n, self.n_test, self.n_curves, self.n_curves * self.n_points)

    def draw(self, rng: np.random.Generator) -> Replicate:
        grid = np.linspace(0, 1, self.n_points)
        weights, factor = cell_weights(grid)[:, None], self.time_factor(grid)
        coefficients = self.coefficients(grid, rng)
        support = np.abs(coefficients).max(axis=(1, 2)) > 0
        if support.any():
            loadings = (factor @ (weights * coefficients[support])).reshape(support.sum(), -1)
            variance = np.sum(loadings * (self.correlation(np.flatnonzero(support)) @ loadings))
            coefficients = coefficients / np.sqrt(variance / self.m)

        X = np.empty((self.n + self.n_test, self.n_curves, self.n_points))
        for sample in X:  # one at a time, so that no second array of this size is needed
            np.matmul(self.scores(rng, len(factor)), factor, out=sample)
        curves = Curves(X, grid)
        F = 1 + curves.matrix @ (weights * coefficients).reshape(-1, self.m)
        Y = F + self.noise(rng, len(F))
        train, test = slice(self.n), slice(self.n, None)
        return Replicate(
            curves[train],
            Y[train],
            curves[test],
            Y[test],
            F_test=F[test],
            true_support=support if self.n_curves > 1 else None,
            true_coefficients=coefficients.reshape(-1, self.m),
        )
