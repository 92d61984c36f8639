"""The restricted marginal likelihood of one prior, for many targets at once.

A centred target y is N(0, s (I + g K)) on the n - 1 contrasts, where K = Z Z' is the Gram matrix
of the prior's features. With K = U diag(d) U' and the prior 1/s on the noise variance s,

    log p(y | g) = -sum log(1 + g d) / 2 - (n - 1) log(y' (I + g K)^-1 y) / 2 + constant.

One decomposition therefore serves every target and every gain g.

The scans of one specimen share their response, so their contrasts are zero by construction. They
tell what the coefficients must ignore, but are no evidence of a good fit. The likelihood is
conditioned on them: their own log determinant is taken off, and n counts specimens.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Array

from .samples import Specimens

# The prior ratio of signal variance to noise variance: zero, or Cauchy on the log scale.
_LOG_RATIOS = np.arange(-4, 26, 1 / 3)
RATIOS = np.append(0, np.exp(_LOG_RATIOS))
_DENSITY = 1 / (1 + (_LOG_RATIOS / 3) ** 2)
_LOG_DENSITY = np.log(_DENSITY / _DENSITY.sum())


class Targets:
    """Centred columns of norm one that are fitted independently of each other.

    `costs` are the prior log odds against each one's having any signal, and
    `values @ loadings` is their part of the responses.
    """

    def __init__(
        self, values: Array, costs: Array | float = 0.0, loadings: Array | None = None
    ) -> None:
        self.values = values
        self.loadings = np.eye(values.shape[1]) if loadings is None else loadings
        self.costs = np.broadcast_to(costs, values.shape[1])
        log_odds = np.vstack([np.zeros(values.shape[1]), _LOG_DENSITY[:, None] - self.costs])
        self.log_prior = log_odds - np.logaddexp(0, -self.costs)

    def only(self, target: int) -> "Targets":
        return Targets(self.values[:, [target]], self.costs[target], self.loadings[[target]])


class Spectrum(NamedTuple):
    """The non-zero eigenvalues of K, and its eigenvectors as (samples, rank)."""

    values: Array
    vectors: Array
    # Both None unless some specimens have several scans. `within` is of their contrasts alone.
    specimens: Specimens | None = None
    within: "Spectrum | None" = None

    @property
    def n_specimens(self) -> int:
        return len(self.vectors) if self.specimens is None else self.specimens.number

    @property
    def roots(self) -> Array:
        """(samples, 1): the column of the intercept."""
        return np.ones((len(self.vectors), 1)) if self.specimens is None else self.specimens.roots

    @property
    def gains(self) -> Array:
        """The gain g for each of `RATIOS`."""
        return RATIOS * self.n_specimens / (self.values.sum() or 1.0)

    def dual(self) -> Array:
        """D, such that the columns of Z' D are the unit eigenvectors of Z' Z."""
        # Z' would magnify the trace of the leading vectors that rounding leaves in the last ones.
        vectors, triangle = np.linalg.qr(self.vectors[:, ::-1])
        return (vectors * np.sign(triangle.diagonal()))[:, ::-1] / np.sqrt(self.values)


def decompose(
    pieces: Iterable[Array], n_samples: int, specimens: Specimens | None = None
) -> Spectrum:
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
    if gram is None:
        vectors = features @ (vectors / np.sqrt(values))
    if specimens is None or not specimens.rescanned:
        return Spectrum(values, vectors)
    contrasts = (vectors - specimens.means(vectors)[specimens.labels]) * np.sqrt(values)
    return Spectrum(values, vectors, specimens, decompose([contrasts], n_samples))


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
        self._targets = targets.values
        self.n_contrasts = spectrum.n_specimens - 1
        self.scores = spectrum.vectors.T @ targets.values
        self._outside = targets.values - spectrum.vectors @ self.scores
        # (gains, rank): the share of each score that is left in the residual.
        self._left = 1 / (1 + spectrum.gains[:, None] * spectrum.values)
        self._squares = self._left @ self.scores**2 + (self._outside**2).sum(axis=0)
        self.log_likelihood = 0.5 * (
            np.log(self._left).sum(axis=1)[:, None] - self.n_contrasts * np.log(self._squares)
        )
        if spectrum.within is not None:
            self._within = spectrum.gains[:, None] * spectrum.within.values
            self.log_likelihood += 0.5 * np.log1p(self._within).sum(axis=1)[:, None]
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

    def coefficients(self, counts: Array | None = None) -> Array:
        """(rank, targets): the mean of the feature coefficients along each eigenvector.

        With `counts`, the samples are weighted by them; the gains stay as they were learnt.
        """
        values, vectors, ones = self.spectrum.values, self.spectrum.vectors, self.spectrum.roots
        if counts is None:
            return self.shrinkage * self.scores / np.sqrt(values)[:, None]
        root = np.sqrt(counts / counts.mean())[:, None]
        centre = np.average(vectors / ones, axis=0, weights=counts * ones[:, 0] ** 2)
        features = root * (vectors - ones * centre) * np.sqrt(values)
        left, sizes, right = np.linalg.svd(features, full_matrices=False)
        gains = self.spectrum.gains[:, None]
        filters = (gains * sizes / (1 + gains * sizes**2)).T @ self.gain_weights
        return right.T @ (filters * (left.T @ (root * self._targets)))

    def held_out(self, groups: Sequence[Array] = ()) -> tuple[Array, Array]:
        """Each sample's residual when it is left out, and the log density of what is left out.

        Each of `groups` is a (count, size) array whose rows are left out as a whole.
        """
        vectors, ones, n = self.spectrum.vectors, self.spectrum.roots, self.n_contrasts + 1
        left, residuals, squares = self._left.T @ self.gain_weights, self.residuals, self.squares
        beyond = np.maximum(1 - ones[:, 0] ** 2 / n - (vectors**2).sum(axis=1), 0)
        precision = beyond[:, None] + vectors**2 @ left
        errors = residuals / precision
        log_determinant, removed, sizes = np.log(precision), errors * residuals, ones**2
        for rows in groups:
            sizes[rows] = (ones[rows] ** 2).sum(axis=1, keepdims=True)
            for target, shrinkage in enumerate(self.shrinkage.T):
                hat_root = np.dstack([ones[rows] * n**-0.5, vectors[rows] * np.sqrt(shrinkage)])
                own = residuals[rows, target]
                errors[rows, target], log_determinant[rows, target] = _leave_out(hat_root, own)
                removed[rows, target] = (errors[rows, target] * own).sum(axis=1, keepdims=True)
                if (within := self.spectrum.within) is not None:
                    kept = self.gain_weights[:, target] @ (self._within / (1 + self._within))
                    hat_root = within.vectors[rows] * np.sqrt(kept)
                    log_determinant[rows, target] -= _leave_out(hat_root, own)[1]
        rest = np.log(np.maximum(1 - removed / squares, 1e-12))
        return errors, 0.5 * (log_determinant - sizes * np.log(squares) + (n - 1 - sizes) * rest)


def _leave_out(root: Array, residuals: Array) -> tuple[Array, Array]:
    """(I - H)^-1 residuals and log |I - H| for a stack of H = root root', on the smaller side."""
    tall, right = root.shape[1] > root.shape[2], residuals[:, :, None]
    block = (1 + 1e-13) * np.eye(min(root.shape[1:])) - (root.mT @ root if tall else root @ root.mT)
    if tall:
        errors = right + root @ np.linalg.solve(block, root.mT @ right)
    else:
        errors = np.linalg.solve(block, right)
    return errors[:, :, 0], np.linalg.slogdet(block)[1][:, None]
