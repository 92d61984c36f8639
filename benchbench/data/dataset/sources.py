"""From the files' contents to parts, and what the options' names refer to."""

from dataclasses import replace

import numpy as np

from benchbench.core.errors import InputError
from benchbench.core.names import unknown
from benchbench.data.formats.storage import stem
from benchbench.data.layouts.detection import listed_ids, table_part
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.layouts.grids import in_order
from benchbench.data.layouts.labelled import endings, with_tables
from benchbench.data.layouts.matrices import array_parts
from benchbench.data.layouts.pieces import FEW_POINTS, Context, Part, describes, id_column, id_key
from benchbench.data.layouts.scans import spectra_part
from benchbench.data.layouts.wide import widest_family
from benchbench.data.options import BY_RESPONSES, ROLES, ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import find, find_run, positions
from benchbench.data.tables.table import Table


def check_names(files: list[Contents], options: ReadOptions) -> None:
    """Refuse a name that is nowhere in the files, since a misspelt one would go unnoticed."""
    if not any(options.names(key) for key in (*ROLES, "grid", "ignore")):
        return
    lists = [[stem(f.path), f.path.name, *f.ignored] for f in files]
    for file in files:
        for name, array in file.arrays.items():
            columns = range(1, min(array.values.shape[-1], 1000) + 1)
            lists.append([*endings(name, array), *(array.labels or ())])
            lists.append(list(array.ids or ()))
            lists += [[f"{ending}.{k}" for k in columns] for ending in endings(name, array)]
            lists.append(
                np.strings.strip(array.values.ravel()[:20_000]).tolist()
                if array.values.dtype.kind == "U"
                else []
            )
        for table in file.tables:
            lists += [table.headers, [table.name], table.text(0)[:5000]]
    for key in (*ROLES, "grid", "ignore"):
        for name in options.names(key):
            if (key, name) != ("groups", BY_RESPONSES) and not any(
                find(name, names) or find_run(name, names) for names in lists
            ):
                raise unknown_name(name, files)


def unknown_name(name: str, files: list[Contents]) -> InputError:
    names = [name for file in files for name in file.arrays]
    for file in files:
        for array in file.arrays.values():
            texts = array.values.ravel()[:30].tolist() if array.values.dtype.kind == "U" else ()
            labels = [label.strip() for label in array.labels or texts][:30]
            names += [
                label
                for label, at in zip(labels, positions(labels), strict=True)
                if not at or array.labels
            ]
        for table in file.tables:
            wide = len(table.headers) > 30
            pairs = zip(table.headers, positions(table.headers), strict=True)
            names += [header for header, position in pairs if header and not (wide and position)]
    for file in files:
        for key, array in file.arrays.items():
            if find(name, endings(key, array)):
                shape = " x ".join(map(str, array.values.shape))
                what = (
                    f"of {shape} values, which fit no samples"
                    if array.values.size
                    else "an object that cannot be read"
                )
                return InputError(
                    f"'{name}' in {file.path} is {what}; name another, or save it as a plain vector"
                )
    longer = [other for other in names if name.casefold() in other.casefold()]
    if len(longer) == 1 and longer[0] != name:
        return InputError(f"unknown column '{name}'; did you mean '{longer[0]}'?")
    return unknown("column", name, names)


def find_parts(
    files: list[Contents], options: ReadOptions, expectation: Expectation | None
) -> tuple[list[Part], Context, list[str]]:
    """The parts, their context with a table's name replaced by its columns, and what is unused."""
    files = [with_tables(file, options) if file.arrays else file for file in files]
    tables = [table for file in files for table in file.tables]
    options = replace(options, responses=_columns_of("responses", tables, options))
    options = replace(options, covariates=_columns_of("covariates", tables, options))
    grids = [t for t in tables if any(find(n, [t.name]) for n in options.names("grid"))]
    grids = [table for table in grids if 1 in table.cells.shape]
    matrices = [a.values for file in files for a in file.arrays.values() if a.values.ndim > 1]
    listed = {
        table: ids for table in tables if (ids := {*map(id_key, {*listed_ids(table, options)})})
    }
    context = Context(
        options,
        frozenset().union(*listed.values()),
        expectation,
        len(tables) + len(matrices) + sum(bool(file.spectra) for file in files),
        frozenset(len(table.cells) for table in tables if describes(table, options)),
        frozenset(len(table.cells) for table in tables if widest_family(table) >= FEW_POINTS)
        | {len(matrix) for matrix in matrices},
    )
    parts, unused = [], []
    for file in files:
        found, spare = array_parts(file, context) if file.arrays else ([], [])
        for table in (table for table in file.tables if table not in grids):
            seen = context
            if table in listed and not describes(table, options):  # it is no evidence for itself
                others = (ids for other, ids in listed.items() if other is not table)
                seen = replace(context, ids=frozenset().union(*others))
            found.append(table_part(table, file.path, seen))
        found += [spectra_part(file.spectra, file.path, context)] if file.spectra else []
        for part in found:
            part.container = (file.path, file.subset) if file.rows_correspond else None
            part.subsets = [file.subset] * part.size if file.subset else None
        parts += found
        unused += [*file.ignored, *spare]
    for table in grids:
        _give_grid(parts, table)
    return parts, context, list(dict.fromkeys(unused))


def _columns_of(role: str, tables: list[Table], options: ReadOptions) -> list[str]:
    """A name may be that of a sheet, file or matrix, meaning all its numbers."""
    columns = []
    for name in options.names(role):
        whole = [table for table in tables if find(name, [table.name])]
        if not whole or any(find(name, table.headers) for table in tables):
            columns.append(name)
            continue
        for table in reversed(whole):
            if not table.has_header:  # or "1" would also name a column of the curves
                several = len(table.headers) > 1
                table.headers[:] = [
                    f"{table.name}.{k}" if several else table.name for k in table.places
                ]
        taken = {
            j
            for key in {"responses", "covariates", "groups", "split", "ignore"} - {role}
            for n in options.names(key)
            for j in find(n, table.headers)
        }
        free = [j for j in range(len(table.headers)) if j not in taken]
        ids = id_column(table, options, free) if len(free) > 1 else None
        columns += [table.headers[j] for j in free if j != ids and table.is_numeric(j)]
    return columns


def _give_grid(parts: list[Part], table: Table) -> None:
    grid = table.numbers(range(len(table.headers))).ravel()
    fitting = [
        (p, j) for p in parts for j, c in enumerate(p.curves) if c.values.shape[1] == len(grid)
    ]
    if not fitting:
        raise InputError(f"no curve has the {len(grid)} points of {table.source}; correct `grid`")
    for part, j in fitting:
        part.curves[j] = in_order(replace(part.curves[j], grid=grid), table.source, part.notes)
        part.grid_name = table.name
