"""Tables with a row for each sample."""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.cells import spread
from benchbench.data.layouts.grids import in_order, in_ranges, is_range
from benchbench.data.layouts.pieces import (
    FEW_POINTS,
    Context,
    Curve,
    Part,
    claimed_columns,
    describe_samples,
)
from benchbench.data.tables.headers import (
    Pattern,
    curve_name,
    find_run,
    fold,
    is_monotone,
    positions,
)
from benchbench.data.tables.table import Table


def wide_part(table: Table, context: Context) -> Part:
    claimed = set(claimed_columns(table, context.options))
    curves, used, notes = [], set(claimed), list[str]()
    for name in dict.fromkeys(context.curve_names):
        run = _run(table, name, context) if ":" in name and not is_range(name) else []
        if columns := [j for j in run if j not in claimed]:
            values, headers = table.numbers(columns), tuple(table.headers[j] for j in columns)
            curves.append(Curve(name, values, _own_grid(table, columns), headers=headers))
            used.update(columns)
    for pattern, points in families(table.number_format.ungrouped(table.headers)).items():
        free = {j: position for j, position in points.items() if j not in used}
        if not table.has_header:
            free = _without_labels(table, free, context)
        if len(free) < 3 or not _holds_numbers(table, list(free)):
            continue
        used.update(free)
        # If the user predicts y1, then y2 and y3 are hardly its predictors.
        has_response = not claimed.isdisjoint(points)
        curves.append(_curve(table, pattern, free, has_response, context, notes))
    spare = [j for j in range(len(table.headers)) if j not in used]
    part = describe_samples(table, context, spare)
    part.curves, part.notes = curves, part.notes + notes
    return part


def _run(table: Table, name: str, context: Context) -> list[int]:
    """The columns of FIRST:LAST; for a model, those that it was fitted to, in their order."""
    wanted = context.expectation.headers.get(name) if context.expectation else None
    headers = [fold(header) for header in table.headers]
    run = find_run(name, table.headers)
    if not wanted or [headers[j] for j in run] == [fold(header) for header in wanted]:
        return run
    counts, place = Counter(headers), {header: j for j, header in enumerate(headers)}
    wrong = [header for header in wanted if counts[fold(header)] != 1]
    if wrong and (run or 2 * len(wrong) < len(wanted)):
        raise InputError(
            f"{table.source} must have one column '{wrong[0]}' for the model's curve '{name}', "
            f"and has {counts[fold(wrong[0])]}; give it the columns of the training data"
        )
    return [] if wrong else [place[fold(header)] for header in wanted]


def families(headers: list[str]) -> dict[Pattern, dict[int, float]]:
    """The columns whose headers differ only in a position, with each one's position."""
    found: dict[Pattern, dict[int, float]] = {}
    for j, item in enumerate(positions(headers)):
        if item:
            found.setdefault(item[0], {})[j] = item[1]
    return found


def widest_family(table: Table) -> int:
    return max(map(len, families(table.headers).values()), default=0)


def _holds_numbers(table: Table, columns: list[int]) -> bool:
    probe = np.ix_(spread(len(table.cells), 12), np.array(columns)[spread(len(columns), 12)])
    return bool(np.isinf(table.number_format.numbers(table.cells[probe])).mean() < 0.5)


def _own_grid(table: Table, columns: list[int]) -> Array | None:
    found = positions([table.headers[j] for j in columns])
    grid = np.array([item[1] if item else np.nan for item in found])
    return grid if is_monotone(grid) else None


def _without_labels(table: Table, points: dict[int, float], context: Context) -> dict[int, float]:
    """Without headers, only its values tell a column of ids from the curve's first point."""
    ends = [*points][:5] + [*points][-5:]
    points = {j: at for j, at in points.items() if j not in ends or table.is_numeric(j)}
    if len(points) >= 3 and not context.options.names("curves"):
        first, second = (table.peek(j) for j in [*points][:2])
        if (first == first.round()).all() and np.ptp(first) and (second != second.round()).any():
            place = table.headers[next(iter(points))]
            raise InputError(
                f"column {place} of {table.source} holds whole numbers, unlike the next; set "
                f"`id={place}`, or give the curve's columns as `curves=FIRST:LAST`"
            )
    return points


def _curve(
    table: Table,
    pattern: Pattern,
    points: dict[int, float],
    has_response: bool,
    context: Context,
    notes: list[str],
) -> Curve:
    columns, grid = np.array(list(points)), np.array(list(points.values()))
    doubtful = (has_response and any(pattern)) or len(grid) < FEW_POINTS
    inside = in_ranges(grid, context.options)
    columns, grid = columns[inside], grid[inside]
    if not len(grid):
        return Curve(curve_name(pattern), np.empty((len(table.cells), 0)), grid)
    headers = [table.headers[j] for j in columns]
    curve = Curve(curve_name(pattern), table.numbers(columns.tolist()), grid, doubtful)
    curve = in_order(curve, table.source, notes, context.predicting or headers == sorted(headers))
    if not (context.predicting or any(map(is_range, context.options.names("curves")))):
        _refuse_stray_ends(table, grid, headers)
        if has_response or not table.has_header:
            named = dict(zip(grid, headers, strict=True))
            at = curve.positions
            _refuse_foreign_ends(table, at, curve.values, [named[position] for position in at])
    return curve if table.has_header else replace(curve, grid=None)


def _refuse_stray_ends(table: Table, grid: Array, headers: list[str]) -> None:
    """A response headed 2019, beside a grid that ends at 1700, would pass for a grid point."""
    if len(grid) < FEW_POINTS or not is_monotone(grid):
        return
    steps = np.abs(np.diff(grid))
    for end, names in ((steps, headers), (steps[::-1], headers[::-1])):
        for k in range(min(3, len(grid) // 4)):
            if end[k] > 10 * end[k + 1 : k + 5].max():
                raise InputError(
                    f"in {table.source}, '{names[k]}' lies far from the other grid positions; "
                    "name it in `responses` or `ignore`, or keep it with "
                    f"`curves={grid[0]:.10g}:{grid[-1]:.10g}`"
                )


def _refuse_foreign_ends(table: Table, grid: Array, values: Array, headers: list[str]) -> None:
    """Where responses are numbered like the points, only its values tell one that was left out."""
    if len(grid) < FEW_POINTS or len(values) < 4:
        return
    centred = np.nan_to_num(values - np.ma.masked_invalid(values).mean(axis=0).filled(0))
    jumps = np.linalg.norm(np.diff(centred, axis=1), axis=0)
    for end, at, names in ((jumps, grid, headers), (jumps[::-1], grid[::-1], headers[::-1])):
        for k in reversed(range(min(10, len(grid) // 4))):
            if end[k] > 5 * end[k + 1 : k + 6].max() > 0:
                low, high = sorted(at[[k + 1, -1]])
                raise InputError(
                    f"in {table.source}, the values jump between columns '{names[k]}' and "
                    f"'{names[k + 1]}', as if the first were no part of the curve; give the "
                    f"curve's extent, as in `curves={low:.10g}:{high:.10g}`"
                )
