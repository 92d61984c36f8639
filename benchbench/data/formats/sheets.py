"""The cells of delimited text, before any meaning is given to them."""

import csv
import re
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
from benchbench.data.formats.storage import require_values, stem
from benchbench.data.options import SEPARATORS, ReadOptions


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


def read_delimited(path: Path, text: str, options: ReadOptions, notes: list[str]) -> Sheet:
    lines = text.split("\n")
    remarks = [k for k, line in enumerate(lines[:20]) if re.fullmatch(r'" [^"]*', line)]
    if remarks and len(remarks) == text.count('"'):  # some instruments begin a remark with a quote
        lines[:20] = [line.lstrip('"') for line in lines[:20]]
    separator = options.choice("separator")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], ""
    separator = separator or _separator(lines)
    require_values(path, text.count(separator) if separator != " " else len(lines))
    cells, numbers, widths = rectangle(str(path), _records(path, lines, separator))
    sample = spread_sample(cells).ravel().tolist()
    number_format = number_format_of(sample, str(path), options, separator != ";")
    return Sheet(stem(path), str(path), cells, numbers, number_format, widths, notes)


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


def rectangle(source: str, records: Iterable[tuple[int, list[str]]]) -> tuple[Array, Array, Array]:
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
    if len(pieces) == 1:
        return pieces[0], np.array(lines, int), np.array(widths, int)
    cells, start = np.zeros((len(lines), widest), TEXT), 0
    while pieces:
        piece = pieces.pop(0)
        cells[start : start + len(piece), : piece.shape[1]] = piece
        start += len(piece)
    return cells, np.array(lines, int), np.array(widths, int)


def number_format_of(
    sample: list[str], source: str, options: ReadOptions, point_is_usual: bool
) -> NumberFormat:
    given = options.choice("decimal")
    decimal, grouped = (given, True) if given else decimal_mark(sample, source, point_is_usual)
    return NumberFormat(decimal, grouped, missing_marks(options))


def missing_marks(options: ReadOptions) -> frozenset[str]:
    return frozenset(mark.casefold() for mark in options.names("missing"))
