"""Where a table's samples are: in rows, in columns, in long format, or one to a file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.errors import InputError
from benchbench.data.formats.cells import spread
from benchbench.data.layouts import evidence
from benchbench.data.layouts.evidence import Clue, grid_weight, is_smoother, label_grid, roughness
from benchbench.data.layouts.grids import matching_points
from benchbench.data.layouts.long import NotLong, long_part, repeated_id_column
from benchbench.data.layouts.pieces import (
    FEW_POINTS,
    Context,
    Part,
    columns_named,
    describes,
    id_column,
)
from benchbench.data.layouts.scans import table_id, table_scan, without_other_axes
from benchbench.data.layouts.wide import families, wide_part, widest_family
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import (
    find,
    find_run,
    is_axis_header,
    is_counter,
    is_grid,
    is_id_header,
    is_monotone,
    is_unnamed,
    positions,
)
from benchbench.data.tables.table import Table

_MOST_LABELS = 50_000
# What an instrument records of one sample.
_QUANTITY = re.compile(r"dark|ref|absorb|trans|intens|signal|count|raw|target|rad|norm", re.I)
_ROWS, _COLUMNS = ["rows"], ["columns"]


def table_part(table: Table, path: Path, context: Context) -> Part:
    options = context.options
    if table.in_rows:
        return wide_part(_without_ignored(table, options), context)
    lead = _lead_column(table, options)
    layout = _layout(table, lead, table_id(table, path, context), context)
    if layout in ("files", "columns"):
        table = without_other_axes(table, lead)
    if layout == "files":
        return table_scan(_without_ignored(table, options), lead, path, context)
    if layout == "columns":
        part = wide_part(_without_ignored(_turned(table, lead), options), context)
        return replace(part, layout="columns", grid_name=table.headers[lead])
    table = _without_ignored(table, options)
    if layout != "rows" and len(table.headers) >= 3 and widest_family(table) < FEW_POINTS:
        ids = repeated_id_column(table, context)
        # Beside other tables, it may just describe the repeated scans that those hold.
        lenient = context.n_tables > 1 and layout != "long" and not options.grid
        if ids is not None and (len(table.cells) >= 3 or options.gaps):
            with suppress(*[NotLong] * lenient):
                return long_part(table, ids, context)
    return wide_part(table, context)


def listed_ids(table: Table, options: ReadOptions) -> list[str]:
    """The ids of a table that surely has a row for each sample; they help to read the others."""
    free = [j for j in range(min(3, len(table.headers))) if not is_axis_header(table.headers[j])]
    described = describes(table, options)
    if not described and widest_family(table) >= FEW_POINTS:
        return []
    if (column := id_column(table, options, free)) is None:
        return []
    unnamed, values = is_unnamed(table.headers[column]), table.peek(column)
    if (unnamed and is_counter(values)) or (not described and grid_weight(values) > 1):
        return []
    return table.text(column) if described or unnamed or is_id_header(table.headers[column]) else []


def _without_ignored(table: Table, options: ReadOptions) -> Table:
    names = options.names("ignore")
    out = {j for n in names for j in find(n, table.headers) or find_run(n, table.headers)}
    return table.keep([j for j in range(len(table.headers)) if j not in out])


def _lead_column(table: Table, options: ReadOptions) -> int:
    """Where the positions would be, were the samples in columns: first, after any row numbers."""
    if named := columns_named(table, options.names("grid"), runs=False):
        return named[0]
    if len(table.headers) == 2 and not is_id_header(table.headers[0]):
        if not is_axis_header(table.headers[1]):
            return 0
        fits = [is_axis_header(table.headers[j]) and is_monotone(table.peek(j)) for j in (0, 1)]
        return int(fits == [False, True])
    corner = table.headers[0]
    if len(table.headers) > 2 and (
        is_unnamed(corner) or "pixel" in corner.lower() or not table.has_header
    ):
        second = table.peek(1)
        fits_second = is_grid(second) and (is_axis_header(table.headers[1]) or len(second) > 20)
        return int(fits_second and is_counter(table.peek(0)))
    return 0


def _layout(table: Table, lead: int, name: str, context: Context) -> str | None:
    """None is rows or long, which repeated ids tell apart."""
    options = context.options
    chosen = None if options.axis_order() else options.choice("layout")
    others = table.headers[lead + 1 :]
    values_first = lead == 1 and not others and table.is_numeric(0)
    alone = context.n_tables == 1 and not describes(table, options)
    if values_first and (context.predicting or alone or context.knows([name])):
        return "files"
    if not table.has_header and _is_bare_scan(table, lead, name, context):
        return "files"
    if table.has_header and describes(table, options) and chosen != "long":
        return chosen if chosen == "rows" else None
    if (
        not table.has_header
        and options.header != 0
        and others
        and chosen not in ("files", "columns")
    ):
        raise InputError(
            f"{table.source} seems to have no header; set `header={table.lines[0]}` if that row "
            "holds the headers, or `header=0` if it is data (columns are then named 1, 2, ...)"
        )
    if not others or (describes(table, options) and not chosen):
        return chosen if chosen in ("rows", "long") else None
    if chosen or not _runs_down(table, lead, name, context):
        return chosen
    if not table.has_header or _is_values(table, lead) or (context.knows(others) and others[1:]):
        return "columns"
    if _names_a_role(table.text(lead), context):
        return "columns"
    return "files" if context.knows([name]) or _are_curves(table, lead, context) else "columns"


def _are_curves(table: Table, lead: int, context: Context) -> bool:
    """Whether the columns beside the grid are the curves of one sample, and not samples."""
    others = table.headers[lead + 1 :]
    if is_id_header(table.headers[lead]):
        return False
    if context.predicting and all(find(name, others) for name in context.curve_names[:9]):
        return True
    numeric = [h for j, h in enumerate(others[:9], lead + 1) if table.is_numeric(j)]
    quantities = {word.lower() for header in numeric for word in _QUANTITY.findall(header)}
    return not context.knows(others) and (
        len(numeric) == 1 or (len(others) < 9 and len(quantities) > 1)
    )


def _is_bare_scan(table: Table, lead: int, name: str, context: Context) -> bool:
    width, known = len(table.headers) - lead, context.knows([name])
    narrow = width == 2 or (width < 6 and table.lines[0] > 3)  # below lines of settings
    pair = narrow and not table.number_format.grouped and not describes(table, context.options)
    pair &= context.n_tables > 1 or context.predicting or len(table.cells) >= FEW_POINTS
    return width >= 2 and (known or pair) and is_grid(table.peek(lead))


def _is_values(table: Table, lead: int) -> bool:
    """Whether the lead column is one like the next, and neither positions nor ids."""
    first, second = [*positions(table.headers)[lead : lead + 2], None][:2]
    alike = first and second and first[0] == second[0]
    return bool(
        alike
        and table.is_numeric(lead)
        and not (is_grid(table.peek(lead)) and not table.has_header)
    )


def _names_a_role(labels: list[str], context: Context) -> bool:
    names = [*context.options.names("responses"), *context.options.names("covariates")]
    return any(find(name, labels[:_MOST_LABELS]) for name in names if not name.isdigit())


def _runs_down(table: Table, lead: int, name: str, context: Context) -> bool:
    """Whether the curves run down the columns."""
    labels = table.cells[:_MOST_LABELS, lead].tolist()
    if _names_a_role(labels, context):
        return True
    bare = _is_values(table, lead)
    if not bare and 3 * len(set(labels)) <= 2 * len(labels):  # as in long format
        return False
    clues = list(_clues(table, lead, labels, bare, name, context))
    score = evidence.scores(["rows", "columns"], clues)
    if widest_family(table) < 3:  # read by rows it has no curve, and may only describe samples
        return score["columns"] - score["rows"] >= evidence.MARGIN + (
            not is_axis_header(table.headers[lead])
        )
    source = table.source
    return (
        evidence.decide(["rows", "columns"], clues, source, evidence.ROWS_OR_COLUMNS) == "columns"
    )


def _clues(
    table: Table, lead: int, labels: list[str], bare: bool, name: str, context: Context
) -> Iterator[Clue]:
    options, corner = context.options, "" if bare else table.headers[lead]
    others = table.headers[lead + (not bare) :]
    # Rows of responses may stand among the positions.
    family = max(families(table.number_format.ungrouped(labels)).values(), key=len, default={})
    down, as_numbers = label_grid([labels[i] for i in family]) if not bare else (None, False)
    if down is not None and as_numbers and table.is_numeric(lead):
        down = table.peek(lead)[list(family)]
    could_be_grid = down is not None and len(down) >= max(3, len(labels) / 2)
    if not could_be_grid and not bare:
        yield Clue(20, "the first column holds no positions", _ROWS)
        return
    across = max(families(table.headers).values(), key=len, default={}) if table.has_header else {}
    headers, header_numbers = label_grid([table.headers[j] for j in across])
    header_weight = grid_weight(headers) * header_numbers or 2 * (
        grid_weight(headers) > 1 and len(across) >= FEW_POINTS
    )
    yield Clue(header_weight, "the headers look like positions", _ROWS)
    yield Clue(grid_weight(down) * as_numbers, "the first column looks like positions", _COLUMNS)
    usual = not as_numbers or not table.has_header or (down is not None and is_counter(down))
    yield Clue(2 * (usual and not is_axis_header(corner)), "samples are usually rows", _ROWS)
    if (
        not bare
        and down is not None
        and as_numbers
        and not is_grid(down)
        and not is_axis_header(corner)
    ):
        yield Clue(4, "the first column is not in order", _ROWS)

    def named(key: str) -> bool:
        return bool(columns_named(table, options.names(key), runs=False))

    if named("id") or is_id_header(corner):
        yield Clue(6 if named("id") else 4, "a column is headed as ids", _ROWS)
    elif is_axis_header(corner):  # it may also name the row of headers
        yield Clue(1 if header_weight > 1 else 2, f"'{corner}' heads the first column", _COLUMNS)
    elif not is_unnamed(corner) and table.has_header:
        yield Clue(1, f"'{corner}' heads the first column", _ROWS)
    yield Clue(20 * named("grid"), "`grid` names a column", _COLUMNS)
    yield Clue(2 * named("ignore"), "`ignore` names a column", _ROWS)
    yield Clue(5 * (context.knows([name]) and not bare), "its name is a sample's", _COLUMNS)
    for reading, ids, points, count in (
        (_ROWS, [] if bare else labels, table.headers, len(table.cells)),
        (_COLUMNS, others, labels, len(others)),
    ):
        yield Clue(
            7 * (table.has_header and context.knows(ids)),
            f"its {reading[0]} bear the samples' ids",
            reading,
        )
        yield Clue(
            4 * (count in context.sizes),
            f"it has as many {reading[0]} as there are samples",
            reading,
        )
        yield Clue(
            9 * _holds_expected(points, context),
            f"its {reading[0]} run along the model's grid",
            reading,
        )
    columns = np.array(
        list(across) if len(across) >= 3 else range(lead + (not bare), len(table.headers))
    )
    rows = np.arange(len(labels)) if bare else np.array(list(family))
    numbers = table.number_format.numbers
    along = roughness(numbers(table.cells[np.ix_(rows[spread(len(rows), 9)], columns[:300])]), 1)
    downward = roughness(
        numbers(table.cells[np.ix_(rows[:300], columns[spread(len(columns), 9)])]), 0
    )
    yield Clue(3 * is_smoother(along, downward), "the values are smooth along the rows", _ROWS)
    yield Clue(3 * is_smoother(downward, along), "the values are smooth down the columns", _COLUMNS)


def _holds_expected(labels: list[str], context: Context) -> bool:
    """Whether the labels give the grid of a model's curve."""
    expected = context.expected
    if expected is None or not expected.has_grids:
        return False
    grids = {tuple(family.values()) for family in families(labels).values()}
    return any(
        (matching_points(np.array(grid), block.grid) >= 0).all()
        for grid in grids
        for block in expected.blocks
        if len(grid) >= len(block.grid)
    )


def _turned(table: Table, lead: int) -> Table:
    if not _is_values(table, lead) and (table.has_header or is_grid(table.peek(lead))):
        turned = table.transpose(lead)
        return turned if table.has_header else turned.keep(range(1, len(turned.headers)))
    numbers = np.arange(1, len(table.cells) + 1) if table.has_header else table.lines
    cells = np.column_stack([numbers.astype(table.cells.dtype), table.cells[:, lead:]])
    numbered = replace(
        table,
        headers=["", *table.headers[lead:]],
        cells=cells,
        places=np.append(0, table.places[lead:]),
    )
    turned = numbered.transpose(0)
    return (
        turned
        if table.has_header
        else replace(turned.keep(range(1, len(turned.headers))), has_header=False)
    )
