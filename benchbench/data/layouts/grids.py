"""Grids: their order, the part that is wanted, their agreement, and gaps in the curves."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.layouts.pieces import Curve
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import is_monotone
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
    points = np.arange(1, curve.values.shape[1] + 1)
    return at_points(curve, in_ranges(points if curve.grid is None else curve.grid, options))


def at_points(curve: Curve, points: Array) -> Curve:
    if points.dtype == bool and points.all():
        return curve
    grid = None if curve.grid is None else curve.grid[points]
    return replace(curve, values=curve.values[:, points], grid=grid)


def grid_order(grid: Array, source: str, may_sort: bool = False) -> Array:
    """The order of the points. A grid that turns back may be two curves, so it is refused."""
    if is_monotone(grid):
        return np.arange(len(grid))
    if not np.isfinite(grid).all():
        raise InputError(f"{source} has a point without a position; give it one, or remove it")
    order = np.argsort(grid)
    steps = np.diff(grid[order])
    if steps.min() == 0:
        raise InputError(
            f"{source} has the position {grid[order][steps.argmin()]:g} twice; remove one, or "
            "give each curve's headers a name of their own, as in nir_1100 and raman_1100"
        )
    if may_sort or steps.max() <= 1.5 * steps.min():
        return order
    signs = np.sign(np.diff(grid))
    turn = np.argmax(signs != (np.sign(signs.sum()) or 1))
    raise InputError(
        f"the grid in {source} turns back, from {grid[turn]:g} to {grid[turn + 1]:g}; name a "
        "column that is no grid point in `responses` or `ignore`, or sort the points"
    )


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


def stacked(curves: Sequence[Curve], sources: Sequence[str], notes: list[str]) -> Curve:
    """One curve from several sets of samples, on the grid that most of them have."""
    grids = [
        np.arange(1.0, curve.values.shape[1] + 1) if curve.grid is None else curve.grid
        for curve in curves
    ]
    keys = [grid.tobytes() for grid in grids]
    usual = keys.index(Counter(keys).most_common(1)[0][0])
    common, pieces, shift, resampled = grids[usual], [], 0.0, []
    for curve, grid, key, source in zip(curves, grids, keys, sources, strict=True):
        if key == keys[usual]:
            pieces.append(curve.values)
            continue
        ends = np.abs([grid.min() - common.min(), grid.max() - common.max()])
        if len(common) < 2 or ends.max() >= 0.99 * np.abs(np.diff(common)).mean():
            raise InputError(
                f"{source} runs from {span(grid)} but {sources[usual]} from {span(common)}; "
                "leave one out, or keep the part that all have with `curves=FROM:TO`"
            )
        points = matching_points(grid, common)
        if len(grid) == len(common) and (points >= 0).all():
            pieces.append(curve.values[:, points])
            shift = max(shift, np.abs(grid[points] - common).max())
        else:
            order = np.argsort(grid)
            pieces.append(
                np.array([np.interp(common, grid[order], v[order]) for v in curve.values])
            )
            resampled.append(source)
    if shift:
        notes.append(f"Grids up to {shift:.2g} apart were taken as that of {sources[usual]}")
    if resampled:
        notes.append(f"Interpolated onto the grid of {sources[usual]}: {listing(resampled, 4)}")
    grid_known = any(curve.grid is not None for curve in curves)
    return replace(curves[usual], values=np.vstack(pieces), grid=common if grid_known else None)


def without_gaps(curve: Curve, samples: Sequence[str], notes: list[str]) -> Curve:
    """Interpolate isolated gaps; refuse a sample that is short or has a long gap."""
    gaps = np.isnan(curve.values)
    if not gaps.any():
        return curve
    values = curve.values.copy()
    grid = np.arange(1.0, values.shape[1] + 1) if curve.grid is None else curve.grid
    ascending = grid if grid[-1] > grid[0] else -grid
    rows = np.flatnonzero(gaps.any(axis=1)).tolist()
    if short := [i for i in rows if gaps[i, 0] or gaps[i, -1]]:
        shared = grid[~gaps.any(axis=0)]
        cut = f"{shared[0]:.10g}:{shared[-1]:.10g}" if len(shared) else "FROM:TO"
        raise InputError(
            f"curve '{curve.name}' runs from {span(grid)}, but not in "
            f"{listing([samples[i] for i in short], 4)} ({span(grid[~gaps[short[0]]])}); "
            f"remove such samples, or keep the part that all have with `curves={cut}`"
        )
    longest = max(2, len(grid) // 50)
    for i in rows:
        known = np.flatnonzero(~gaps[i])
        widest = np.diff(known).argmax()
        if known[widest + 1] - known[widest] - 1 > longest:
            raise InputError(
                f"curve '{curve.name}' of {samples[i]} has no values between "
                f"{grid[known[widest]]:g} and {grid[known[widest + 1]]:g}, too wide a gap to "
                "interpolate; remove that sample, or leave that part out with `curves=FROM:TO`"
            )
        values[i, gaps[i]] = np.interp(ascending[gaps[i]], ascending[known], values[i, known])
    notes.append(
        f"Gaps interpolated in curve '{curve.name}': {gaps.sum():,}, "
        f"in {listing([samples[i] for i in rows], 4)}"
    )
    return replace(curve, values=values)
