"""From paths to parts: what the files hold, and what the options' names refer to."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.names import unknown
from benchbench.data.formats.storage import require_bytes, require_values, stem
from benchbench.data.layouts.detection import listed_ids, table_part
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.layouts.grids import at_points, grid_order
from benchbench.data.layouts.matrices import array_parts, with_tables
from benchbench.data.layouts.pieces import Context, Part, id_column, id_key
from benchbench.data.options import ROLES, ReadOptions
from benchbench.data.tables.contents import Contents, is_model, read_contents
from benchbench.data.tables.headers import find, find_run, positions
from benchbench.data.tables.table import Table


def read_files(paths: Sequence[Path], options: ReadOptions, ignore: list[str]) -> list[Contents]:
    """`ignore` is the user's own: a model ignores its responses, which may also name a file."""
    files, n_values = [], 0
    wanted = {p for p in paths if not any(find(name, [p.name, stem(p)]) for name in ignore)}
    require_bytes("the data", sum(path.stat().st_size for path in wanted))
    for path in paths:
        contents = Contents(path, ignored=[path.name])
        try:
            contents = read_contents(path, options) if path in wanted else contents
        except InputError:
            if len(paths) == 1 or not _is_prose(path):
                raise
        n_values += sum(table.cells.size for table in contents.tables)
        n_values += sum(array.values.size for array in contents.arrays.values())
        require_values("the data", n_values)
        files.append(contents)
    if all(map(is_model, paths)):
        raise InputError(f"{paths[0]} is a saved model; name a file of curves in its place")
    return files


def _is_prose(path: Path) -> bool:
    """A read-me or a licence among the data files."""
    with path.open("rb") as file:
        start = file.read(4000)
    return path.suffix.lower() == ".txt" and 10 * sum(map(b"0123456789".count, start)) < len(start)


def check_names(files: list[Contents], options: ReadOptions) -> None:
    """Refuse a name that is nowhere in the files, since a misspelt one would go unnoticed."""
    if not any(options.names(key) for key in (*ROLES, "grid", "ignore")):
        return
    lists = [[stem(f.path), f.path.name, *f.ignored] for f in files]
    for file in files:
        for name, array in file.arrays.items():
            columns = range(1, min(array.values.shape[-1], 1000) + 1)
            lists.append([name, name.rpartition(".")[2], *(array.labels or ())])
            lists.append([f"{name.rpartition('.')[2]}.{k}" for k in columns])
            lists.append(
                array.values.ravel()[:1000].tolist() if array.values.dtype.kind == "U" else []
            )
        for table in file.tables:
            lists += [table.headers, [table.name], table.text(0)[:5000]]
    for key in (*ROLES, "grid", "ignore"):
        for name in options.names(key):
            if not any(find(name, names) or find_run(name, names) for names in lists):
                raise unknown_name(name, files)


def unknown_name(name: str, files: list[Contents]) -> InputError:
    names = [name for file in files for name in file.arrays]
    for file in files:
        names += [label for array in file.arrays.values() for label in (array.labels or ())[:30]]
        for table in file.tables:
            wide = len(table.headers) > 30
            pairs = zip(table.headers, positions(table.headers), strict=True)
            names += [header for header, position in pairs if header and not (wide and position)]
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
    ids = frozenset(id_key(i) for table in tables for i in {*listed_ids(table, options)})
    context = Context(options, ids, expectation, len(tables))
    parts, unused = [], []
    for file in files:
        found, spare = array_parts(file, context) if file.arrays else ([], [])
        found += [table_part(t, file.path, context) for t in file.tables if t not in grids]
        for part in found:
            part.container = file.path if file.rows_correspond else None
        parts += found
        unused += [*file.ignored, *spare]
    for table in grids:
        _give_grid(parts, table.numbers(range(len(table.headers))).ravel(), table.source)
    return parts, context, unused


def _columns_of(role: str, tables: list[Table], options: ReadOptions) -> list[str]:
    """A name may be that of a sheet, file or matrix, meaning all its numbers."""
    columns = []
    for name in options.names(role):
        whole = [table for table in tables if find(name, [table.name])]
        if not whole or any(find(name, table.headers) for table in tables):
            columns.append(name)
            continue
        table = whole[0]
        if not table.has_header:  # or "1" would also name a column of the curves
            several = len(table.headers) > 1
            table.headers[:] = [
                f"{table.name}.{h}" if several else table.name for h in table.headers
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


def _give_grid(parts: list[Part], grid: Array, source: str) -> None:
    order, given = grid_order(grid, source), False
    for part in parts:
        for j, curve in enumerate(part.curves):
            if curve.values.shape[1] == len(grid):
                part.curves[j], given = (
                    at_points(replace(curve, grid=grid), np.asarray(order)),
                    True,
                )
    if not given:
        raise InputError(f"no curve has the {len(grid)} points of {source}; correct `grid`")
