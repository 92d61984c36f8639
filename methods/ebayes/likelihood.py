"""The restricted marginal likelihood of one prior, for many targets at once.

A centred target y is N(0, s (I + g K)) on the n - 1 contrasts, where K = Z Z' is the Gram matrix
of the prior's features. With K = U diag(d) U' and the prior 1/s on the noise variance s,

    log p(y | g) = -sum log(1 + g d) / 2 - (n - 1) log(y' (I + g K)^-1 y) / 2 + constant.

One decomposition therefore serves every target and every gain g.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchbench.curves import Array

# The prior ratio of signal variance to noise variance: zero, or Cauchy on the log scale.
_LOG_RATIOS = np.arange(-4, 26, 1 / 3)
RATIOS = np.append(0, np.exp(_LOG_RATIOS))
_DENSITY = 1 / (1 + (_LOG_RATIOS / 3) ** 2)
_LOG_DENSITY = np.log(_DENSITY / _DENSITY.sum())


class Targets:
    """Centred columns of norm one, each with the prior log odds against its having any signal."""

    def __init__(self, values: Array, costs: Array | None = None) -> None:
        self.values = values
        self.costs = np.zeros(values.shape[1]) if costs is None else costs
        log_odds = np.vstack([np.zeros_like(self.costs), _LOG_DENSITY[:, None] - self.costs])
        self.log_prior = log_odds - np.logaddexp(0, -self.costs)


class Spectrum(NamedTuple):
    """The non-zero eigenvalues of K, and its eigenvectors as (samples, rank)."""

    values: Array
    vectors: Array

    @property
    def gains(self) -> Array:
        """The gain g for each of `RATIOS`."""
        return RATIOS * len(self.vectors) / (self.values.sum() or 1.0)


def decompose(pieces: Iterable[Array], n_samples: int) -> Spectrum:
    """The spectrum of Z Z', where Z is the pieces side by side; works on the smaller side."""
    held, width, gram = [np.empty((n_samples, 0))], 0, None
    for piece in pieces:
        held.append(piece)
        width += piece.shape[1]
        if width >= n_samples:
            features = np.hstack(held)
            gram = features @ features.T + (0 if gram is None else gram)
            held, width = [np.empty((n_samples, 0))], 0
    features = np.hstack(held)
    values, vectors = np.linalg.eigh(
        features.T @ features if gram is None else gram + features @ features.T
    )
    kept = values > 1e-14 * values.max(initial=0)  # the rest is rounding error
    kept[: max(0, len(values) - n_samples + 1)] = False  # centring takes one dimension
    values, vectors = values[kept], vectors[:, kept]
    return Spectrum(values, features @ (vectors / np.sqrt(values)) if gram is None else vectors)


def normalise(log_weights: Array) -> tuple[Array, Array]:
    """Probabilities along the first axis, and the log of the sum that they were divided by."""
    top = log_weights.max(axis=0)
    weights = np.exp(log_weights - top)
    total = weights.sum(axis=0)
    return weights / total, top + np.log(total)


class Fit:
    """One prior's posterior for each target, averaged over the gain.

    `evidence` is the log Bayes factor against a target of pure noise.
    """

    def __init__(self, spectrum: Spectrum, targets: Targets) -> None:
        self.spectrum = spectrum
        self.n_contrasts = len(targets.values) - 1
        self.scores = spectrum.vectors.T @ targets.values
        self._outside = targets.values - spectrum.vectors @ self.scores
        # (gains, rank): the share of each score that is left in the residual.
        self._left = 1 / (1 + spectrum.gains[:, None] * spectrum.values)
        self._squares = self._left @ self.scores**2 + (self._outside**2).sum(axis=0)
        self.log_likelihood = 0.5 * (
            np.log(self._left).sum(axis=1)[:, None] - self.n_contrasts * np.log(self._squares)
        )
        self.gain_weights, self.evidence = normalise(self.log_likelihood + targets.log_prior)

    @property
    def signal_probability(self) -> float:
        """The probability that any target has a signal."""
        return float(1 - self.gain_weights[0].prod()) if len(self.spectrum.values) else 0.0

    @property
    def shrinkage(self) -> Array:
        """(rank, targets): the share of each score that the fitted values keep."""
        return (1 - self._left).T @ self.gain_weights

    @property
    def residuals(self) -> Array:
        left = self._left.T @ self.gain_weights
        return self._outside + self.spectrum.vectors @ (left * self.scores)

    @property
    def squares(self) -> Array:
        """y' (I + g K)^-1 y for each target."""
        return (self._squares * self.gain_weights).sum(axis=0)

    def variances(self) -> tuple[Array, Array]:
        """Posterior variances of the feature coefficients: along each eigenvector, and across."""
        noise = self._squares / max(self.n_contrasts - 2, 1)
        prior = self.gain_weights * noise * self.spectrum.gains[:, None]
        return self._left.T @ prior, prior.sum(axis=0)

    def held_out(self, groups: list[Array]) -> tuple[Array, Array]:
        """Each sample's residual when it is left out, and the log density of that residual.

        `groups` lists the samples that are left out together; others are left out alone.
        """
        vectors, n = self.spectrum.vectors, self.n_contrasts + 1
        left, residuals = self._left.T @ self.gain_weights, self.residuals
        beyond = np.maximum(1 - 1 / n - (vectors**2).sum(axis=1), 0)
        precision = beyond[:, None] + vectors**2 @ left
        errors = residuals / precision
        log_determinant, removed = np.log(precision), errors * residuals
        for rows in groups:
            part = vectors[rows]
            for target, shrinkage in enumerate(1 - left.T):
                block = np.eye(len(rows)) - 1 / n - (part * shrinkage) @ part.T
                errors[rows, target] = np.linalg.solve(block, residuals[rows, target])
                log_determinant[rows, target] = np.linalg.slogdet(block)[1]
            removed[rows] = (errors[rows] * residuals[rows]).sum(axis=0)
        squares = self.squares
        rest = np.maximum(1 - removed / squares, 1e-12)
        return errors, 0.5 * (log_determinant - np.log(squares) + (n - 2) * np.log(rest))
