"""Curves that are not observed at every point of one grid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import require_values
from benchbench.data.layouts.grids import matching_points, span
from benchbench.data.layouts.pieces import Context, Curve
from benchbench.data.tables.table import listing

REMEDY = "set `gaps=fill` to complete such curves or `gaps=drop` to leave their samples out"
# Scattered times are put on at least this many points, which is usual for sparse curves.
_POINTS = 51


def stacked(
    curves: Sequence[Curve], sources: Sequence[str], context: Context, notes: list[str]
) -> Curve:
    """One curve from several sets of samples, on the grid that most of them have.

    With `gaps=fill`, grids of other extents or times of their own share a wider grid.
    """
    grids = [curve.positions for curve in curves]
    keys = [grid.tobytes() for grid in grids]
    usual = keys.index(Counter(keys).most_common(1)[0][0])
    common, gaps = grids[usual], context.options.choice("gaps")
    if gaps == "fill" and not all(_same_points(grid, common) for grid in grids):
        return _scattered(curves, context, notes)
    require_values(sources[usual], len(common) * sum(len(curve.values) for curve in curves))
    pieces, shift, resampled, cut = [], 0.0, [], []
    for curve, grid, key, source in zip(curves, grids, keys, sources, strict=True):
        if key == keys[usual]:
            pieces.append(curve.values)
        elif _same_points(grid, common):
            points = matching_points(grid, common)
            pieces.append(curve.values[:, points])
            shift = max(shift, np.abs(grid[points] - common).max())
        elif _same_extent(grid, common):
            order = np.argsort(grid)
            pieces.append(
                np.array([np.interp(common, grid[order], v[order]) for v in curve.values])
            )
            resampled.append(source)
        elif gaps == "drop":
            pieces.append(on_grid(curve.values, grid, common))
            cut += [source] * bool(np.isfinite(pieces[-1]).all())
        else:
            raise InputError(
                f"{source} runs from {span(grid)} but {sources[usual]} from {span(common)}; "
                f"{REMEDY}, or keep the part that all have with `curves=FROM:TO`"
            )
    if shift:
        notes.append(f"Grids up to {shift:.2g} apart were taken as that of {sources[usual]}")
    if resampled:
        notes.append(f"Interpolated onto the grid of {sources[usual]}: {listing(resampled, 4)}")
    if cut:
        notes.append(f"Cut to the grid of {sources[usual]}: {listing(cut, 4)}")
    grid_known = any(curve.grid is not None for curve in curves)
    return replace(curves[usual], values=np.vstack(pieces), grid=common if grid_known else None)


def _same_points(grid: Array, common: Array) -> bool:
    return len(grid) == len(common) and bool((matching_points(grid, common) >= 0).all())


def _same_extent(grid: Array, common: Array) -> bool:
    if min(len(grid), len(common)) < 2:
        return False
    ends = np.abs([grid.min() - common.min(), grid.max() - common.max()])
    return bool(ends.max() < 0.99 * np.abs(np.diff(common)).mean())


def _scattered(curves: Sequence[Curve], context: Context, notes: list[str]) -> Curve:
    times = np.unique(np.concatenate([curve.positions for curve in curves]))
    common = context.expected_grid(curves[0].name)
    if common is None:
        common = shared_grid(times, max(len(curve.positions) for curve in curves))
    require_values("the curves", len(common) * sum(len(curve.values) for curve in curves))
    if context.predicting:
        note_outside(np.concatenate([curve.positions for curve in curves]), common, notes)
    if not np.isin(times, common).all():
        notes.append(f"Times of each sample's own were put on {len(common):,} points")
    values = np.vstack([on_grid(curve.values, curve.positions, common) for curve in curves])
    grid_known = any(curve.grid is not None for curve in curves)
    return replace(curves[0], values=values, grid=common if grid_known else None)


def shared_grid(times: Array, longest: int) -> Array:
    """The distinct times if they are few; else even steps, as fine as the longest series'."""
    if len(times) <= 2 * max(_POINTS, longest) - 2:
        return times
    return np.linspace(times[0], times[-1], max(_POINTS, longest))


