"""A file's tables and arrays. The format is told by the content, since suffixes mislead."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.data.formats.arrays import MODEL_KEY, NamedArray, read_mat, read_numpy
from benchbench.data.formats.cells import looks_numeric
from benchbench.data.formats.r_objects import R_STARTS, read_r
from benchbench.data.formats.sheets import Sheet, missing_marks, read_delimited, read_workbook
from benchbench.data.formats.storage import content, reading
from benchbench.data.options import ReadOptions
from benchbench.data.tables.framing import find_table
from benchbench.data.tables.headers import find
from benchbench.data.tables.r_frames import r_items
from benchbench.data.tables.table import Table


@dataclass(frozen=True)
class Contents:
    path: Path
    tables: list[Table] = field(default_factory=list)
    arrays: dict[str, NamedArray] = field(default_factory=dict)
    # True where the format's own convention is that row i of every object is sample i.
    rows_correspond: bool = False
    # The sheets that `ignore` left out.
    ignored: list[str] = field(default_factory=list)


def read_contents(path: Path, options: ReadOptions) -> Contents:
    with reading(path, "a data file"), path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old .xls workbook, or has a password; save it as plain .xlsx or CSV"
        )
    if start.startswith((b"MATLAB ", b"\x89HDF")) or path.suffix.lower() == ".mat":
        return Contents(path, arrays=read_mat(path), rows_correspond=True)
    kind = _zip_kind(path) if start.startswith((b"PK\3\4", b"PK\5\6")) else None
    if kind == "npz" and is_model(path):
        return Contents(path, ignored=[path.name])
    if kind == "npz" or start.startswith(b"\x93NUMPY"):
        return Contents(path, arrays=read_numpy(path), rows_correspond=True)
    if kind == "xlsx":
        sheets = read_workbook(path, options)
    elif (data := content(path)).startswith(R_STARTS):
        with reading(path, "an R data file"):
            objects, missing = read_r(path, data).items(), missing_marks(options)
            items = dict(
                pair for key, item in objects for pair in r_items(key, item, path, missing)
            )
        return Contents(
            path,
            [item for item in items.values() if isinstance(item, Table)],
            {name: item for name, item in items.items() if isinstance(item, NamedArray)},
            rows_correspond=True,
        )
    else:
        sheets = [read_delimited(path, data, options)]
        del data
    names = [sheet.name for sheet in sheets]
    ignored = [names[j] for name in options.names("ignore") for j in find(name, names)]
    if len(sheets) > 1:
        ignored += [s.name for s in sheets if s.cells.size and _is_remark(s)]
    tables = [find_table(sheet, options) for sheet in sheets if sheet.name not in ignored]
    if not any(tables) and not ignored:
        raise InputError(f"{path} is empty; check that it was saved or copied in full")
    return Contents(path, [table for table in tables if table], ignored=ignored)


def _is_remark(sheet: Sheet) -> bool:
    """Words alone, and no table such as one of ids and groups."""
    return min(sheet.cells.shape) == 1 and not any(map(looks_numeric, sheet.cells.flat))


def is_model(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with reading(path, "an xlsx or npz file"), zipfile.ZipFile(path) as archive:
        return f"{MODEL_KEY}.npy" in archive.namelist()


def _zip_kind(path: Path) -> str:
    with reading(path, "an xlsx or npz file"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    raise InputError(
        f"{path} is a zip archive but no xlsx or npz file; unpack it, or save it as .xlsx or CSV"
    )


def read_table(path: Path) -> Table:
    """The one table of a text file, workbook or R file, as text cells under their headers."""
    tables = read_contents(path, ReadOptions()).tables
    if len(tables) != 1 or not tables[0].has_header:
        raise InputError(f"{path} must hold one table, with a header for each column")
    return tables[0]
