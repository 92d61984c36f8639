"""Cells under their headers, each traceable to its place in the file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.cells import TEXT, NumberFormat, spread


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells under their headers. If the file has no header, columns are named 1, 2, ..."""

    name: str
    source: str
    headers: list[str]
    cells: Array
    # Where each row and column is in the file, from 1.
    lines: Array
    places: Array
    number_format: NumberFormat = field(default_factory=NumberFormat)
    has_header: bool = True
    transposed: bool = False
    # The headers of columns that are declared as categories, even if their labels are numbers.
    factors: frozenset[str] = frozenset()
    # The rows that the file marks as left out.
    excluded: Array | None = None
    # True if it was put together from vectors, so that its rows are surely the samples.
    in_rows: bool = False
    notes: list[str] = field(default_factory=list)

    def text(self, column: int) -> list[str]:
        return list(self.cells[:, column].tolist())

    def numbers(self, columns: Sequence[int]) -> Array:
        """These columns as (rows, columns), with NaN where missing. A bad cell is refused."""
        side_by_side = list(columns) == list(range(columns[0], columns[-1] + 1))
        cells = self.cells[:, slice(columns[0], columns[-1] + 1) if side_by_side else columns]
        values = self.number_format.numbers(cells)
        if np.isinf(values).any():
            row, column = np.argwhere(np.isinf(values))[0]
            cell = cells[row, column]
            remedy = "mend it, or add it to `missing`"
            if re.fullmatch(r"[-+\d.,]*[.,]\d+", cell):
                mark = "comma" if self.number_format.decimal == "," else "point"
                remedy = f"other cells have a decimal {mark}: mend it, or set `decimal`"
            raise InputError(
                f"{self.where(row, columns[column])}: {cell[:40]!r} is not a number; {remedy}"
            )
        return values

    def peek(self, column: int) -> Array:
        """A column's numbers, with NaN where missing and infinity where there is text."""
        return self.number_format.numbers(self.cells[:, column])

    def is_numeric(self, column: int) -> bool:
        """Whether the column holds more numbers than text."""
        values = self.number_format.numbers(self.cells[spread(len(self.cells), 90), column])
        return bool(np.isfinite(values).sum() > np.isinf(values).sum())

    def is_blank(self, column: int) -> bool:
        return not (self.cells[:, column] != "").any()

    def where(self, row: int, column: int) -> str:
        line, place, header = self.lines[row], self.places[column], self.headers[column]
        named = f" ({header!r})" if header and self.has_header else ""
        if self.transposed:
            return f"{self.source}, row {place}{named}, column {line}"
        return f"{self.source}, row {line}, column {place}{named}"

    def label(self, column: int) -> str:
        return self.headers[column] or f"column {self.places[column]}"

    def keep(self, columns: Sequence[int]) -> Table:
        if len(columns) == len(self.headers):
            return self
        headers = [self.headers[j] for j in columns]
        kept = np.array(columns, int)
        return replace(self, headers=headers, cells=self.cells[:, kept], places=self.places[kept])

    def transpose(self, column: int) -> Table:
        """Headed by `column`, with a row for each later column and the old headers as ids."""
        ids = np.array(self.headers[column + 1 :], dtype=TEXT)
        return replace(
            self,
            headers=["id", *self.text(column)],
            cells=np.column_stack([ids, self.cells[:, column + 1 :].T]),
            lines=self.places[column + 1 :],
            places=np.concatenate([self.lines[:1] - 1, self.lines]),
            has_header=True,
            transposed=True,
        )


def table_of(name: str, source: str, columns: list[tuple[str, Any]], missing: Any) -> Table:
    """A table of named vectors, such as a data frame's."""
    cells = np.column_stack([_as_text(np.asarray(values)) for _, values in columns])
    lines, places = (np.arange(1, size + 1) for size in cells.shape)
    headers = [header.strip() for header, _ in columns]
    return Table(name, source, headers, cells, lines, places, NumberFormat(missing=missing))


def _as_text(values: Array) -> Array:
    if values.dtype.kind in "bf":
        values = values.astype(float)
        if (np.abs(values) < 2**53).all() and (values == values.round()).all():
            values = values.astype(np.int64)
    return np.strings.strip(values.astype(TEXT))


def listing(items: Sequence[str], most: int = 8, between: str = ", ") -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return between.join(items[:most]) + more