def _nearest(times: Array, grid: Array) -> Array:
    """Each time's nearest point of an ascending grid; -1 over half a step beyond its ends."""
    steps = np.diff(grid) if len(grid) > 1 else np.zeros(1)
    inside = (grid[0] - steps[0] / 2 <= times) & (times <= grid[-1] + steps[-1] / 2)
    return np.where(inside, np.searchsorted((grid[1:] + grid[:-1]) / 2, times), -1)


def note_outside(times: Array, grid: Array, notes: list[str]) -> None:
    outside = np.count_nonzero(_nearest(times, np.sort(grid)) < 0)
    if outside == len(times):
        raise InputError(
            f"the curves run from {span(np.sort(times))}, but the model's from {span(grid)}; "
            "give positions in the units of the training data"
        )
    if outside:
        notes.append(f"Positions left out, beyond the model's grid from {span(grid)}: {outside:,}")


def on_grid(values: Array, times: Array, grid: Array) -> Array:
    """(samples, times) as (samples, grid), with NaN at the points that have no observation near.

    A point takes the observation at it; else the line between observations up to two steps apart;
    else the mean of the observations that are nearest to it.
    """
    if grid[0] > grid[-1]:
        return on_grid(values, times, grid[::-1])[:, ::-1]
    order = np.argsort(times)
    result = np.full((len(values), len(grid)), np.nan)
    reach = 2 * np.gradient(grid) if len(grid) > 1 else 0
    for row, own in zip(result, values[:, order], strict=True):
        points = _nearest(times[order], grid)
        seen = np.isfinite(own) & (points >= 0)
        at, own, points = times[order][seen], own[seen], points[seen]
        counts = np.bincount(points, minlength=len(grid))
        np.divide(np.bincount(points, own, len(grid)), counts, out=row, where=counts > 0)
        if len(at) > 1 and not np.isin(at, grid).all():
            after = np.searchsorted(at, grid).clip(1, len(at) - 1)
            between = (at[0] <= grid) & (grid <= at[-1]) & (at[after] - at[after - 1] <= reach)
            row[between] = np.interp(grid[between], at, own)
    return result


def without_gaps(curve: Curve, samples: Sequence[str], notes: list[str]) -> Curve:
    """Interpolate isolated gaps; refuse a sample that is short or has a long gap."""
    gaps = np.isnan(curve.values)
    if not gaps.any():
        return curve
    values, grid = curve.values.copy(), curve.positions
    ascending = grid if grid[-1] > grid[0] else -grid
    rows = np.flatnonzero(gaps.any(axis=1)).tolist()
    if short := [i for i in rows if gaps[i, 0] or gaps[i, -1]]:
        shared = grid[~gaps.any(axis=0)]
        cut = (
            f", or keep the part that all have with `curves={shared[0]:.10g}:{shared[-1]:.10g}`"
            if len(shared) > 1
            else ""
        )
        raise InputError(
            f"curve '{curve.name}' runs from {span(grid)}, but not in "
            f"{listing([samples[i] for i in short], 4)} ({span(grid[~gaps[short[0]]])}); "
            f"{REMEDY}{cut}"
        )
    longest = max(2, len(grid) // 50)
    for i in rows:
        known = np.flatnonzero(~gaps[i])
        widest = np.diff(known).argmax()
        if known[widest + 1] - known[widest] - 1 > longest:
            raise InputError(
                f"curve '{curve.name}' of {samples[i]} has no values between "
                f"{grid[known[widest]]:g} and {grid[known[widest + 1]]:g}, too wide a gap to "
                f"interpolate; {REMEDY}, or leave that part out with `curves=FROM:TO`"
            )
        values[i, gaps[i]] = np.interp(ascending[gaps[i]], ascending[known], values[i, known])
    notes.append(
        f"Gaps interpolated in curve '{curve.name}': {gaps.sum():,}, "
        f"in {listing([samples[i] for i in rows], 4)}"
    )
    return replace(curve, values=values)
