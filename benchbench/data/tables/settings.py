"""The table of an instrument's export, without the lines of settings around it."""

from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.cells import looks_numeric, spread
from benchbench.data.formats.sheets import Sheet
from benchbench.data.options import ROLES, ReadOptions
from benchbench.data.tables.headers import find, is_axis_header, is_grid, is_id_header

_FEWEST_ROWS = 8
# From this width on, a label followed by as many numbers as a row has is no setting.
_WIDE = 5


def without_settings(sheet: Sheet, options: ReadOptions) -> Sheet:
    """No line goes that the user points to, by its number or by a name in it."""
    names = [name for key in (*ROLES, "grid", "ignore") for name in options.names(key)]
    for choose in _around_positions, _without_keys:
        rows = choose(sheet, options)
        if rows is None or len(rows) == len(sheet.cells):
            continue
        gone = sheet.cells[np.delete(np.arange(len(sheet.cells)), rows)[:300], :50]
        words = [c for row in gone.tolist() if any(row[1:]) for c in row if c] if names else []
        words = [word for word in words if not looks_numeric(word)]
        if any(find(name, words) for name in names) or (
            options.header and options.header not in sheet.lines[rows]
        ):
            continue
        cells, widths = sheet.cells[rows], None if sheet.widths is None else sheet.widths[rows]
        used = np.flatnonzero((cells != "").any(axis=0))[-1] + 1 if widths is None else widths.max()
        return replace(sheet, cells=cells[:, :used], lines=sheet.lines[rows], widths=widths)
    return sheet


def _around_positions(sheet: Sheet, options: ReadOptions) -> Array | None:
    """The longest run of lines that begin with ordered positions, and the headers above it.

    Settings may look like rows or headers, but not like the next step of such a run.
    """
    cells = sheet.cells
    if not (run := _run(sheet)):
        return None
    first, end, width = run
    wide = width >= _WIDE

    def is_labelled_row(row: int) -> bool:
        return wide and 2 * _numbers(sheet, row).sum() >= width and not _is_key(cells[row, 0])

    def is_header(row: int) -> bool:
        corner, used = cells[row, 0], int((cells[row] != "").sum())
        if is_axis_header(corner) or (is_id_header(corner) and (wide or not _is_key(corner))):
            return used == width or sheet.widths is None or sheet.widths[row] == sheet.widths[first]
        fits = used == width or (used == width - 1 and (width > 2 or not corner))
        return fits and not _is_key(corner) and (wide or not corner or _is_words(cells[row]))

    top = first
    while top and wide and (is_labelled_row(top - 1) or is_header(top - 1)):
        top -= 1
    near = [row for row in range(first - 1, max(first - 5, -1), -1) if is_header(row)]
    if (
        wide
        and top
        and 2 * (cells[top - 1] != "").sum() > width
        and not any(map(is_header, range(top, first)))
    ):
        return None  # a header with blanks in it, perhaps
    for row in [] if wide and top < first else near:  # names, units and the like follow one another
        top = row if row in (near[0], top - 1) else top
    if any(is_labelled_row(row) for row in range(end, min(end + 300, len(cells)))):
        end = len(cells)
    if top < first:  # sorted ids are no positions, and what follows them may be more samples
        headers, steps = cells[top].tolist(), _steps(sheet, first, 99)
        named = any(find(name, headers) for key in ROLES for name in options.names(key))
        if named or (is_id_header(headers[0]) and (steps == 1).any()):
            return None
    return np.r_[[row for row in range(top, first) if wide or row in near], first:end].astype(int)


def _steps(sheet: Sheet, first: int, count: int) -> Array:
    """The differences down the first column; NaN beside a cell that is no number."""
    values = sheet.number_format.numbers(sheet.cells[first : first + count, 0])
    return np.diff(np.where(np.isfinite(values), values, np.nan))


def _run(sheet: Sheet) -> tuple[int, int, int] | None:
    """Its first row, its end and its width; None if there is no run, or more of it elsewhere."""
    cells = sheet.cells
    numbered = np.isin(cells[:, 0].astype("U1"), list("0123456789+-−."))
    edges = np.flatnonzero(np.diff(numbered, prepend=False, append=False)).reshape(-1, 2)
    first, end = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    if end - first < _FEWEST_ROWS or cells.shape[1] < 2:
        return None
    width = int((cells[(first + end) // 2] != "").sum())

    def count(row: int) -> int:
        found = _numbers(sheet, row)
        return int(found[0] and found.sum())

    def is_faulty_row(row: int) -> bool:
        """One step before the next position, with a value that is no number."""
        steps = _steps(sheet, row, 3)
        full = (cells[row] != "").sum() == width
        return bool(full and len(steps) == 2 and abs(steps[0] - steps[1]) <= abs(steps[1]) / 5)

    # A count, a date, a rule of dashes.
    while end - first > 1 and count(first) < 2 and not is_faulty_row(first):
        first += 1
    while end - first > 1 and not count(end - 1):
        end -= 1
    headed = first == 1 and (cells[0] != "").sum() == width and _is_words(cells[0, :9])
    if end == len(cells) and (not first or (headed and not _is_key(cells[0, 0]))):
        return None  # nothing stands around it
    if end - first < _FEWEST_ROWS or not is_grid(sheet.number_format.numbers(cells[first:end, 0])):
        return None
    outside = np.r_[:first, end : len(cells)]
    return (
        None
        if any(count(row) == width for row in outside[numbered[outside]])
        else (first, end, width)
    )


def _without_keys(sheet: Sheet, options: ReadOptions) -> Array | None:
    """All but the lines like `Lamp: 312` above the first full row and below the last."""
    ends = spread(len(sheet.cells), 900)
    keys = [
        row for row, cell in zip(ends, sheet.cells[ends, 0].tolist(), strict=True) if _is_key(cell)
    ]
    if not keys:
        return None
    used = (sheet.cells[ends] != "").sum(axis=1)
    full = ends[(0.7 * np.median(used) <= used) & (used <= np.median(used) + 1)]
    out = [row for row in keys if len(full) and not full[0] <= row <= full[-1]]
    return np.delete(np.arange(len(sheet.cells)), out)


def _numbers(sheet: Sheet, row: int) -> Array:
    return np.isfinite(sheet.number_format.numbers(sheet.cells[row]))


def _is_words(row: Array) -> bool:
    """Whether no cell is a number, a date or the like."""
    return all(any(map(str.isalpha, c)) or not any(map(str.isdigit, c)) for c in row.tolist())


def _is_key(cell: str) -> bool:
    return cell.endswith((":", "=")) or cell.startswith("##")
