"""Tables with a row for each sample and grid position."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import require_values
from benchbench.data.layouts.gaps import stacked
from benchbench.data.layouts.grids import cropped
from benchbench.data.layouts.pieces import (
    Context,
    Curve,
    Part,
    claimed_columns,
    columns_named,
    describe_samples,
)
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import find, is_axis_header, is_id_header, is_unnamed, positions
from benchbench.data.tables.table import Table, listing

_BLANKS = ("", "NA", "NaN", "nan", "n/a")


class NotLong(InputError):
    """The ids repeat, but no columns hold positions and values."""


def _codes(table: Table, column: int) -> tuple[Array, list[str]]:
    codes, labels = pd.factorize(table.cells[:, column].astype(object))
    return codes, list(labels)


def repeated_id_column(table: Table, context: Context) -> int | None:
    """The column of ids, if each sample has several rows as it has in long format."""
    columns, options = range(len(table.headers)), context.options
    named = columns_named(table, options.names("id"), runs=False)
    named = named or [
        j for j in columns if is_id_header(table.headers[j]) and not table.is_blank(j)
    ]
    counts = {j: len(_codes(table, j)[1]) for j in named}
    if options.choice("layout") != "long" and not options.grid:
        # It describes the rows of another table, or it lists files.
        names = (table.text(j) for j in named if counts[j] == len(table.cells))
        if len(table.cells) in context.curve_rows or (
            context.n_tables > 2 and any(not ids[0].isdigit() for ids in names)
        ):
            return None
    # Sparse curves may have a row or two for each sample.
    sparse = bool(_axis_columns(table, options)) and (
        any(find(name, table.headers) for name in context.curve_names)
        or (context.n_tables == 1 and any(count < len(table.cells) for count in counts.values()))
    )
    declared = sparse or options.choice("layout") == "long"
    repeated = [j for j in named if declared or 3 * counts[j] <= len(table.cells)]
    if repeated:
        return max(repeated, key=counts.__getitem__)
    axes = _axis_columns(table, options)
    if options.names("id") or not any(
        3 * len(_codes(table, j)[1]) <= len(table.cells) for j in axes
    ):
        return None
    # No header says "id": take the first column that the grid's positions identify a row with.
    grid, taken = _codes(table, axes[0])[0], {*axes, *claimed_columns(table, options)}
    for j in (j for j in columns if j not in taken):
        codes, labels = _codes(table, j)
        if 3 * len(labels) <= len(codes) == len(np.unique(codes * (grid.max() + 1) + grid)):
            return j
    return None


def _axis_columns(table: Table, options: ReadOptions) -> list[int]:
    named = columns_named(table, options.names("grid"), runs=False)
    claimed = claimed_columns(table, options)
    return named or [
        j for j, h in enumerate(table.headers) if is_axis_header(h) and j not in claimed
    ]


def long_part(table: Table, ids: int, context: Context) -> Part:
    options = context.options
    samples, names = _codes(table, ids)
    if "" in names:
        row = int(np.argmax(samples == names.index("")))
        raise InputError(f"{table.where(row, ids)} has no id; give one on every row")
    claimed = claimed_columns(table, options)
    constant, varying = {}, []
    for j in range(len(table.headers)):
        cells = table.cells[:, j]
        filled = np.flatnonzero(np.all([cells != mark for mark in _BLANKS], axis=0))
        rows = np.unique(samples, return_index=True)[1] if len(filled) < len(cells) else None
        rows = np.empty(len(names), int) if rows is None else rows
        rows[samples[filled[::-1]]] = filled[::-1]  # each sample's first row with a value
        differ = filled[cells[filled] != cells[rows][samples[filled]]]
        if not len(differ):
            constant[j] = rows
        elif j in claimed:
            raise InputError(
                f"{table.where(differ[0], j)} differs from the first row of sample "
                f"'{names[samples[differ[0]]]}'; mend it, or name the right column with `id`"
            )
        elif not is_unnamed(table.headers[j]) and not is_id_header(table.headers[j]):
            varying.append(j)

    each_once = replace(
        table.keep(list(constant)),
        cells=np.column_stack([table.cells[rows, j] for j, rows in constant.items()]),
        lines=table.lines[constant[ids]],
    )
    free = [k for k, j in enumerate(constant) if j not in claimed and j != ids]
    part = describe_samples(
        each_once, replace(context, options=replace(options, id=[table.headers[ids]])), free
    )
    part.ids, part.numbered = names, False
    grid, keys, values = _roles(table, samples, varying, options)
    part.layout, part.grid_name = "long", table.label(grid)
    at = _positions(table, grid)
    for key, rows in _rows_by_key(table, keys):
        for j in values:
            name = " ".join([*key, table.headers[j]] if len(values) > 1 or not key else key)
            measured = replace(table, cells=table.cells[rows], lines=table.lines[rows]).numbers([j])
            curve = _spread_out(
                table, rows, samples, Curve(name, measured.T, at[rows]), part, context
            )
            part.curves.append(curve)
    return part


def _roles(
    table: Table, samples: Array, varying: list[int], options: ReadOptions
) -> tuple[int, list[int], list[int]]:
    """The columns of the positions, of what tells the curves apart, and of the values."""
    longest = np.bincount(samples).max()

    def shared(column: int) -> bool:
        """Whether the samples run through the same few values, as they do through a grid."""
        head = np.flatnonzero(samples < 20)
        cells = table.cells[head, column].tolist()
        pairs = len(set(zip(samples[head].tolist(), cells, strict=True)))
        n_samples = min(20, samples.max() + 1)
        return n_samples > 1 and pairs >= 0.8 * n_samples * len(set(cells)) and longest > 1

    axes = [j for j in _axis_columns(table, options) if j in varying]
    if len(axes) > 1:
        axes = [j for j in axes if table.is_numeric(j)]
    axes = axes or [j for j in varying if shared(j)]
    if len(axes) != 1:
        choices = listing([table.label(j) for j in axes or varying]) or "none varies in a sample"
        raise NotLong(
            f"{table.source} repeats its ids, as long format does, but its column of grid "
            f"positions is not clear ({choices}); name it with `grid`, or correct `id`"
        )
    others = [j for j in varying if j != axes[0]]
    numeric = [j for j in others if table.is_numeric(j)]
    # Coarsely rounded values also recur in every sample; they come after what names the curves.
    values = [j for j in numeric if not shared(j)] or numeric[-1:]
    if not values:
        raise NotLong(f"{table.source} has no column of the curves' values; check `grid`")
    return axes[0], [j for j in others if j not in values and shared(j)], values


def _positions(table: Table, column: int) -> Array:
    """Positions may still be the headers that they were before melting, such as X1100."""
    at = table.peek(column)
    if np.isinf(at).any():
        codes, labels = _codes(table, column)
        found = positions(table.number_format.ungrouped(labels))
        same = [
            item[1] if item and found[0] and item[0] == found[0][0] else np.nan for item in found
        ]
        at = np.array(same)[codes]
    if np.isnan(at).any():
        row = int(np.isnan(at).argmax())
        raise InputError(f"{table.where(row, column)} is no grid position; mend it, or set `grid`")
    return at


def _rows_by_key(table: Table, keys: list[int]) -> list[tuple[tuple[str, ...], Array]]:
    if not keys:
        return [((), np.arange(len(table.cells)))]
    frame = pd.DataFrame({j: table.cells[:, j].astype(object) for j in keys})
    groups = sorted(frame.groupby(keys).indices.values(), key=lambda rows: rows[0])
    return [(tuple(table.cells[rows[0], keys].tolist()), rows) for rows in groups]


def _spread_out(
    table: Table,
    rows: Array,
    samples: Array,
    measured: Curve,
    part: Part,
    context: Context,
) -> Curve:
    """These rows as (samples, points)."""
    assert part.ids is not None
    samples, at, values = samples[rows], measured.positions, measured.values[0]
    name, options = measured.name, context.options
    grid, points = np.unique(at, return_inverse=True)
    order = np.argsort(samples * len(grid) + points, kind="stable")
    twice = order[1:][(np.diff(samples[order]) == 0) & (np.diff(points[order]) == 0)]
    if len(twice):
        raise InputError(
            f"{table.source}, row {table.lines[rows[twice[0]]]} repeats position {at[twice[0]]:g} "
            f"of sample '{part.ids[samples[twice[0]]]}'; give each scan an id of its own, "
            "or name the right columns with `id` and `grid`"
        )
    present, starts = np.unique(samples[order], return_index=True)
    if len(present) * len(grid) <= 1.25 * len(rows):
        filled = np.full((len(present), len(grid)), np.nan)
        filled[np.searchsorted(present, samples), points] = values
        curve = cropped(Curve(name, filled, grid), options)
    else:  # the samples have grids of their own
        own = np.split(order, starts[1:])
        require_values(table.source, len(own) * max(map(len, own)))
        each = [cropped(Curve(name, values[None, i], at[i]), options) for i in own]
        present = present[[bool(curve.values.size) for curve in each]]
        sources = [f"sample '{part.ids[i]}'" for i in present]
        each = [curve for curve in each if curve.values.size]
        curve = (
            stacked(each, sources, context, part.notes)
            if each
            else Curve(name, np.empty((0, 0)), None)
        )
    everyone = np.full((part.size, curve.values.shape[1]), np.nan)
    everyone[present] = curve.values
    return replace(curve, values=everyone)
