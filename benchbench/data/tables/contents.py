"""A file's tables, arrays and spectra, whatever its format."""

import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from benchbench.core.errors import InputError
from benchbench.data.formats import frames, series, spectra, workbooks
from benchbench.data.formats.arrays import MODEL_KEY, NamedArray, read_mat, read_numpy
from benchbench.data.formats.cells import looks_numeric
from benchbench.data.formats.encodings import decode
from benchbench.data.formats.r_objects import read_r
from benchbench.data.formats.sheets import Sheet, missing_marks, read_delimited
from benchbench.data.formats.signatures import binary_file, format_of
from benchbench.data.formats.spectra import Spectrum
from benchbench.data.formats.storage import content, reading, stem
from benchbench.data.options import ReadOptions
from benchbench.data.tables.header_and_body import find_table
from benchbench.data.tables.headers import find
from benchbench.data.tables.r_frames import r_items
from benchbench.data.tables.table import Table, table_of


@dataclass(frozen=True)
class Contents:
    path: Path
    tables: list[Table] = field(default_factory=list)
    arrays: dict[str, NamedArray] = field(default_factory=dict)
    # True where the format's own convention is that row i of every object is sample i.
    rows_correspond: bool = False
    # The sheets or arrays that were left out, or the file itself.
    ignored: list[str] = field(default_factory=list)
    spectra: list[Spectrum] = field(default_factory=list)
    # True for text and workbooks, which options such as `header` are about.
    has_cells: bool = False
    # The word that marks these as a calibration or validation part, such as "cal".
    subset: str = ""
    # Why a file among others could not be read.
    refusal: str = ""


def read_contents(path: Path, options: ReadOptions) -> Contents:
    with reading(path, "a data file"), path.open("rb") as file:
        kind = format_of(start := file.read(32))
    if kind is None and path.suffix.lower() == ".mat" and not start.startswith(b"\x89HDF"):
        kind = "mat"  # MATLAB's oldest format has no signature
    match _zip_kind(path) if kind == "zip" else kind:
        case "model":
            return Contents(path, ignored=[path.name])
        case "mat":
            return Contents(path, arrays=read_mat(path), rows_correspond=True)
        case "npy" | "npz":
            return Contents(path, arrays=read_numpy(path), rows_correspond=True)
        case "xlsx":
            return _of_sheets(path, workbooks.read_xlsx(path, options), options)
        case "xls" | "ods":
            return _of_sheets(
                path, workbooks.read_xls_or_ods(path, options, kind == "zip"), options
            )
        case "parquet":
            return _of_frame(path, frames.read_parquet(path), options)
        case "opus":
            return Contents(path, spectra=spectra.read_opus(path))
        case "spc":
            return Contents(path, spectra=spectra.read_spc(path))
    data = content(path)
    if format_of(data[:32]) == "r":
        return _of_r(path, data, options)
    if format_of(data[:32]):
        raise InputError(f"{path} is a packed binary file; unpack it")
    text, notes = decode(path, data, options)
    del data
    if spectra.is_jcamp(text):
        return Contents(path, spectra=spectra.read_jcamp(path, text))
    if "@" in text[:50_000] and frames.is_arff(text):
        return _of_frame(path, frames.read_arff(path, text), options)
    if "@" in text[:50_000] and series.is_ts(text):
        return _of_series(path, series.read_ts(path, text))
    sheet = read_delimited(path, text, options, notes)
    del text
    return _of_sheets(path, [sheet], options)


def _of_sheets(path: Path, sheets: list[Sheet], options: ReadOptions) -> Contents:
    names = [sheet.name for sheet in sheets]
    ignored = [names[j] for name in options.names("ignore") for j in find(name, names)]
    if len(sheets) > 1:
        ignored += [s.name for s in sheets if s.cells.size and _is_remark(s)]
    tables = [find_table(sheet, options) for sheet in sheets if sheet.name not in ignored]
    if not any(tables) and not ignored:
        raise InputError(f"{path} is empty; check that it was saved or copied in full")
    return Contents(path, [table for table in tables if table], ignored=ignored, has_cells=True)


def _is_remark(sheet: Sheet) -> bool:
    """Words alone, and no table such as one of ids and groups."""
    return min(sheet.cells.shape) == 1 and not any(map(looks_numeric, sheet.cells.flat))


def _of_frame(path: Path, frame: frames.Frame, options: ReadOptions) -> Contents:
    if not frame.columns or not len(frame.columns[0][1]):
        raise InputError(f"{path} has no rows of data; check that it was saved in full")
    table = table_of(stem(path), str(path), frame.columns, missing_marks(options))
    return Contents(path, [replace(table, factors=frame.factors)])


def _of_r(path: Path, data: bytes, options: ReadOptions) -> Contents:
    objects, missing = read_r(path, data).items(), missing_marks(options)
    with reading(path, "an R data file"):
        items = [pair for key, item in objects for pair in r_items(key, item, path, missing)]
    tables = [item for _, item in items if isinstance(item, Table)]
    arrays = {name: item for name, item in items if isinstance(item, NamedArray)}
    return Contents(path, tables, arrays, rows_correspond=True)


def _of_series(path: Path, found: series.Series) -> Contents:
    arrays = {} if found.target is None else {"target": NamedArray(found.target)}
    for k, (values, times) in enumerate(zip(found.channels, found.times, strict=True), 1):
        grid = np.arange(1.0, values.shape[1] + 1) if times is None else times
        name = f"series {k}" if len(found.channels) > 1 else "series"
        arrays[name] = NamedArray(values, grid, oriented=True)
    return Contents(path, arrays=arrays, rows_correspond=True)


def is_model(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return False
    with reading(path, "an xlsx or npz file"), zipfile.ZipFile(path) as archive:
        return f"{MODEL_KEY}.npy" in archive.namelist()


def _zip_kind(path: Path) -> str:
    with reading(path, "an xlsx, ods or npz file"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    marks = {f"{MODEL_KEY}.npy": "model", "xl/workbook.xml": "xlsx", "content.xml": "ods"}
    if kind := next((kind for entry, kind in marks.items() if entry in names), None):
        return kind
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    if "xl/workbook.bin" in names:
        raise binary_file(path, "an xlsb workbook")
    raise InputError(
        f"{path} is a zip archive but no xlsx, ods or npz file; unpack it, or save it as CSV"
    )


def read_table(path: Path) -> Table:
    """The one table of a text file, workbook or R file, as text cells under their headers."""
    tables = read_contents(path, ReadOptions()).tables
    if len(tables) != 1 or not tables[0].has_header:
        raise InputError(f"{path} must hold one table, with a header for each column")
    return tables[0]
