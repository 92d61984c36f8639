"""Tables with a row for each sample."""

import numpy as np

from benchbench.curves import Array
from benchbench.errors import InputError
from benchbench.files.cells import spread
from benchbench.files.grids import grid_order, in_ranges, is_range
from benchbench.files.headers import Pattern, curve_name, find_run, is_monotone, positions
from benchbench.files.parts import (
    FEW_POINTS,
    Context,
    Curve,
    Part,
    claimed_columns,
    describe_samples,
)
from benchbench.files.table import Table


def wide_part(table: Table, context: Context) -> Part:
    claimed = set(claimed_columns(table, context.options))
    curves, used = [], set(claimed)
    for name in dict.fromkeys(context.curve_names):
        if ":" in name and not is_range(name):
            columns = [j for j in find_run(name, table.headers) if j not in claimed]
            if columns:
                curves.append(Curve(name, table.numbers(columns), _own_grid(table, columns)))
                used.update(columns)
    for pattern, points in families(table).items():
        free = {j: position for j, position in points.items() if j not in used}
        if not table.has_header:
            free = _without_labels(table, free, context)
        if len(free) < 3 or not _holds_numbers(table, list(free)):
            continue
        used.update(free)
        # If the user predicts y1, then y2 and y3 are hardly its predictors.
        has_response = any(pattern) and not claimed.isdisjoint(points)
        curves.append(_curve(table, pattern, free, has_response, context))
    spare = [j for j in range(len(table.headers)) if j not in used]
    part = describe_samples(table, context.options, spare)
    part.curves = curves
    return part


def families(table: Table) -> dict[Pattern, dict[int, float]]:
    """The columns whose headers differ only in a position, with each one's position."""
    found: dict[Pattern, dict[int, float]] = {}
    for j, item in enumerate(positions(table.headers)):
        if item:
            found.setdefault(item[0], {})[j] = item[1]
    return found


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
    table: Table, pattern: Pattern, points: dict[int, float], has_response: bool, context: Context
) -> Curve:
    columns, grid = np.array(list(points)), np.array(list(points.values()))
    doubtful = has_response or len(grid) < FEW_POINTS
    inside = in_ranges(grid, context.options)
    columns, grid = columns[inside], grid[inside]
    if not len(grid):
        return Curve(curve_name(pattern), np.empty((len(table.cells), 0)), grid)
    headers = [table.headers[j] for j in columns]
    order = grid_order(grid, table.source, headers == sorted(headers))
    if not (context.predicting or any(map(is_range, context.options.names("curves")))):
        _refuse_stray_ends(table, grid, headers)
    values = table.numbers(columns[order].tolist())
    return Curve(curve_name(pattern), values, grid[order] if table.has_header else None, doubtful)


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
