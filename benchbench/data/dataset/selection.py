"""Which of the curves that were found are used, and under what names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.names import unknown
from benchbench.data.layouts.gaps import note_outside, on_grid
from benchbench.data.layouts.grids import at_points, is_range, matching_points, span
from benchbench.data.layouts.pieces import Curve, Part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import find, fold
from benchbench.data.tables.table import listing

_SHORT = 40


def select_curves(parts: list[Part], options: ReadOptions, keep_doubtful: bool) -> None:
    """Name each curve, and leave in the parts only those that are wanted."""
    counts = Counter(curve.name for part in parts for curve in part.curves)
    for part in parts:
        part.curves = [
            replace(curve, name=_name(curve, part, counts))
            for curve in part.curves
            if curve.values.shape[1]
        ]
    found = [(part, curve) for part in parts for curve in part.curves]
    names, owners = [curve.name for _, curve in found], [part.name for part, _ in found]
    if not found:
        ranges = any(map(is_range, options.names("curves")))
        raise InputError(
            "no grid position lies in the range of `curves`; correct it"
            if ranges
            else f"found no curves in {listing([part.source for part in parts], 3)}: no headers "
            "like 1100, X1102, ...; name the columns with `curves=FIRST:LAST`, or set `layout`"
        )
    chosen: set[int] = set()
    for name in options.names("curves"):
        # R prints the columns of a matrix `tract` as tract.tract_1, ...
        matches = find(name, names) or find(name, owners) or find(name, [f"{n}.{n}" for n in names])
        if not matches and not is_range(name):
            raise unknown("curve", name, names)
        chosen.update(matches)
    if not chosen and not keep_doubtful:
        chosen = _evident([curve for _, curve in found])
    keep_curves(parts, [found[k][1] for k in chosen or range(len(found))])
    name, count = Counter(c.name for part in parts for c in part.curves).most_common(1)[0]
    if count > 1:
        sources = [part.source for part in parts if any(c.name == name for c in part.curves)]
        if len(sources) == 1:
            raise InputError(
                f"the grid positions in {sources[0]} are written in {count} ways; write them "
                "alike, or give the curve's columns as `curves=FIRST:LAST`"
            )
        raise InputError(f"{count} curves are named '{name}' in {listing(sources)}; rename one")


def _evident(curves: list[Curve]) -> set[int]:
    """A few jagged columns beside a smooth curve, such as C4:0, C6:0, ..., are lab values."""
    likely = {k: curve.values for k, curve in enumerate(curves) if not curve.doubtful}
    longest = max(likely.values(), key=lambda values: values.shape[1], default=None)
    if longest is None or _jaggedness(longest) > 0.5:
        return set(likely)
    few = min(_SHORT, longest.shape[1])
    return {k for k, v in likely.items() if v.shape[1] >= few or _jaggedness(v) < 2}


def _jaggedness(values: Array) -> float:
    """Second differences against the variation along the curves: 6 for white noise."""
    values = values[:50][np.isfinite(values[:50]).all(axis=1)]
    variation = np.sum((values - values.mean(axis=1, keepdims=True)) ** 2)
    return float(np.sum(np.diff(values, 2) ** 2) / variation) if variation else 0.0


def _name(curve: Curve, part: Part, counts: Counter[str]) -> str:
    if curve.name and counts[curve.name] == 1:
        return curve.name
    return part.name if len(part.curves) == 1 else f"{part.name} {curve.name}".strip()


def keep_curves(parts: list[Part], curves: list[Curve]) -> None:
    kept = set(curves)
    for part in parts:
        part.ignored += [
            f"curve '{c.name}' of {c.values.shape[1]:,} points"
            for c in part.curves
            if c not in kept
        ]
        part.curves = [curve for curve in part.curves if curve in kept]


def match_curves(parts: list[Part], expected: Curves, fill: bool, notes: list[str]) -> None:
    """Leave in the parts the curves that a model expects, under its names and on its grids."""
    found = [curve for part in parts for curve in part.curves]
    by_name = {fold(curve.name): curve for curve in found}
    pairs = {by_name[fold(name)]: name for name in expected.names if fold(name) in by_name}
    if not pairs and _one_array([c.name for c in found]) == _one_array(expected.names) > 1:
        pairs = dict(zip(found, expected.names, strict=True))
        notes.append(f"Curves '{found[0].name}', ... were taken for '{expected.names[0]}', ...")
    grids, paired = dict(zip(expected.names, expected.grids, strict=True)), {*pairs.values()}
    for name in [name for name in expected.names if name not in paired]:
        spare = [curve for curve in found if curve not in pairs]
        likely = [curve for curve in spare if not curve.doubtful] or spare
        if expected.n_curves > 1 or len(likely) > 1:  # then only its grid can tell which it is
            likely = [c for c in likely if _points(c, grids[name], expected.has_grids) is not None]
            twins = sum(np.array_equal(grid, grids[name]) for grid in grids.values())
            likely = likely if twins == 1 else []
        if len(likely) != 1:
            raise InputError(
                f"the model needs the curve '{name}', but the data have "
                f"{listing([curve.name for curve in found])}; give it that name, or set `curves`"
            )
        pairs[likely[0]] = name
        notes.append(f"Curve '{likely[0].name}' was taken for the model's '{name}'")
    keep_curves(parts, list(pairs))
    for part in parts:
        part.curves = [
            _on_grid(replace(curve, name=pairs[curve]), grids[pairs[curve]], expected, fill, notes)
            for curve in part.curves
        ]


def _one_array(names: Sequence[str]) -> int:
    """The number of names if they are X.1, X.2, ..., as those of one array's curves are; else 0."""
    array = names[0].rpartition(".")[0]
    return len(names) * all(name == f"{array}.{j}" for j, name in enumerate(names, 1))


def _points(curve: Curve, grid: Array, has_grid: bool) -> Array | None:
    if curve.grid is None or not has_grid:
        return np.arange(len(grid)) if curve.values.shape[1] == len(grid) else None
    points = matching_points(curve.grid, grid)
    return points if (points >= 0).all() else None


def _on_grid(curve: Curve, grid: Array, expected: Curves, fill: bool, notes: list[str]) -> Curve:
    points, size = _points(curve, grid, expected.has_grids), curve.values.shape[1]
    if points is None and fill and (curve.grid is not None or size < len(grid)):
        at = grid if expected.has_grids else np.arange(1.0, len(grid) + 1)
        own = at[:size] if curve.grid is None else curve.grid
        note_outside(own, at, notes)
        notes.append(f"Curve '{curve.name}' was put on the model's grid, from {size:,} points")
        values = on_grid(curve.values, own, at)
        return replace(curve, values=values, grid=grid if expected.has_grids else None)
    if points is None:
        ours, theirs, detail = f"{size} points", f"{len(grid)}", ""
        if curve.grid is not None and expected.has_grids:
            ours, theirs = f"{ours} from {span(curve.grid)}", f"{theirs} from {span(grid)}"
            detail = f" ({grid[matching_points(curve.grid, grid).argmin()]:g} is not there)"
        raise InputError(
            f"the grid of curve '{curve.name}' has {ours}, but the model's has {theirs}{detail}; "
            "give curves on the model's grid, name other columns in `ignore`, or fit again"
        )
    if curve.grid is None and expected.has_grids:
        notes.append(f"Curve '{curve.name}' has no grid; it was taken to run from {span(grid)}")
    if size > len(grid):
        notes.append(f"Points of '{curve.name}' that the model does not use: {size - len(grid):,}")
    return replace(at_points(curve, points), grid=grid if expected.has_grids else None)
