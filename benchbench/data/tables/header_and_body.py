"""A sheet's header and body, found among title lines, units rows and footnotes."""

import re
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.cells import TEXT, spread
from benchbench.data.formats.sheets import Sheet
from benchbench.data.options import FACTS, ROLES, ReadOptions
from benchbench.data.tables.headers import (
    find,
    is_axis_header,
    is_id_header,
    is_monotone,
    is_same_axis,
    positions,
)
from benchbench.data.tables.settings import without_settings
from benchbench.data.tables.table import Table, listing

_TOP = 300
_SUMMARY = re.compile(
    r"(grand )?(total|sum|mean|average|avg|median|sd|std|stdev|min|max|count)s?:?", re.IGNORECASE
)


def find_table(sheet: Sheet, options: ReadOptions) -> Table | None:
    """The table in a sheet; None if the sheet is empty."""
    if not sheet.cells.size:
        return None
    all_lines = sheet.lines
    sheet = without_settings(sheet, options)
    cells = sheet.cells
    probed = spread(cells.shape[1], 90)
    rows = spread(len(cells), 90)
    lower = sheet.number_format.numbers(cells[np.ix_(rows[len(rows) // 3 :], probed)])
    numeric = probed[np.isfinite(lower).sum(axis=0) > np.isinf(lower).sum(axis=0)]
    if options.header:
        above = np.flatnonzero(sheet.lines == options.header)
        if not len(above):
            raise InputError(f"line {options.header} of {sheet.source} is empty; correct `header`")
        row: int | None = int(above[0])
        headers, start = cells[above[0]].tolist(), int(above[0]) + 1
    else:
        row, headers, start = _find_header(sheet, numeric, options)
    while row is not None and _is_second_axis(sheet, numeric, row, start):
        if _names_a_column(cells[start, :1], options):  # a response that grows with the ids
            break
        start += 1
    body = _body_rows(sheet, numeric, headers, start)
    if not len(body) or (len(cells) == 1 and _names_a_text_column(cells[0], options)):
        raise InputError(f"{sheet.source} has no rows of data; check the file, or set `header`")

    notes = list(sheet.notes)
    if len(all_lines) > len(body) + (row is not None):
        skipped = np.setdiff1d(
            all_lines, sheet.lines[body if row is None else np.append(body, row)]
        )
        lines = listing([str(line) for line in skipped])
        notes.append(
            f"Lines skipped in {sheet.source}, as titles, settings, units or notes: {lines}"
        )
    cells = cells[body[0] : body[-1] + 1] if np.ptp(body) + 1 == len(body) else cells[body]
    filled = cells != ""
    if sheet.widths is not None:
        headers = _check_widths(sheet, row, headers, body, filled)
    places = np.arange(1, len(headers) + 1)
    table = Table(
        sheet.name, sheet.source, headers, cells, sheet.lines[body], places, sheet.number_format
    )
    table = table.keep(
        np.flatnonzero(filled.any(axis=0) | (np.array(headers, TEXT) != "")).tolist()
    )
    if row is None:
        table = replace(table, headers=[str(place) for place in table.places], has_header=False)
    return replace(table, notes=notes)


def _is_second_axis(sheet: Sheet, numeric: Array, header: int, row: int) -> bool:
    """Whether a row below the header gives its positions again, in other units."""
    if len(numeric) < 5 or row + 1 >= len(sheet.cells):
        return False
    values = sheet.number_format.numbers(sheet.cells[row : row + 30, numeric])
    found = positions(sheet.cells[header, numeric].tolist())
    if not is_same_axis(np.array([item[1] if item else np.nan for item in found]), values[0]):
        return False
    return is_axis_header(sheet.cells[row, 0]) or (
        len(values) > 4 and _lies_apart(values[0], values[2:])
    )


def _lies_apart(row: Array, below: Array) -> bool:
    below = np.where(np.isfinite(below), below, np.nan)
    compared = np.isfinite(row) & np.isfinite(below).any(axis=0)
    if not compared.any():
        return False
    low, high = np.nanmin(below[:, compared], axis=0), np.nanmax(below[:, compared], axis=0)
    with np.errstate(over="ignore"):
        return bool(
            np.mean(np.maximum(low - row[compared], row[compared] - high) > high - low) >= 0.7
        )


def _find_header(
    sheet: Sheet, numeric: Array, options: ReadOptions
) -> tuple[int | None, list[str], int]:
    """The header's row (None if there is none), the headers, and the first row below them."""
    top = sheet.cells[:_TOP]
    if not len(numeric):
        row = int(np.argmax((top != "").sum(axis=1) >= np.median((top != "").sum(axis=1))))
        return row, top[row].tolist(), row + 1
    values = sheet.number_format.numbers(top[:, numeric])
    n_numbers, n_text = np.isfinite(values).sum(axis=1), np.isinf(values).sum(axis=1)
    is_data = (n_numbers > n_text) & (2 * n_numbers >= np.median(n_numbers[len(top) // 2 :]))
    is_label = (n_text >= n_numbers) & (2 * (n_text + n_numbers) >= len(numeric)) & (n_text > 0)
    first = int(np.argmax(is_data))
    while (
        first > 1
        and numeric[0] == 0
        and is_label[: first - 1].any()
        and len(top) > first + 5
        and is_monotone(values[first - 1 :, 0])
    ):
        first -= 1  # a point of the grid with a bad value is no header
    corner = top[first - 1, 0] if first else ""
    if is_id_header(corner) or is_axis_header(corner):  # sample ids, of which many are numbers
        is_label[first - 1] |= 2 * (n_text + n_numbers)[first - 1] >= len(numeric)
    for row in np.flatnonzero((n_text == 1) & (n_numbers == 1)).tolist():
        if _names_a_column(top[row, :1], options) and not is_id_header(top[row, 0]):
            is_label[row] = False  # a response of the one sample
    # In a narrow table, a preamble's "points,3697" looks like data; the real header follows it.
    last_label = np.flatnonzero(is_label[: len(top) // 2] & (n_numbers[: len(top) // 2] == 0))
    if len(numeric) == 1 and len(last_label) and _names_a_column(top[last_label[-1]], options):
        first = max(first, int(last_label[-1]) + 1)
    labels = np.flatnonzero(is_label[:first])
    grid_row = options.header is None and _is_grid_row(top, values, first, labels, options)
    if grid_row:
        headers = top[first]
        if len(labels) and labels[-1] == first - 1:
            headers = np.where(headers == "", top[first - 1], headers)
        if first + 1 < len(top) and not n_numbers[first + 1]:  # names below the positions
            names = np.where(headers == "", top[first + 1], "")
            if _names_a_column(names, options):
                return first, np.where(names == "", headers, names).tolist(), first + 2
        return first, headers.tolist(), first + 1
    if not len(labels):
        return None, [""] * top.shape[1], first

    def merit(row: int) -> tuple[bool, int, bool, int]:
        cells = top[row, numeric].tolist()
        names = {cell for cell in cells if cell and not re.match(r"[(\[%]", cell)}
        follows_label = row - 1 in labels and (top[row - 1] != "").sum() >= (top[row] != "").sum()
        in_pair = follows_label and row - 2 not in labels  # names, then units
        return _names_a_column(top[row], options), len(names), not in_pair, row

    row = max(labels[-4:].tolist(), key=merit)
    return row, top[row].tolist(), row + 1


def _names_a_column(row: Array, options: ReadOptions) -> bool:
    headers = row.tolist()
    keys = (*ROLES, "grid", "ignore")
    return any(find(name, headers) for key in keys for name in options.names(key))


def _is_grid_row(
    top: Array, values: Array, first: int, labels: Array, options: ReadOptions
) -> bool:
    """Whether the first row of numbers is a header of grid positions, or of numeric ids."""
    row, below = values[first], values[first + 1 :]
    if len(below) > 1 and is_same_axis(row, below[0]) and _lies_apart(below[0], below[1:]):
        below = below[1:]
    numbers = row[np.isfinite(row) & np.isfinite(below).any(axis=0)]
    if not len(numbers):
        return False
    apart = _lies_apart(row, below)
    steps = np.sign(np.diff(numbers))
    ordered = len(numbers) >= 3 and (is_monotone(numbers) or abs(steps.mean()) >= 0.8)
    cells = top[first].tolist()
    if len(labels) and labels[-1] == first - 1:
        # With samples in columns, a sorted response may follow the ids.
        is_response = any(find(n, cells[:1]) for k in (*FACTS, "ignore") for n in options.names(k))
        ids_above = is_response and len(set(top[first - 1].tolist())) == len(cells)
        even = np.ptp(np.abs(np.diff(numbers))) <= np.abs(np.diff(numbers)).mean() if ordered else 0
        says_so = ordered and is_axis_header(cells[0]) and not is_axis_header(top[first - 1, 0])
        return bool(apart and (even or says_so) and len(numbers) >= 5 and not ids_above)
    if is_id_header(cells[0]):
        return True
    corner = is_axis_header(cells[0]) or (not cells[0] and (top[first + 1 :, 0] != "").all())
    named = corner or np.isinf(row).any() or _names_a_text_column(top[first], options)
    whole = (numbers == numbers.round()).all() and len(set(numbers)) == len(numbers)
    return bool((named and (ordered or apart or whole)) or (ordered and apart and len(below) > 2))


def _names_a_text_column(row: Array, options: ReadOptions) -> bool:
    return _names_a_column(row[np.strings.isalpha(row)], options)


def _body_rows(sheet: Sheet, numeric: Array, headers: list[str], start: int) -> Array:
    """The rows from `start` on, less units rows, notes, repeated headers and closing totals."""
    cells = sheet.cells[start:]
    if not len(numeric) or not len(cells):
        return np.arange(start, len(sheet.cells))
    keep = np.ones(len(cells), bool)

    def wordy(row: int) -> bool:
        values = sheet.number_format.numbers(cells[row, numeric])
        return not np.isfinite(values).any()

    for row in range(min(2, len(cells))):  # units have no id, or one like "unit"
        label = cells[row, 0]
        if not wordy(row) or not (0 in numeric or re.match(r"$|[-(\[#]|unit", label.lower())):
            break
        keep[row] = False
    lone = np.flatnonzero(((cells != "").sum(axis=1) == 1) & (cells.shape[1] > 1))
    comments = np.flatnonzero(np.strings.startswith(cells[:, 0], "#"))
    for row in [*lone, *comments]:
        keep[row] &= not wordy(row)
    for row in np.flatnonzero(cells[:, numeric[-1]] == (headers[numeric[-1]] or "\n")).tolist():
        keep[row] &= cells[row].tolist() != headers
    for row in range(len(cells) - 1, 0, -1):
        footnote = wordy(row) and 2 * (cells[row] != "").sum() <= len(numeric)
        if keep[row] and not footnote and not _is_summary(sheet, cells[: row + 1], numeric):
            break
        keep[row] = False
    return start + np.flatnonzero(keep)


def _is_summary(sheet: Sheet, cells: Array, numeric: Array) -> bool:
    """Whether the last row sums up the others. Max may also be somebody's name."""
    label = next(cell for cell in cells[-1] if cell)
    if label.casefold() not in ("min", "max"):
        return bool(_SUMMARY.fullmatch(label))
    values = sheet.number_format.numbers(cells[:, numeric])
    return bool(np.isclose(values[:-1], values[-1], rtol=1e-3).any(axis=0).mean() > 0.8)


def _check_widths(
    sheet: Sheet, row: int | None, headers: list[str], body: Array, filled: Array
) -> list[str]:
    """Refuse a line whose fields have slipped. R leaves out the header of its row names."""
    assert sheet.widths is not None
    widths = sheet.widths[body]
    used = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    if row is None:
        written = named = int(np.median(widths))
        named = min(named, int(used.max()))
    else:
        written = int(sheet.widths[row])
        named = max(j + 1 for j, header in enumerate(headers) if header)
        names = sheet.cells[body, 0].tolist()
        if (widths == written + 1).all() and used.max() > written and len(set(names)) == len(names):
            fractional = all(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
            if not fractional and not is_id_header(headers[0]):
                return ["", *headers[:-1]]
    # A separator at the end of every line must not hide one field too many or too few.
    usual = np.bincount(widths).argmax()
    slipped = (widths != usual) & (used != named) & (usual > named)
    wrong = np.flatnonzero((used > written) | (widths < named) | (slipped & (widths > named)))
    if len(wrong) and (used[wrong[0]] > written or widths[wrong[0]] < named or slipped.any()):
        raise InputError(
            f"{sheet.source}, row {sheet.lines[body[wrong[0]]]} has {widths[wrong[0]]} fields "
            f"where {written} are expected; mend that row, or set `separator` or `header`"
        )
    return headers
