"""Grids: their order, the part that is wanted, and their agreement."""

import re
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.layouts.pieces import Curve
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import is_grid, is_monotone
from benchbench.data.tables.table import listing

# Positions this close, as a share of the step, are one position written with other rounding.
TOLERANCE = 0.1
_RANGE = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)\s*:\s*(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def is_range(name: str) -> bool:
    return bool(_RANGE.fullmatch(name))


def in_ranges(grid: Array, options: ReadOptions) -> Array:
    """Which positions lie in a FROM:TO of `curves`; all, if it has none."""
    ranges = [found for name in options.names("curves") if (found := _RANGE.fullmatch(name))]
    inside = np.full(len(grid), not ranges)
    for found in ranges:
        low, high = sorted(map(float, found.groups()))
        inside |= (low <= grid) & (grid <= high)
    return inside


def cropped(curve: Curve, options: ReadOptions) -> Curve:
    return at_points(curve, in_ranges(curve.positions, options))


def at_points(curve: Curve, points: Array) -> Curve:
    if points.dtype == bool and points.all():
        return curve
    grid = None if curve.grid is None else curve.grid[points]
    return replace(curve, values=curve.values[:, points], grid=grid)


def in_order(curve: Curve, source: str, notes: list[str], may_sort: bool = False) -> Curve:
    """With its points in order. A grid that turns far back may be two curves, so it is refused."""
    grid = curve.grid
    if grid is None or is_monotone(grid):
        return curve
    if not np.isfinite(grid).all():
        raise InputError(f"{source} has a point without a position; give it one, or remove it")
    order = np.argsort(grid)
    steps = np.diff(grid[order])
    if steps.min() > 0 and (may_sort or steps.max() <= 1.5 * steps.min()):
        return at_points(curve, order)
    if is_grid(grid):
        return _joined(curve, source, notes)
    if steps.min() == 0:
        raise InputError(
            f"{source} has the position {grid[order][steps.argmin()]:g} twice; remove one, or "
            "give each curve's headers a name of their own, as in nir_1100 and raman_1100"
        )
    signs = np.sign(np.diff(grid))
    turn = np.argmax(signs != (np.sign(signs.sum()) or 1))
    raise InputError(
        f"the grid in {source} turns back, from {grid[turn]:g} to {grid[turn + 1]:g}; name a "
        "column that is no grid point in `responses` or `ignore`, or sort the points"
    )


def _joined(curve: Curve, source: str, notes: list[str]) -> Curve:
    """Where two detectors meet, a repeated position gets the mean, and an overlap is cut."""
    grid = curve.positions
    rising = grid if grid[-1] > grid[0] else -grid
    ahead = np.append(True, rising[1:] > np.maximum.accumulate(rising)[:-1])
    again = ~ahead & np.isin(grid, grid[ahead])
    joined = at_points(curve, ahead)
    for position in np.unique(grid[again]):
        repeats = np.ma.masked_invalid(curve.values[:, grid == position])
        joined.values[:, grid[ahead] == position] = repeats.mean(axis=1).filled(np.nan)[:, None]
    for points, what in (
        (again, "Repeated positions averaged"),
        (~ahead & ~again, "Overlapping positions dropped"),
    ):
        if points.any():
            notes.append(f"{what} in {source}: {listing([f'{at:g}' for at in grid[points]], 4)}")
    return joined


def span(grid: Array) -> str:
    return f"{grid[0]:g} to {grid[-1]:g}"


def matching_points(grid: Array, wanted: Array) -> Array:
    """For each wanted position, the index of the same position in `grid`, or -1."""
    order = np.argsort(grid)
    above = np.searchsorted(grid[order], wanted).clip(0, len(grid) - 1)
    pair = order[np.stack([np.maximum(above - 1, 0), above])]
    nearest = pair[np.abs(grid[pair] - wanted).argmin(axis=0), np.arange(len(wanted))]
    gaps = np.abs(np.diff(wanted))
    steps = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) if len(gaps) else 0
    return np.where(np.abs(grid[nearest] - wanted) <= TOLERANCE * steps, nearest, -1)
