"""Where a table's samples are: in rows, in columns, in long format, or one to a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.errors import InputError
from benchbench.data.layouts.grids import at_points, cropped, grid_order, matching_points
from benchbench.data.layouts.long import long_part, repeated_id_column
from benchbench.data.layouts.pieces import (
    FEW_POINTS,
    Context,
    Curve,
    Part,
    columns_named,
    id_column,
)
from benchbench.data.layouts.wide import families, wide_part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import (
    find,
    find_run,
    is_axis_header,
    is_counter,
    is_id_header,
    is_monotone,
    is_unnamed,
    positions,
)
from benchbench.data.tables.table import Table

_MOST_LABELS = 50_000


def table_part(table: Table, path: Path, context: Context) -> Part:
    options = context.options
    layout, lead = _layout(table, context)
    if layout == "files":
        return _sample_part(_without_ignored(table, options), lead, path, options)
    if layout == "columns":
        part = wide_part(_without_ignored(_turned(table, lead), options), context)
        part.layout = "samples in columns"
        return part
    table = _without_ignored(table, options)
    if layout != "rows" and len(table.headers) >= 3 and _widest_family(table) < FEW_POINTS:
        ids = repeated_id_column(table, context)
        if ids is not None and (len(table.cells) >= 3 or options.gaps):
            return long_part(table, ids, context)
    return wide_part(table, context)


def listed_ids(table: Table, options: ReadOptions) -> list[str]:
    """The ids of a table that surely has a row for each sample; they help to read the others."""
    free = [j for j in range(min(3, len(table.headers))) if not is_axis_header(table.headers[j])]
    facts = [*options.names("responses"), *options.names("covariates")]
    holds_responses = bool(columns_named(table, facts))
    column = id_column(table, options, free)
    if column is None or (not holds_responses and _widest_family(table) >= FEW_POINTS):
        return []
    unnamed = is_unnamed(table.headers[column])
    if unnamed and is_counter(table.peek(column)):
        return []
    return (
        table.text(column)
        if holds_responses or unnamed or is_id_header(table.headers[column])
        else []
    )


def _widest_family(table: Table) -> int:
    return max(map(len, families(table.headers).values()), default=0)


def _without_ignored(table: Table, options: ReadOptions) -> Table:
    names = options.names("ignore")
    out = {j for n in names for j in find(n, table.headers) or find_run(n, table.headers)}
    return table.keep([j for j in range(len(table.headers)) if j not in out])


def _lead_column(table: Table, options: ReadOptions) -> int:
    """Where the positions would be, were the samples in columns: first, after any row numbers."""
    if named := columns_named(table, options.names("grid"), runs=False):
        return named[0]
    if len(table.headers) == 2 and not is_id_header(table.headers[0]):
        fits = [is_axis_header(table.headers[j]) and is_monotone(table.peek(j)) for j in (0, 1)]
        return int(fits == [False, True])
    if len(table.headers) > 2 and (is_unnamed(table.headers[0]) or not table.has_header):
        second = table.peek(1)
        is_grid = is_monotone(second) and (is_axis_header(table.headers[1]) or len(second) > 20)
        return int(is_grid and is_counter(table.peek(0)))
    return 0


def _layout(table: Table, context: Context) -> tuple[str | None, int]:
    """The layout and its column of positions. None is rows or long, which repeats tell apart."""
    options, chosen = context.options, context.options.choice("layout")
    lead = _lead_column(table, options)
    others = table.headers[lead + 1 :]
    values_first = lead == 1 and not others and table.is_numeric(0)
    if values_first and (context.predicting or context.knows([table.name])):
        return "files", lead
    if not table.has_header:
        return _headerless_layout(table, lead, context), lead
    if (
        columns_named(table, [*options.names("responses"), *options.names("covariates")])
        or not others
    ):
        return (chosen if chosen == "rows" else None), lead
    if chosen:
        return chosen, lead
    labels = table.text(lead)[:_MOST_LABELS]
    if any(find(name, labels) for name in options.names("responses") if not name.isdigit()):
        return "columns", lead
    if _holds_expected(labels, context) and not _holds_expected(table.headers, context):
        if is_id_header(table.headers[lead]):
            return "columns", lead
    elif not _runs_down(table, lead, context):
        return None, lead
    if context.knows(others) and len(others) > 1:
        return "columns", lead
    own_curves = context.predicting and all(find(name, others) for name in context.curve_names[:9])
    one_column = sum(map(table.is_numeric, range(lead + 1, min(lead + 9, len(table.headers))))) == 1
    if context.knows([table.name]) or own_curves or (one_column and not context.knows(others)):
        return "files", lead
    return "columns", lead


def _headerless_layout(table: Table, lead: int, context: Context) -> str | None:
    options, chosen = context.options, context.options.choice("layout")
    width = len(table.headers) - lead
    is_sample = context.knows([table.name]) or (width == 2 and not table.number_format.grouped)
    alone = context.n_tables == 1 and not context.predicting
    is_sample &= context.knows([table.name]) or not columns_named(table, options.names("responses"))
    if width >= 2 and is_sample and not alone and is_monotone(table.peek(lead)):
        return "files"
    if chosen in ("files", "columns") and width > 1:
        return chosen
    if options.header != 0 and len(table.headers) > 1:
        raise InputError(
            f"{table.source} seems to have no header; set `header={table.lines[0]}` if that row "
            "holds the headers, or `header=0` if it is data (columns are then named 1, 2, ...)"
        )
    return chosen


def _runs_down(table: Table, lead: int, context: Context) -> bool:
    """Whether the lead column holds grid positions rather than sample ids."""
    corner, down, labels = table.headers[lead], table.peek(lead), table.text(lead)
    if columns_named(table, context.options.names("id"), runs=False) or len(labels) < 3:
        return False
    if columns_named(table, context.options.names("grid"), runs=False):
        return len(set(labels)) * 3 > len(labels)
    others = table.headers[lead + 1 :]
    across = np.array([item[1] for item in positions(others) if item and not item[0][0]])
    if context.knows(others) and not context.knows(labels):
        return True
    if not table.is_numeric(lead):  # "900 nm" is a position, and "S900" more likely an id
        found = positions(labels[:200]) if len(set(labels)) == len(labels) else [None]
        with_unit = all(item and item[0][1] and is_axis_header(item[0][1]) for item in found)
        return all(found) and (with_unit or is_axis_header(corner)) and not context.knows(labels)
    if is_id_header(corner) or (context.knows(labels) and not context.knows(others)):
        return False
    if not is_monotone(down):
        return is_axis_header(corner) and len(set(labels)) * 3 > 2 * len(labels) and len(across) < 3
    if _holds_expected(table.headers, context) and not _holds_expected(labels, context):
        return False
    if len(across) < 3:
        fractional = (down != down.round()).any() and _widest_family(table) < FEW_POINTS
        return is_axis_header(corner) or fractional or context.knows([table.name])
    if is_axis_header(corner) and (is_counter(across) or not is_monotone(across)):
        return True
    if not is_axis_header(corner) and (is_counter(down) or not is_unnamed(corner)):
        return False
    if any(find(name, table.headers) for name in context.options.names("ignore")):
        return False
    raise InputError(
        f"in {table.source}, both the headers and the first column could be grid positions; set "
        "`layout=rows` if each row is a sample, or `layout=columns` if each column is"
    )


def _holds_expected(labels: list[str], context: Context) -> bool:
    """Whether the labels give the grid of a model's curve once, unlike those of long format."""
    expected = context.expected
    if expected is None or not expected.has_grids or len(set(labels)) <= len(labels) / 2:
        return False
    grids = {tuple(family.values()) for family in families(labels).values()}
    return any(
        (matching_points(np.array(grid), block.grid) >= 0).all()
        for grid in grids
        for block in expected.blocks
        if len(grid) >= len(block.grid)
    )


