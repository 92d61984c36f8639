"""The cells of delimited text files and of workbooks, before any meaning is given to them."""

import codecs
import csv
import datetime
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.cells import (
    TEXT,
    NumberFormat,
    decimal_mark,
    looks_numeric,
    spread,
    spread_sample,
)
from benchbench.data.formats.storage import open_zip, reading, require_values, stem
from benchbench.data.options import SEPARATORS, ReadOptions

MAX_WORKBOOK_BYTES = 500 * 10**6

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Trimmed cells as a rectangle, without the empty rows."""

    name: str
    source: str
    cells: Array
    # Each row's line in the file, from 1.
    lines: Array
    number_format: NumberFormat
    # The number of fields written on each line; a workbook's cells cannot slip, so it has None.
    widths: Array | None = None
    notes: list[str] = field(default_factory=list)


def read_delimited(path: Path, data: bytes, options: ReadOptions) -> Sheet:
    text, notes = _decode(path, data, options.encoding)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    separator = options.choice("separator")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _separator(lines)
    require_values(path, text.count(separator) if separator != " " else len(lines))
    del text
    cells, numbers, widths = _rectangle(str(path), _records(path, lines, separator))
    sample = spread_sample(cells).ravel().tolist()
    number_format = _number_format(sample, str(path), options, separator != ";")
    return Sheet(stem(path), str(path), cells, numbers, number_format, widths, notes)


def _decode(path: Path, data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    start = data[:2000]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    notes = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} text; set `encoding`") from None
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
        notes = [f"Encoding of {path}: taken as {encoding}; if names look wrong, set `encoding`"]
    text = text.rstrip("\0")
    if "\0" in text or re.match(r"\s*(<([?!]|html|table)|%PDF|[{\[]\s*[\"{\[])", text[:100], re.I):
        raise InputError(f"{path} is not a table of text; export it as CSV or xlsx")
    return text, notes


def _code_page(data: bytes) -> str:
    """Western text has lone accents, too few to detect anything by; other scripts have runs."""
    text = data[: 10**6].decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", text)) > 3 * text.count("\ufffd"):  # but for a stray byte
        return "utf-8"
    words = re.findall(rb"[\x80-\xff][^,;\t\r\n]*", data[: 10**6])
    if not any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        return "cp1252"
    from charset_normalizer import from_bytes

    usual = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1252", "cp1250"]
    best = from_bytes(b" ".join(words[:500]), cp_isolation=usual).best()
    return best.encoding if best else "cp1252"


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(lines: list[str]) -> str:
    """The one that splits most lines and leaves the most characters in numbers."""
    sample = [lines[i][:400] for i in spread(len(lines), 45) if lines[i].strip()]
    scores = {}
    for separator in SEPARATORS.values():
        rows = [next(_split([line], separator)) for line in sample]
        split = sum(len(row) > 1 for row in rows)
        digits = sum(len(c) for row in rows if row[1:] for c in map(str.strip, row) if _number(c))
        if split and (digits or split > len(rows) / 2):
            # Spaces also split titles and notes, so they must do far better to be chosen.
            scores[separator] = (digits / (1 + (separator == " ")), separator != " ", split)
    best = max(scores, key=scores.__getitem__, default="\t")
    # One column of text with spaces, or of decimal commas, under a header that is not split.
    lone = sample and all(line.count(best) <= 1 for line in sample) and best not in sample[0]
    if lone and best == "," and all(_number(line.strip()) for line in sample[1:]):
        return "\t"
    return best


def _number(cell: str) -> bool:
    return " " not in cell and looks_numeric(cell)


def _records(path: Path, lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = _split(lines, separator)
    first = 1
    try:
        for row in reader:
            # A note may run over a few lines; an open quote swallows whole rows.
            swallowed = reader.line_num > first and any(
                cell.count(separator) >= max(2, lines[first - 2].count(separator))
                or reader.line_num == len(lines)
                for cell in row
            )
            if swallowed and lines[first - 1].count('"') % 2:
                raise csv.Error("a quote is not closed")
            yield first, row
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first}: {error}; mend its quotes") from None


def _rectangle(source: str, records: Iterable[tuple[int, list[str]]]) -> tuple[Array, Array, Array]:
    """Cells, line numbers and field counts. Rows are packed in pieces to keep memory down."""
    pieces: list[Array] = []
    rows: list[list[str]] = []
    lines: list[int] = []
    widths, widest = [], 0

    def pack() -> None:
        require_values(source, len(lines) * widest)
        padded = (row + [""] * (widest - len(row)) for row in rows)
        flat = list(map(str.strip, chain.from_iterable(padded)))
        pieces.append(np.array(flat, dtype=TEXT).reshape(len(rows), widest))
        rows.clear()

    for line, row in records:
        if any(map(str.strip, row)):
            rows.append(row)
            lines.append(line)
            widths.append(len(row))
            widest = max(widest, len(row))
            if len(rows) * widest > 2**16:
                pack()
    pack()
    cells, start = np.zeros((len(lines), widest), TEXT), 0
    while pieces:
        piece = pieces.pop(0)
        cells[start : start + len(piece), : piece.shape[1]] = piece
        start += len(piece)
    return cells, np.array(lines, int), np.array(widths, int)


def _number_format(
    sample: list[str], source: str, options: ReadOptions, point_is_usual: bool
) -> NumberFormat:
    given = options.choice("decimal")
    decimal, grouped = (given, True) if given else decimal_mark(sample, source, point_is_usual)
    return NumberFormat(decimal, grouped, missing_marks(options))


def missing_marks(options: ReadOptions) -> frozenset[str]:
    return frozenset(mark.casefold() for mark in options.names("missing"))


def read_workbook(path: Path, options: ReadOptions) -> list[Sheet]:
    """The visible sheets of an xlsx file."""
    from openpyxl import load_workbook

    with reading(path, "an xlsx workbook"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not used
        _check_workbook(path)
        book = load_workbook(file, read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [_worksheet(path, sheet, len(visible) == 1, options) for sheet in visible]


def _check_workbook(path: Path) -> None:
    uncomputed = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
    with open_zip(path, MAX_WORKBOOK_BYTES) as archive:
        for name in archive.namelist():
            xml = archive.read(name) if "worksheets/" in name else b""
            if b"</f>" in xml and (found := uncomputed.search(xml)):
                raise InputError(
                    f"{path} has a formula without a saved result in cell {found[1].decode()}; "
                    "open it in a spreadsheet program and save it"
                )


def _worksheet(path: Path, sheet: Any, alone: bool, options: ReadOptions) -> Sheet:
    source = str(path) if alone else f"{path}, sheet '{sheet.title}'"
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table
    rows = [_trimmed(row) for row in sheet.iter_rows(values_only=True)]
    # Only numbers stored as text have a decimal mark; real ones are written to match it.
    typed = [c.strip() for i in spread(len(rows), 60) for c in rows[i] if isinstance(c, str)]
    number_format = _number_format(typed, source, options, True)
    records = (
        (line, [_cell_text(cell, number_format.decimal) for cell in row])
        for line, row in enumerate(rows, 1)
    )
    cells, lines, _ = _rectangle(source, records)
    return Sheet(stem(path) if alone else sheet.title, source, cells, lines, number_format)


def _trimmed(row: Any) -> Any:
    """Without the empty cells that formatting leaves at the end."""
    end = len(row)
    while end and row[end - 1] is None:
        end -= 1
    return row[:end]


def _cell_text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell).strip(_INVISIBLE)
