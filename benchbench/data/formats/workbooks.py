"""The visible sheets of xlsx, xls and ods workbooks."""

import datetime
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from benchbench.core.errors import InputError
from benchbench.data.formats.cells import spread
from benchbench.data.formats.encodings import INVISIBLE
from benchbench.data.formats.sheets import Sheet, number_format_of, rectangle
from benchbench.data.formats.signatures import binary_file
from benchbench.data.formats.storage import open_zip, reading, require_bytes, require_values, stem
from benchbench.data.options import ReadOptions

MAX_WORKBOOK_BYTES = 500 * 10**6
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_xlsx(path: Path, options: ReadOptions) -> list[Sheet]:
    """By openpyxl, which unlike calamine keeps an error such as #DIV/0! apart from a blank."""
    from openpyxl import load_workbook

    with reading(path, "an xlsx workbook"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not used
        _check_xlsx(path)
        book = load_workbook(file, read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in visible:
            sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table
        return _sheets(path, {s.title: s.iter_rows(values_only=True) for s in visible}, options)


def _check_xlsx(path: Path) -> None:
    uncomputed = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
    with open_zip(path, MAX_WORKBOOK_BYTES) as archive:
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            if b"</f>" in xml and (found := uncomputed.search(xml)):
                raise InputError(
                    f"{path} has a formula without a saved result in cell {found[1].decode()}; "
                    "open it in a spreadsheet program and save it"
                )


def read_xls_or_ods(path: Path, options: ReadOptions, is_ods: bool) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    with reading(path, "an xls or ods workbook without a password"), path.open("rb") as file:
        require_bytes(path, path.stat().st_size, MAX_WORKBOOK_BYTES)
        try:
            if is_ods:
                _check_ods(path)
            else:
                _check_xls(path)
            book = CalamineWorkbook.from_filelike(file)
        except PasswordError:
            raise _locked(path) from None
        names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        require_values(
            path, sum((s.total_height + 1) * (s.total_width + 1) for s in sheets.values())
        )
        rows = {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items()}
        return _sheets(path, rows, options)


def _locked(path: Path) -> InputError:
    return InputError(f"{path} has a password; save it without one")


def _check_xls(path: Path) -> None:
    """Other programs keep their files in the same container as Excel's."""
    data = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise _locked(path)
    if not any(name.encode("utf-16-le") in data for name in ("Workbook", "Book", "WORKBOOK")):
        raise binary_file(path, "an OLE container without a workbook")


def _check_ods(path: Path) -> None:
    """A few bytes can repeat a cell a billion times, and calamine would lay them all out."""
    with open_zip(path, MAX_WORKBOOK_BYTES) as archive:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise _locked(path)
        total = rows = height = width = 0
        with archive.open("content.xml") as xml:
            for _, node in iterparse(xml):
                if node.tag == f"{_ODS}table-row":
                    rows, columns = rows + int(node.get(f"{_ODS}number-rows-repeated", 1)), 0
                    for cell in node:
                        columns += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                        if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                            height, width = rows, max(width, columns)
                    require_values(path, total + height * width)
                    node.clear()
                elif node.tag == f"{_ODS}table":
                    total, rows, height, width = total + height * width, 0, 0, 0


def _sheets(path: Path, books: dict[str, Any], options: ReadOptions) -> list[Sheet]:
    sheets = []
    for title, cells in books.items():
        source = str(path) if len(books) == 1 else f"{path}, sheet '{title}'"
        rows = [_trimmed(row) for row in cells]
        # Only numbers stored as text have a decimal mark; real ones are written to match it.
        typed = [c.strip() for i in spread(len(rows), 60) for c in rows[i] if isinstance(c, str)]
        form = number_format_of(typed, source, options, True)
        records: Iterable[tuple[int, list[str]]] = (
            (line, [_cell_text(cell, form.decimal) for cell in row])
            for line, row in enumerate(rows, 1)
        )
        cells, lines, _ = rectangle(source, records)
        sheets.append(Sheet(stem(path) if len(books) == 1 else title, source, cells, lines, form))
    return sheets


def _trimmed(row: Any) -> Any:
    """Without the empty cells that formatting leaves at the end."""
    end = len(row)
    while end and row[end - 1] in (None, ""):
        end -= 1
    return row[:end]


def _cell_text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip(INVISIBLE)
