"""Learns how much each part of the input counts in a Gaussian process's distance."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from benchbench.core.curves import Array, Curves

from ..baselines.tuned.ridge_path import evaluate
from ..baselines.tuned.views import View
from .lenses import Lens, Samples, Source, principal_components

_COMPONENTS, _RAW_COMPONENTS, _BANDS = 14, 12, 16
# Prior SDs of a part's log weight, and of the log weight that all parts share.
_PART_SD, _COMMON_SD, _COMMON_MEAN = 3.0, 3.0, -2.0


class Learner:
    """Lenses on one source that suit the target z. Each is learnt from some of the samples."""

    def __init__(
        self, source: Source, samples: Samples, z: Array, log_ratio: float, steps: int
    ) -> None:
        self._source, self._z, self._log_ratio, self._steps = source, z, log_ratio, steps
        self._points, self._covariates = samples.viewed(source), samples.covariates
        self._matrix = samples.matrix
        self._directions = principal_components(self._points, _COMPONENTS)[0]

    def by_component(self, rows: Array) -> Lens:
        """A weight for each leading principal component, and one for the rest."""
        scores = self._points[rows] @ self._directions
        rest = self._points[rows] - scores @ self._directions.T
        own, extra = self._factors([*scores.T[:, :, None], rest], rows)
        return Lens(self._source, slice(None), own[-1], self._directions, own[:-1], extra)

    def by_band(self, rows: Array, context: Array | None = None) -> Lens:
        """A weight for each band. With `context`, also one for each of those scores."""
        bands, raw = _tiles(self._source.selection.layout), None
        parts = [self._points[rows][:, band] for band in bands]
        parts += [] if context is None else list(context[rows].T[:, :, None])
        own, extra = self._factors(parts, rows)
        if context is not None:
            source, directions, _ = self._raw
            raw = Lens(source, slice(None), 0.0, directions, own[len(bands) :])
        factors = own[: len(bands)].repeat([len(band) for band in bands])
        return Lens(self._source, factors=factors, covariate_factors=extra, context=raw)

    def by_band_in_context(self, rows: Array) -> Lens:
        """With the raw curves' components: a view may remove a level or slope that matters."""
        return self.by_band(rows, self._raw[2])

    @cached_property
    def _raw(self) -> tuple[Source, Array, Array]:
        """The source of the raw curves, their leading directions and their scores."""
        source = Source.learn(self._source.selection, self._matrix, View())
        points = source(self._matrix)
        directions = principal_components(points, _RAW_COMPONENTS)[0]
        return source, directions, points @ directions

    def _factors(self, parts: list[Array], rows: Array) -> tuple[Array, Array | None]:
        """Of the parts, and of the covariates."""
        covariates = self._covariates[rows]
        scalars = [covariates] if covariates.shape[1] > _BANDS else list(covariates.T[:, :, None])
        factors = learn_factors(parts + scalars, self._z[rows], self._log_ratio, self._steps)
        return factors[: len(parts)], factors[len(parts) :] if scalars else None


def _tiles(layout: Curves) -> list[Array]:
    """All columns, cut into about `_BANDS` runs."""
    columns = np.arange(layout.shape[1])
    if layout.n_curves > 2 * _BANDS:
        return np.array_split(columns, _BANDS)
    count = max(1, _BANDS // layout.n_curves)
    return [
        run for own in layout.split(columns) for run in np.array_split(own, min(count, len(own)))
    ]


def learn_factors(parts: Sequence[Array], z: Array, log_ratio: float, steps: int) -> Array:
    """What to multiply each (samples, columns) part by, for `Matern(1)` to suit the target z."""
    spreads = np.array([np.sqrt(np.sum(part**2) / len(z) * len(parts)) for part in parts])
    spreads[spreads < 1e-7] = np.inf
    pairs = _pairs(len(z))
    squares = np.array([evaluate(np.positive, part, part)[pairs] for part in parts])
    squares /= spreads[:, None] ** 2
    found = minimize(
        negative_log_posterior,
        np.r_[np.zeros(len(parts)), -3, np.clip(log_ratio, -3, 12) + 1],
        (squares, (z - z.mean()) / (z.std() or 1)),
        "L-BFGS-B",
        jac=True,
        bounds=[(-12, 12)] * len(parts) + [(-12, 4), (-4, 22)],
        options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
    )
    return np.exp((found.x[:-2] + found.x[-2]) / 2) / spreads


@lru_cache(8)
def _pairs(n: int) -> Array:
    """Marks the upper triangle, without the diagonal."""
    return ~np.tri(n, dtype=bool)


def negative_log_posterior(logs: Array, squares: Array, z: Array) -> tuple[float, Array]:
    """With its gradient. `logs` are those of each part's weight, a common weight and the gain.

    `squares` holds each part's squared distances, for each pair of samples once. The mean and the
    noise are integrated out.
    """
    n, own, common, gain = len(z), logs[:-2], logs[-2], np.exp(logs[-1])
    weights, pairs = np.exp(own + common), _pairs(n)
    scaled = np.sqrt((2.5 * weights) @ squares)
    decay = gain * np.exp(-scaled)
    slope = (1 + scaled) * decay
    kernel, covariance = slope + scaled**2 / 3 * decay, np.eye(n) * (1 + gain)
    covariance[pairs] = kernel
    root, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    if failed or not z.any():
        return 1e9, np.zeros_like(logs)
    sums, duals = lapack.dpotrs(root, np.column_stack([np.ones(n), z]), lower=True)[0].T
    duals = duals - sums * duals.sum() / sums.sum()
    value = np.log(root.diagonal()).sum() + (np.log(sums.sum()) + (n - 1) * np.log(z @ duals)) / 2
    lost = np.array([sums / np.sqrt(sums.sum()), duals * np.sqrt((n - 1) / (z @ duals))])
    # Twice the derivative by the covariance; only its upper triangle holds.
    by_entry = lapack.dpotri(root, lower=True)[0].T - lost.T @ lost
    by_pair = by_entry[pairs]
    by_weight = weights * (squares @ (by_pair * slope)) * (-2.5 / 6)
    by_gain = by_pair @ kernel + gain * by_entry.trace() / 2
    gradient = np.append(by_weight, [by_weight.sum(), by_gain])
    pulls = np.append(own / _PART_SD, (common - _COMMON_MEAN) / _COMMON_SD)
    gradient[:-1] += pulls / np.append(np.full(len(own), _PART_SD), _COMMON_SD)
    return float(value + pulls @ pulls / 2), gradient
