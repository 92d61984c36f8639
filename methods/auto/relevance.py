"""Learns how much each part of the input counts in a Gaussian process's distance."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from benchbench.core.curves import Array, Curves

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
    grams = np.array([part @ part.T for part in parts]) / spreads[:, None, None] ** 2
    norms = np.einsum("bii->bi", grams)
    squares = np.maximum(norms[:, :, None] + norms[:, None] - 2 * grams, 0)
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


def negative_log_posterior(logs: Array, squares: Array, z: Array) -> tuple[float, Array]:
    """With its gradient. `logs` are those of each part's weight, a common weight and the gain.

    `squares` holds each part's squared distances. The mean and the noise are integrated out.
    """
    n, own, common, gain = len(z), logs[:-2], logs[-2], np.exp(logs[-1])
    weights = np.exp(own + common)
    scaled = np.sqrt(2.5 * np.tensordot(weights, squares, 1))
    decay = gain * np.exp(-scaled)
    kernel = (1 + scaled + scaled**2 / 3) * decay
    root, failed = lapack.dpotrf(kernel + np.eye(n), lower=True)
    if failed or not z.any():
        return 1e9, np.zeros_like(logs)
    precision = lapack.dpotri(root, lower=True)[0]
    precision = precision + precision.T - np.diag(precision.diagonal())
    sums = precision.sum(axis=1)
    precision -= np.outer(sums, sums / sums.sum())
    duals = precision @ z
    value = np.log(root.diagonal()).sum() + (np.log(sums.sum()) + (n - 1) * np.log(z @ duals)) / 2
    by_kernel = (precision - np.outer(duals, duals * (n - 1) / (z @ duals))) / 2
    by_weight = weights * np.tensordot(squares, by_kernel * (1 + scaled) * decay, 2) * (-2.5 / 6)
    gradient = np.r_[by_weight, by_weight.sum(), np.vdot(by_kernel, kernel)]
    pulls = np.r_[own / _PART_SD, (common - _COMMON_MEAN) / _COMMON_SD]
    gradient[:-1] += pulls / np.r_[np.full(len(own), _PART_SD), _COMMON_SD]
    return float(value + pulls @ pulls / 2), gradient
