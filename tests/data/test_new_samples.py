"""A file for prediction is read as the model needs it, or refused."""

import numpy as np
import pytest

from benchbench import InputError
from benchbench.data.dataset.reading import data_files, read_dataset
from benchbench.data.options import ReadOptions
from tests.data import helpers as h

ORDER = np.random.default_rng(0).permutation(12)


@pytest.fixture
def reader(tmp_path):
    def after_training(rows, **training):
        expectation = h.read(h.save(tmp_path / "train.csv", rows), **training).expectation

        def read(new, **options):
            path = h.save(tmp_path / "new.csv", new) if isinstance(new, list) else new
            return read_dataset(data_files(path), ReadOptions(**options), expectation)

        return read

    return after_training


def without_responses(rows):
    return [[row[0], *row[3:]] for row in rows]


def as_long(rows):
    return [["id", "nm", "value"]] + [
        [row[0], at, value] for row in rows[1:] for at, value in zip(h.GRID, row[3:], strict=True)
    ]


FORMS = {
    "same": lambda rows: rows,
    "no responses": without_responses,
    "empty responses": lambda rows: [rows[0], *([r[0], "", "", *r[3:]] for r in rows[1:])],
    "pending responses": lambda rows: [rows[0], *([r[0], "tbd", "tbd", *r[3:]] for r in rows[1:])],
    "reversed": lambda rows: [row[::-1] for row in rows],
    "shuffled": lambda rows: [[*(row[3 + j] for j in ORDER), row[0]] for row in rows],
    "more points": lambda rows: [[*rows[0], 1124], *([*row, 0.5] for row in rows[1:])],
    "R headers": lambda rows: [["id", *(f"X{at}" for at in h.GRID)], *without_responses(rows)[1:]],
    "columns": h.turned,
    "columns, no responses": lambda rows: h.turned(without_responses(rows)),
    "long": as_long,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [1, 2, 12])
@pytest.mark.parametrize("ids", [h.IDS, [f"{i + 7:03}" for i in range(h.N)]], ids=["S01", "007"])
def test_any_form_gives_the_same_curves(reader, form, n, ids):
    data = reader(h.wide())(FORMS[form](h.wide(ids[:n])))
    np.testing.assert_array_equal(data.curves.matrix, h.X[:n])
    assert data.ids == tuple(ids[:n])


@pytest.mark.parametrize("n", [1, 3])
@pytest.mark.parametrize("header", [[("nm", "A")], []])
def test_a_file_for_each_new_sample(reader, tmp_path, n, header):
    data = reader(h.wide())(h.save_samples(tmp_path / "new", h.IDS[:n], header))
    np.testing.assert_array_equal(data.curves.matrix, h.X[:n])
    assert data.ids == tuple(h.IDS[:n])


@pytest.mark.parametrize("values", [h.X[0], h.X[:3], h.X[:3].T])
def test_a_bare_array_is_taken_on_the_grid_with_a_note(reader, tmp_path, values):
    np.save(tmp_path / "new.npy", values)
    data = reader(h.wide())(tmp_path / "new.npy")
    np.testing.assert_array_equal(data.curves.matrix, h.X[: values.size // 12])
    assert h.noted(data, "has no grid")


@pytest.mark.parametrize("grid", [h.GRID + 1, h.GRID + 2, h.GRID[:-1], range(1, 13)])
def test_another_grid_is_refused(reader, grid):
    with pytest.raises(InputError, match="but the model's has 12 from 1100 to 1122"):
        reader(h.wide())(h.wide(headers=grid, values=h.X[:, : len(grid)]))


def test_curves_are_matched_by_name(reader):
    def table(*names):
        headers = [f"{name}_{at}" for name in names for at in h.GRID]
        return h.wide(headers=headers, values=np.hstack([h.X2 if n == "b" else h.X for n in names]))

    read = reader(table("a", "b"))
    np.testing.assert_array_equal(read(table("b", "a")).curves.matrix, np.hstack([h.X, h.X2]))
    for names in ("a",), ("c", "d"), ("a", "d"):
        with pytest.raises(InputError, match="the model needs the curve"):
            read(table(*names))


@pytest.mark.parametrize("headers", [list("abcdefghijkl"), [f"w{at}" for at in h.GRID]])
def test_a_run_of_columns_is_matched_by_its_headers(reader, headers):
    rows = h.wide(headers=headers)
    read = reader(rows, curves=f"{headers[0]}:{headers[-1]}")
    swapped = [[*row[:5], row[6], row[5], *row[7:]] for row in rows]
    for new in swapped, FORMS["shuffled"](rows):
        np.testing.assert_array_equal(read(new).curves.matrix, h.X)
    with pytest.raises(InputError, match=f"one column '{headers[2]}'"):
        read([[*row[:5], *row[6:]] for row in rows])


def test_a_run_of_responses_is_remembered_by_its_names(reader):
    rows = h.wide()
    new = [[row[1], *row[3:], row[2], row[0]] for row in rows]
    np.testing.assert_array_equal(reader(rows, responses="fat:water")(new).curves.matrix, h.X)


def test_the_id_column_and_missing_marks_are_remembered(reader):
    rows = [[f"tray {i}" if i else "name", *row] for i, row in enumerate(h.wide(corner="vial"))]
    read = reader(rows, id="vial", missing="-1")
    rows[1][8] = -1
    data = read(rows)
    assert data.ids == tuple(h.IDS)
    assert data.curves.matrix[0, 4] == pytest.approx(h.X[0, [3, 5]].mean())


def test_without_headers_the_count_of_columns_is_checked(reader):
    read = reader(np.hstack([h.Y, h.X]).tolist(), header=0, responses="1,2")
    np.testing.assert_array_equal(read(h.X.tolist(), header=0).curves.matrix, h.X)
    with pytest.raises(InputError, match="has 14 points, but the model's has 12"):
        read(np.hstack([h.Y, h.X]).tolist(), header=0)


def test_an_array_of_curves_may_have_another_name(tmp_path):
    curves = np.stack([h.X, h.X2], axis=1)
    np.savez(tmp_path / "train.npz", X=curves, y=h.Y)
    np.savez(tmp_path / "new.npz", X_new=curves[:3])
    expectation = h.read(tmp_path / "train.npz", responses="y").expectation
    data = read_dataset([tmp_path / "new.npz"], ReadOptions(), expectation)
    np.testing.assert_array_equal(data.curves.curve(1), h.X2[:3])