def _turned(table: Table, lead: int) -> Table:
    if table.has_header or is_monotone(table.peek(lead)):
        turned = table.transpose(lead)
        return turned if table.has_header else turned.keep(range(1, len(turned.headers)))
    headers = [str(line) for line in table.lines]
    return replace(
        table,
        headers=headers,
        cells=table.cells.T,
        lines=table.places,
        places=table.lines,
        transposed=True,
    )


def _sample_part(table: Table, lead: int, path: Path, options: ReadOptions) -> Part:
    """One sample, named by its file or sheet, with a curve for each column after the grid."""
    later = range(lead + 1, len(table.headers)) if len(table.headers) > 2 else [1 - lead]
    columns = [j for j in later if len(later) > 50 or table.is_numeric(j)]
    if not columns:
        raise InputError(f"{table.source} has no values beside its grid; add it to `ignore`")
    grid, values = table.numbers([lead])[:, 0], table.numbers(columns)
    order = grid_order(grid, table.source)
    part = Part(table.name, table.source, 1, [table.name], notes=list(table.notes))
    part.folder, part.layout = path.parent, "a file for each sample"
    part.value_header = table.headers[columns[0]] if table.has_header else ""
    part.ignored = [table.label(j) for j in sorted({*later} - {*columns})]
    for k, j in enumerate(columns):
        curve = Curve(table.label(j) if len(columns) > 1 else "", values[None, :, k], grid)
        part.curves.append(cropped(at_points(curve, order), options))
    return part
