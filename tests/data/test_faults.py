"""What is missing, doubtful or too large is reported, and never read as something else."""

import gzip

import numpy as np
import pytest
from scipy.io import savemat

from benchbench import read_data
from benchbench.data.formats import storage, workbooks
from tests.data import helpers as h


def edited(tmp_path, changes):
    rows = h.wide()
    for (row, column), cell in changes.items():
        rows[row][column] = cell
    return h.save(tmp_path / "a.csv", rows)


def test_rows_with_missing_responses_are_dropped_and_counted(tmp_path):
    data = h.read(edited(tmp_path, {(1, 1): "", (2, 1): "NA ", (h.N, 2): "n/a"}))
    np.testing.assert_array_equal(data.curves.matrix, h.X[2:-1])
    assert h.noted(data, "missing response: 3 (fat 2, water 1)")


def test_an_isolated_gap_is_interpolated(tmp_path):
    data = h.read(edited(tmp_path, {(3, 7): "NaN"}))
    assert data.curves.matrix[2, 4] == pytest.approx(h.X[2, [3, 5]].mean())
    assert h.noted(data, "interpolated in curve 'a': 1, in sample 'S03'")


def test_short_curves_and_wide_gaps_are_refused_by_name(tmp_path):
    h.assert_refused(edited(tmp_path, {(3, 14): "", (3, 13): ""}), "'S03'.*curves=1100:1118")
    h.assert_refused(edited(tmp_path, {(3, j): "" for j in range(5, 9)}), "'S03' has no values")


@pytest.mark.parametrize("column", [1, 7])
def test_a_code_for_missing_values_must_be_declared(tmp_path, column):
    path = edited(tmp_path, {(3, column): -999})
    h.assert_refused(path, "missing=-999")
    data = h.read(path, missing=-999)
    assert min(data.responses.min(), data.curves.matrix.min()) > 0


def test_constant_curves_are_reported(tmp_path):
    assert h.noted(h.read(edited(tmp_path, {(3, j): 0 for j in range(3, 15)})), "sample 'S03'")
    headers = [f"{name}_{at}" for name in ("nir", "dead") for at in h.GRID]
    rows = h.wide(headers=headers, values=np.hstack([h.X, 0 * h.X + 7]))
    assert h.noted(h.read(h.save(tmp_path / "a.csv", rows)), "same in every sample: dead")


def test_a_response_that_is_left_out_is_no_predictor(tmp_path):
    data = h.read(h.save(tmp_path / "a.csv", h.wide()), responses="fat")
    np.testing.assert_array_equal(data.curves.matrix, h.X)
    assert h.noted(data, "Columns ignored: water")


@pytest.mark.parametrize("count", [3, 10])
def test_numbered_responses_that_are_left_out_are_no_curve(tmp_path, count):
    headers = [*(f"y{k + 1}" for k in range(count)), *h.GRID]
    rows = h.wide(headers=headers, values=np.hstack([h.X2[:, :count], h.X]), responses=False)
    data = h.read(h.save(tmp_path / "a.csv", rows), responses="y1")
    np.testing.assert_array_equal(data.curves.matrix, h.X)


def test_a_response_with_a_numeric_header_is_no_grid_point(tmp_path):
    rows = [[*row[:2], *row[3:], row[2]] for row in h.wide()]
    rows[0][-1] = "2019"
    h.assert_refused(h.save(tmp_path / "a.csv", rows), "'2019' lies far", responses="fat")


@pytest.mark.parametrize("last", [False, True])
@pytest.mark.parametrize("prefix", [None, "V", ""])
def test_a_left_out_response_among_numbered_columns_is_refused(tmp_path, prefix, last):
    rows = np.hstack([h.X, h.Y] if last else [h.Y, h.X]).tolist()
    headers = [] if prefix is None else [[f"{prefix}{j + 1}" for j in range(14)]]
    path, header = h.save(tmp_path / "a.csv", headers + rows), len(headers)
    response, extent = (14, "1:12") if last else (1, "3:14")
    options = {"header": header, "responses": f"{prefix or ''}{response}"}
    h.assert_refused(path, f"values jump.*curves={extent}`", **options)
    np.testing.assert_array_equal(h.read(path, curves=extent, **options).curves.matrix, h.X)


