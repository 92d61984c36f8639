"""CSV files that are safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int | None = None
) -> None:
    """Write UTF-8 CSV. None and NaN are empty; floats keep `digits` significant digits, or all."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([spreadsheet_cell(name) for name in header])
        writer.writerows([spreadsheet_cell(value, digits) for value in row] for row in rows)


def spreadsheet_cell(value: Any, digits: int | None = None) -> str:
    """The value as text, behind an apostrophe if a spreadsheet would take it for a formula."""
    if value is None:
        return ""
    if not isinstance(value, str) and isinstance(value, float | int | Real):
        if math.isnan(value):
            return ""
        return f"{value:.{digits}g}" if digits and isinstance(value, float) else str(value)
    # Before Python 3.13 the csv module leaves a lone carriage return unquoted, which ends the row.
    text = str(value).replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        return "'" + text
    return text
