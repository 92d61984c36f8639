"""Where the samples are is told by evidence or by the user, and never guessed."""

import numpy as np
import pytest
from scipy.io import savemat

from benchbench import read_data
from tests.data import helpers as h

NOISE = np.random.default_rng(1).standard_normal((h.N, h.N)).round(3)
SQUARE = h.X[:12]


def test_a_bare_matrix_is_oriented_by_its_smoothness(tmp_path):
    for values in SQUARE, SQUARE.T:
        np.savez(tmp_path / "a.npz", X=values, y=h.Y[:12])
        np.testing.assert_array_equal(read_data(tmp_path / "a.npz").curves.matrix, SQUARE)


def test_without_evidence_the_option_is_named_and_obeyed(tmp_path):
    np.savez(tmp_path / "a.npz", X=NOISE, y=h.Y)
    h.assert_refused(tmp_path / "a.npz", "layout=rows.*layout=columns", responses="y")
    for layout, values in ("rows", NOISE), ("columns", NOISE.T):
        data = read_data(tmp_path / "a.npz", layout=layout)
        np.testing.assert_array_equal(data.curves.matrix, values)


def test_conflicting_evidence_is_set_out(tmp_path):
    path = h.save(
        tmp_path / "a.csv",
        [["", *(f"V{i}" for i in range(h.N))]]
        + [[f"R{j}", *row] for j, row in enumerate(h.X.T.tolist())],
    )
    h.assert_refused(path, "smooth down the columns, but samples are usually rows", responses=[])
    np.testing.assert_array_equal(h.read(path, responses=[], layout="columns").curves.matrix, h.X)


def test_responses_in_another_file_tell_the_number_of_samples(tmp_path):
    np.save(tmp_path / "X.npy", NOISE[:9])
    np.save(tmp_path / "y.npy", h.Y)
    data = read_data(tmp_path, join="position")
    np.testing.assert_array_equal(data.curves.matrix, NOISE[:9].T)


@pytest.mark.parametrize("corner", ["", "Sample", "Wavelength (nm)"])
@pytest.mark.parametrize("turn", [False, True])
def test_a_corner_may_name_either_axis(tmp_path, corner, turn):
    rows = h.wide(responses=False, corner=corner)
    data = read_data(h.save(tmp_path / "a.csv", h.turned(rows) if turn else rows), responses=[])
    np.testing.assert_array_equal(data.curves.matrix, h.X)
    assert data.ids == tuple(h.IDS) and data.curves.grids[0].tolist() == h.GRID.tolist()


def test_samples_in_columns_without_a_column_of_positions(tmp_path):
    h.save(tmp_path / "a.csv", [h.IDS, *h.X.T.tolist()])
    h.save(tmp_path / "lab.csv", h.lab())
    h.assert_is_the_table(h.read(tmp_path), grid=None)


@pytest.mark.parametrize(
    "order", [(0, 1, 2), (0, 2, 1), (2, 0, 1), (1, 0, 2), (1, 2, 0), (2, 1, 0)]
)
def test_the_axes_of_a_cube_come_in_any_order(tmp_path, order):
    cube = np.stack([h.X, h.X2, -h.X], axis=1)
    np.savez(tmp_path / "a.npz", X=cube.transpose(order), y=h.Y, wavelength=h.GRID)
    np.testing.assert_array_equal(
        read_data(tmp_path / "a.npz").curves.matrix, cube.reshape(h.N, -1)
    )
    cube = np.random.default_rng(0).random((h.N, 9, 12))
    np.savez(tmp_path / "a.npz", X=cube.transpose(order), y=h.Y)
    layout = ":".join(np.array(["samples", "curves", "points"])[list(order)])
    data = read_data(tmp_path / "a.npz", layout=layout)
    np.testing.assert_array_equal(data.curves.matrix, cube.reshape(h.N, -1))


def test_a_numbered_column_of_the_matrix_of_curves(tmp_path):
    savemat(
        tmp_path / "a.mat",
        {"M": np.hstack([h.Y, h.X])[:9], "names": np.array(h.IDS[:9]), "notes": np.array(h.IDS)},
    )
    data = read_data(tmp_path / "a.mat", responses="M.1:M.2")
    np.testing.assert_array_equal(data.curves.matrix, h.X[:9])


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("second", [1e7 / h.GRID, h.GRID / 1000])
def test_positions_in_other_units_are_no_sample(tmp_path, turn, second):
    rows = h.wide(responses=False, corner="nm")
    rows.insert(1, ["wavenumber", *second.round(3).tolist()])
    data = read_data(h.save(tmp_path / "a.csv", h.turned(rows) if turn else rows), responses=[])
    np.testing.assert_array_equal(data.curves.matrix, h.X)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {"layout": "columns"}, "`layout=columns` does not fit"),
        ("a.csv", {"layout": "long"}, "long"),
        ("a.csv", {"layout": "samples:points:curves"}, "does not fit"),
        ("a.csv", {"grid": "water", "responses": "fat"}, "'water' is the grid of no curve"),
        ("a.npz", {"layout": "files"}, "does not fit"),
        ("a.npz", {"grid": "five"}, "'five' has 5 points.*X has 12"),
        ("a.npz", {"id": "five"}, "five"),
        ("a.npz", {"groups": "five"}, "has 14 samples but.*'five' has 5"),
        ("a.npz", {"header": 2}, "`header` is for text"),
    ],
)
def test_an_option_is_obeyed_or_refused(tmp_path, name, options, message):
    h.save(tmp_path / "a.csv", h.wide())
    np.savez(tmp_path / "a.npz", X=h.X, fat=h.Y[:, 0], water=h.Y[:, 1], five=np.arange(5.0))
    h.assert_refused(tmp_path / name, message, **options)