def test_a_file_without_headers_must_be_declared(tmp_path):
    path = h.save(tmp_path / "a.csv", h.wide(range(101, 101 + h.N))[1:])
    h.assert_refused(path, "header=0", responses="2,3")
    h.assert_refused(path, "id=1", responses="2,3", header=0)
    h.assert_is_the_table(h.read(path, responses="2,3", header=0, id=1), None, None)


def test_a_second_matrix_without_a_grid_must_be_named(tmp_path):
    np.savez(tmp_path / "a.npz", X=h.X, other=h.X2, y=h.Y)
    h.assert_refused(tmp_path / "a.npz", "could be X, other", responses="y")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"responses": "fatt"}, "did you mean 'fat'"),
        ({"responses": None}, "`responses` from: fat, water"),
        ({"groups": "farm"}, "unknown column 'farm'"),
        ({"ignore": "watr"}, "did you mean 'water'"),
        ({"curves": "1:5"}, "no grid position"),
        ({"curves": "raman"}, "unknown curve"),
        ({"layout": "wide"}, "unknown layout"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"header": 99}, "line 99"),
        ({"respones": "fat"}, "did you mean 'responses'"),
    ],
)
def test_mistaken_options(tmp_path, options, message):
    h.assert_refused(h.save(tmp_path / "a.csv", h.wide()), message, **options)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"id,fat,water,1100,1102,1104\n", "no rows"),
        ("a.csv", b"<html><body>Not found", "not a table"),
        ("a.csv", bytes(range(256)), "not a table"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "binary file"),
        ("a.xlsx", b"PK\3\4 cut", "damaged"),
        ("a.mat", b"MATLAB 7.3" + bytes(200), "damaged"),
        ("a.rda", gzip.compress(b"RDX3\nX\n cut"), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_table(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    h.assert_refused(tmp_path / name, message)


@pytest.mark.parametrize("suffix", ["mat", "npz", "xlsx"])
def test_truncated_binary_files_are_refused(tmp_path, suffix):
    path, arrays = tmp_path / f"a.{suffix}", {"fat": h.Y[:, 0], "water": h.Y[:, 1], "X": h.X}
    savemat(tmp_path / "a.mat", arrays, do_compression=True)
    np.savez(tmp_path / "a.npz", **arrays)
    h.save_workbook(tmp_path / "a.xlsx", X=h.wide())
    whole = path.read_bytes()
    for size in range(10, len(whole) - 10, len(whole) // 15):
        path.write_bytes(whole[:size])
        h.assert_refused(path, "damaged")


def test_pickles_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", X=h.X, y=np.array([{}] * h.N))
    h.assert_refused(tmp_path / "a.npz", "only pickle can read", responses="y")


def test_limits_hold_for_the_unpacked_size(tmp_path, monkeypatch):
    zeros = np.zeros((100, 200))
    np.savez_compressed(tmp_path / "a.npz", X=zeros)
    savemat(tmp_path / "a.mat", {"X": zeros}, do_compression=True)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 40_000))
    h.save_workbook(tmp_path / "a.xlsx", X=zeros[:30].tolist())
    monkeypatch.setattr(storage, "MAX_BYTES", 100_000)
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 100_000)
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 100_000
        h.assert_refused(path, "more than the limit")
    monkeypatch.setattr(storage, "MAX_VALUES", 100)
    h.assert_refused(h.save(tmp_path / "b.csv", h.wide()), "over the limit of 100")


def test_thousands_of_curves(tmp_path):
    X = np.random.default_rng(0).random((6, 3559, 170), np.float32)
    np.savez(tmp_path / "a.npz", X=X, y=np.arange(6.0))
    data = read_data(tmp_path / "a.npz")
    np.testing.assert_array_equal(data.curves.curve(3558), X[:, -1])
    assert len(data.notes) < 6


def test_numbered_lab_values_beside_a_spectrum_are_no_curve(tmp_path):
    acids = h.Y[:, :1] * [3, 1, 9, 2, 30, 4, 20, 1, 6]
    headers = [*(f"acid{k}" for k in range(4, 22, 2)), *h.GRID]
    path = h.save(tmp_path / "a.csv", h.wide(headers=headers, values=np.hstack([acids, h.X])))
    h.assert_is_the_table(h.read(path))
    assert h.noted(h.read(path), "ignored: curve 'acid' of 9 points")
    assert h.read(path, curves="acid,a").curves.n_curves == 2
