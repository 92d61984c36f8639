"""Numbers from the text of cells."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError

TEXT = np.dtypes.StringDType()
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "nan", "-nan", "null", "none"}
    | {"missing", "-", "--", "–", "—", "?", "."}
)

_NUMBER = re.compile(r"[-+−]?(\d{1,3}([ ,.'’\xa0\u202f]\d{3})+|\d*)([.,]\d*)?([eEdD][-+−]?\d+)?")
_DIGIT_FIRST = re.compile(r"\W{0,2}\d")
# A decimal or a thousands separator: only other cells can tell.
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = r"[-+]?(\d+D?\d*|D\d+)([eEdD][-+]?\d+)?"
_GROUPED = r"[-+]?[1-9]\d{0,2}([ G'’\xa0\u202f]\d{3})+(D\d*)?"
_SIMPLE = {mark: re.compile(rf"-?[0-9]+([{mark}][0-9]+)?") for mark in ".,"}
_FORMS = {
    mark: re.compile(
        "|".join((_PLAIN, _GROUPED)).replace("eEdD", "eEd\\x44").replace("D", f"[{mark}]")
        .replace("G", other)
    )
    for mark, other in (".,", ",.")
}  # fmt: skip


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_NUMBER.fullmatch(cell) and _DIGIT_FIRST.match(cell))


@dataclass(frozen=True)
class NumberFormat:
    """How one table writes numbers. `grouped` allows the other mark between thousands."""

    decimal: str = "."
    grouped: bool = False
    missing: frozenset[str] = frozenset()

    def is_missing(self, cell: str) -> bool:
        return cell.casefold() in MISSING or cell.casefold() in self.missing

    def number(self, cell: str) -> float:
        """NaN for a missing value, and infinity for anything else that is not a finite number."""
        if self.is_missing(cell):
            return math.nan
        if _SIMPLE[self.decimal].fullmatch(cell):
            return float(cell.replace(",", "."))
        cell = cell.replace("−", "-")
        if not _FORMS[self.decimal].fullmatch(cell):
            return math.inf
        if not self.grouped and self.decimal not in cell and _EITHER.fullmatch(cell):
            return math.inf
        digits = re.sub(rf"[^-+\deEdD{self.decimal}]", "", cell)
        return float(digits.replace(",", ".").lower().replace("d", "e"))

    def numbers(self, cells: Array) -> Array:
        """`number` of each cell. Only pieces with an unusual cell are read one cell at a time."""
        values = np.empty(cells.shape)
        step = max(1, 2**14 // max(1, math.prod(cells.shape[1:])))
        for start in range(0, len(cells), step):
            piece = cells[start : start + step]
            try:
                values[start : start + step] = self._plain_numbers(piece)
            except ValueError:
                slow = list(map(cache(self.number), piece.ravel().tolist()))
                values[start : start + step] = np.reshape(slow, piece.shape)
        return self.without_codes(values)

    def ungrouped(self, labels: list[str]) -> list[str]:
        """Grid labels such as 1,100 as 1100, if that mark can separate thousands in all of them."""
        other = "," if self.decimal == "." else "."
        marks = f"[ {other}'’\xa0\u202f]"
        if not re.search(marks, "".join(labels)):
            return labels
        grouped = re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}({marks}\d{{3}})+(?![\deE])")
        plain = [
            grouped.sub(lambda found: re.sub(r"\D", "", found[0]), label)
            if label[:1].isdigit()
            else label
            for label in labels
        ]
        return labels if any(re.match(rf"\d+[{other}]\d", label) for label in plain) else plain

    def without_codes(self, values: Array) -> Array:
        """NaN in place of the numbers that the user declared to mean missing."""
        codes = [float(code.replace(",", ".")) for code in self.missing if _is_code(code)]
        return np.where(np.isin(values, codes), np.nan, values) if codes else values

    def _plain_numbers(self, cells: Array) -> Array:
        text = "\0".join(cells.ravel().tolist())
        if "_" in text or "i" in text.lower() or (self.decimal == "," and "." in text):
            raise ValueError("float() would accept what is no number here")
        parts = (text.replace(",", ".") if self.decimal == "," else text).split("\0")
        return np.array(parts, dtype=float).reshape(cells.shape)


def _is_code(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?", text))


def spread_sample(cells: Array, rows: int = 60, columns: int = 60) -> Array:
    """A small part of a table: both ends, where ids and responses are, and some of the middle."""
    return cells[np.ix_(spread(cells.shape[0], rows), spread(cells.shape[1], columns))]


def spread(size: int, count: int) -> Array:
    if size <= count:
        return np.arange(size)
    ends = np.arange(count // 3)
    middle = np.linspace(0, size - 1, count // 3).astype(int)
    return np.unique(np.concatenate([ends, middle, size - 1 - ends]))


def decimal_mark(cells: Iterable[str], source: str, point_is_usual: bool) -> tuple[str, bool]:
    """The decimal mark that the cells show, and whether they also separate thousands."""
    votes, doubtful, grouped = {".": 0, ",": 0}, {}, False
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if not marks or not looks_numeric(cell):
            continue
        if _EITHER.fullmatch(cell):
            doubtful[marks[0]] = cell
        elif len(marks) == 1:
            votes[marks[0]] += 1
        elif any(form.fullmatch(cell) for form in _FORMS.values()):
            grouped = True
            votes[marks[-1] if marks[0] != marks[-1] else ".,"[marks[0] == "."]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__), grouped
    if "," in doubtful or (doubtful and not point_is_usual):
        cell = doubtful.get(",") or doubtful["."]
        raise InputError(
            f"in {source}, '{cell}' could have a decimal mark or a thousands separator; "
            "set `decimal=comma` or `decimal=point`"
        )
    return ".", False
