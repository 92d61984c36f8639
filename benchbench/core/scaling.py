"""The spread of training data: scales that free a fit from units, and how far the curves reach."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from benchbench.core.curves import Array, Curves

# Variation this far below the values themselves is rounding error, and must not be blown up.
_ROUNDING = 1e-12
_FAR = 3


@dataclass(frozen=True, eq=False)
class Reach:
    """The mean curves side by side, and for each curve the largest distance of a sample from it."""

    centre: Array
    largest: Array

    @classmethod
    def of(cls, curves: Curves) -> Self:
        centre = curves.matrix.mean(axis=0)
        if curves.has_gaps:
            known = np.flatnonzero(~np.isnan(curves.matrix).all(axis=0))
            means = np.nanmean(curves.matrix[:, known], axis=0)
            centre = np.interp(np.arange(len(centre)), known, means)
        return cls(centre, _distances(curves, centre).max(axis=0))

    def exceeded(self, curves: Curves) -> Array:
        """For each sample, whether one of its curves is several times as far off."""
        rounding = _ROUNDING * _per_curve(np.maximum, np.abs(self.centre), curves)
        return (_distances(curves, self.centre) > _FAR * self.largest + rounding).sum(axis=1) > 0


def _distances(curves: Curves, centre: Array) -> Array:
    weights = curves.weights
    if curves.has_gaps:  # over the points that were observed
        squares = _per_curve(
            np.add, (np.nan_to_num(curves.matrix - centre) ** 2 * weights).T, curves
        )
        totals = _per_curve(np.add, (~np.isnan(curves.matrix) * weights).T, curves)
        return np.sqrt(squares / np.where(totals > 0, totals, 1)).T
    rows = [_per_curve(np.add, (row - centre) ** 2 * weights, curves) for row in curves.matrix]
    return np.sqrt(rows)


def _per_curve(operation: np.ufunc, values: Array, curves: Curves) -> Array:
    return operation.reduceat(values, np.cumsum(curves.lengths) - curves.lengths)


def curve_scales(curves: Curves) -> Array:
    """What to divide each column of `curves.matrix` by: the spread of its curve over the samples.

    A lone curve has no other to be weighed against, so it keeps its units.
    """
    if curves.n_curves == 1:
        return np.ones(curves.shape[1])
    if curves.has_gaps:  # from the points that were observed
        values = np.ma.masked_invalid(curves.matrix)
        sizes = _per_curve(np.maximum, np.abs(values).max(axis=0).filled(0), curves)
        weights = curves.weights * values.count(axis=0)
        squares = _per_curve(np.add, values.var(axis=0).filled(0) * weights, curves)
        totals = np.maximum(_per_curve(np.add, weights, curves), np.finfo(float).tiny)
        return np.repeat(_usable(np.sqrt(squares / totals), sizes), curves.lengths)
    sizes = _per_curve(np.maximum, np.abs(curves.matrix[0]), curves)
    return np.repeat(_usable(curves.spreads(), sizes), curves.lengths)


def response_scales(Y: Array) -> Array:
    """Each response's sample SD, over the samples that have it."""
    if np.isnan(Y).any():
        seen = (y[~np.isnan(y), None] for y in Y.T)
        return np.array([response_scales(y)[0] if len(y) else 1.0 for y in seen])
    return _usable(Y.std(axis=0, ddof=int(len(Y) > 1)), np.abs(Y[0]))


def _usable(spreads: Array, sizes: Array) -> Array:
    return np.where(spreads > _ROUNDING * sizes, spreads, np.where(sizes > 0, sizes, 1.0))
