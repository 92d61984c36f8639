"""Views: the curves after some preprocessing, as points in a Euclidean space."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve, savgol_filter

from benchbench.core.curves import Array, Curves

# Variation this far below the values themselves is rounding error, and must not be blown up.
_ROUNDING = 1e-11
# SNV divides by no less than this share of the usual spread, or a flat sample would explode.
_FLAT = 0.25
_FEWEST_POINTS = 9
_WIDE = 10


class View(NamedTuple):
    """What is done to each curve, in this order. Filters count in points, not in grid units."""

    snv: bool = False
    # Of a Savitzky-Golay derivative; 0 is a Gaussian smoother.
    order: int = 0
    # The derivative's window or the smoother's SD, as a share of the curve; 0 is no filter.
    width: float = 0.0
    # Whether each point gets the same SD.
    autoscale: bool = False

    def __str__(self) -> str:
        kind = ("smoothed", "first derivative", "second derivative")[self.order]
        steps = ["SNV"] * self.snv + [f"{kind} over {self.width:.0%}"] * (self.width > 0)
        return ", ".join(steps + ["autoscaled"] * self.autoscale) or "raw"

    def window(self, n_points: int) -> float:
        """The filter's width in points; 0 where it would do nothing, or the curve is too short."""
        if self.order == 0:
            return self.width * n_points if self.width * n_points > 0.5 else 0
        least = 3 + 2 * self.order
        return max(least, int(self.width * n_points) | 1) if n_points >= _FEWEST_POINTS else 0

    def apply(self, values: Array, floors: Array) -> Array:
        """`values` is (samples, curves, points), and `floors` each curve's least SNV divisor."""
        if self.snv and values.shape[2] > 2:
            spreads = np.maximum(values.std(axis=2, keepdims=True), floors[:, None])
            values = (values - values.mean(axis=2, keepdims=True)) / spreads
        window = self.window(values.shape[2])
        if window and self.order:
            return savgol_filter(values, window, 2, deriv=self.order)
        return _smoothed(values, window) if window else values


def _smoothed(values: Array, sd: float) -> Array:
    """A Gaussian filter along the last axis, by the FFT where that is quicker."""
    if sd < _WIDE:
        return gaussian_filter1d(values, sd, mode="nearest")
    reach = int(4 * sd + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    padded = np.pad(values, [(0, 0), (0, 0), (reach, reach)], "edge")
    return fftconvolve(padded, weights[None, None] / weights.sum(), "valid", axes=2)


def distinct_views(views: list[View], curves: Curves) -> list[View]:
    """Without those that do to these curves what an earlier one does."""
    lengths = np.unique(curves.lengths).tolist()
    first: dict[tuple[object, ...], View] = {}
    for view in views:
        filters = [(view.order, window) if (window := view.window(k)) else None for k in lengths]
        first.setdefault((view.snv and lengths[-1] > 2, view.autoscale, *filters), view)
    return list(first.values())


def usual_views(curves: Curves, autoscale: tuple[bool, ...]) -> list[View]:
    """With and without SNV: no filter, a narrow and a wide first derivative, and a second."""
    filters = [(0, 0.0), (1, 0.02), (1, 0.07), (2, 0.03)]
    views = [View(snv, *how, a) for a in autoscale for how in filters for snv in (False, True)]
    return distinct_views(views, curves)


@dataclass(frozen=True, eq=False)
class Embedding:
    """A view as learnt from training samples. They get mean zero and a total variance of one,
    which the curves that vary share equally."""

    view: View
    floors: Array
    centre: Array
    factors: Array

    @classmethod
    def learn(cls, view: View, curves: Curves) -> tuple[Self, Array]:
        """The embedding, and the training samples in it."""
        floors, sizes = np.ones((2, curves.n_curves))
        for block, values in curves.by_block():
            sizes[block.curves] = np.abs(values[0]).max(axis=1)
            if view.snv and len(block.grid) > 2:
                spreads = values.std(axis=2).mean(axis=0)
                usable = spreads > _ROUNDING * sizes[block.curves]
                floors[block.curves] = np.where(usable, _FLAT * spreads, np.inf)
                sizes[block.curves] /= floors[block.curves]
        points = _viewed(view, curves, floors)
        centre = points.mean(axis=0)
        points = points - centre
        variances, weights = np.einsum("ij,ij->j", points, points) / len(points), curves.weights
        starts, lengths = np.cumsum(curves.lengths) - curves.lengths, curves.lengths
        usual = np.add.reduceat(variances * weights, starts)
        varying = np.sqrt(usual) > _ROUNDING * sizes
        divisors = np.repeat(np.where(varying, usual, np.inf), lengths)
        if view.autoscale:  # a point that hardly varies is not raised all the way
            divisors = variances + 1e-5 * divisors
        factors = np.sqrt(weights / divisors / max(varying.sum(), 1))
        points *= factors
        return cls(view, floors, centre, factors), points

    def __call__(self, curves: Curves) -> Array:
        return (_viewed(self.view, curves, self.floors) - self.centre) * self.factors


def _viewed(view: View, curves: Curves, floors: Array) -> Array:
    parts = [view.apply(values, floors[block.curves]) for block, values in curves.by_block()]
    parts = [part.reshape(len(curves), -1) for part in parts]
    return parts[0] if len(parts) == 1 else np.hstack(parts)
