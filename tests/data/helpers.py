"""One small data set, and ways to save it."""

import csv

import numpy as np
import pytest

from benchbench import InputError, read_data

N, GRID = 14, np.arange(1100, 1124, 2)
_rng = np.random.default_rng(0)
_t = np.linspace(0, 1, len(GRID))
_shapes = np.array([np.ones_like(_t), _t, np.sin(3 * _t), np.cos(5 * _t)])
X = (0.5 + 0.1 * _rng.standard_normal((N, 4)) @ _shapes).round(5)
X2 = (900 + 50 * _rng.standard_normal((N, 4)) @ _shapes).round(2)
Y = (X[:, [2, 9]] * [30, 80] + 0.1 * _rng.standard_normal((N, 2))).round(2)
IDS = [f"S{i + 1:02}" for i in range(N)]
RESPONSES = ["fat", "water"]


def wide(ids=IDS, headers=GRID, values=X, responses=True, corner="id"):
    """Rows of cells, with a sample in each."""
    rows = [[corner, *RESPONSES * responses, *map(str, headers)]]
    for i, sample in enumerate(ids):
        rows.append([sample, *Y[i].tolist() * responses, *values[i].tolist()])
    return rows


def lab(ids=IDS, corner="id"):
    """The responses alone, in the reverse order."""
    return [[corner, *RESPONSES], *([ids[i], *Y[i].tolist()] for i in reversed(range(N)))]


def long(ids=IDS):
    rows = [["sample", *RESPONSES, "wavelength", "absorbance"]]
    for i, sample in enumerate(ids):
        rows += [[sample, *Y[i].tolist(), at, X[i, j]] for j, at in enumerate(GRID)]
    return rows


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def save(path, rows, separator=",", decimal=".", encoding="utf-8", end="\n", **dialect):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator, lineterminator=end, **dialect).writerows(
            [str(c).replace(".", decimal) if isinstance(c, float) else c for c in row]
            for row in rows
        )
    return path


def save_workbook(path, **sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_samples(folder, ids=IDS, header=(("wavelength", "absorbance"),)):
    for i, sample in enumerate(ids):
        save(folder / f"{sample}.csv", [*header, *zip(GRID, X[i].tolist(), strict=True)])
    return folder


def read(path, **options):
    return read_data(path, **{"responses": RESPONSES, **options})


def assert_is_the_table(data, ids=IDS, grid=GRID):
    order = [data.ids.index(sample) for sample in ids] if ids else slice(None)
    assert len(data.ids) == N
    np.testing.assert_array_equal(data.curves.matrix[order], X)
    np.testing.assert_array_equal(data.responses[order], Y)
    if grid is not None:
        np.testing.assert_allclose(data.curves.grids[0], grid)


def assert_refused(path, message, **options):
    with pytest.raises(InputError, match=message) as caught:
        read(path, **options)
    assert "\n" not in str(caught.value)


def noted(data, text):
    return any(text in note for note in data.notes)
