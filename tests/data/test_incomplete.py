"""Covariates, gaps, missing responses and the user's own test set."""

import numpy as np
import pytest

from benchbench import InputError, read_data
from benchbench.data.dataset.reading import read_dataset
from benchbench.data.options import ReadOptions
from tests.data import helpers as h

AGE = (20.5 + np.arange(h.N)).tolist()
DOSE = ["none", "1", "high", "-"] * 3 + ["1", "1"]


def with_columns(rows, **columns):
    cells = [list(columns), *zip(*columns.values(), strict=True)]
    return [[*row[:1], *more, *row[1:]] for row, more in zip(rows, cells, strict=True)]


def new_samples(training, path, **options):
    return read_dataset([path], ReadOptions(**options), training.expectation)


@pytest.mark.parametrize("layout", ["rows", "columns", "long", "two files", "arrays"])
def test_covariates_are_numbers_or_categories(tmp_path, layout):
    rows = with_columns(h.wide(), age=AGE, dose=DOSE, other=AGE[::-1])
    if layout == "arrays":
        vectors = {"fat": h.Y[:, 0], "water": h.Y[:, 1], "age": AGE, "dose": DOSE, "id": h.IDS}
        np.savez(tmp_path / "a.npz", X=h.X, wavelength=h.GRID, **vectors)
    elif layout == "two files":
        h.save(tmp_path / "a.csv", h.wide())
        h.save(tmp_path / "b.csv", [row[:4] for row in [rows[0], *rows[:0:-1]]])
    elif layout == "long":
        long = with_columns(h.long(), age=np.repeat(AGE, 12), dose=np.repeat(DOSE, 12))
        h.save(tmp_path / "a.csv", long)
    else:
        h.save(tmp_path / "a.csv", rows if layout == "rows" else h.turned(rows))
    data = h.read(tmp_path, covariates="dose,age")
    h.assert_is_the_table(data)
    assert data.curves.covariates.to_dict("list") == {"dose": DOSE, "age": AGE}
    assert list(data.curves.covariates) == ["dose", "age"]


def test_only_named_columns_are_covariates(tmp_path):
    path = h.save(tmp_path / "a.csv", with_columns(h.wide(), age=["", *AGE[1:]]))
    assert h.read(path).curves.covariates is None
    assert h.noted(h.read(path, covariates="age"), "missing covariate: 1 (age 1)")
    h.assert_refused(path, "cannot predict itself", covariates="fat")
    h.assert_refused(path, "did you mean 'age'", covariates="agee")


def test_new_samples_bring_the_covariates_of_the_model(tmp_path):
    rows = with_columns(h.wide(), age=AGE, dose=DOSE)
    training = h.read(h.save(tmp_path / "a.csv", rows), covariates="age,dose")
    new = [["id", "Years", "DOSE", *rows[0][3:]], *rows[-2:]]
    path = h.save(tmp_path / "new.csv", new)
    with pytest.raises(InputError, match="needs the covariate 'age'"):
        new_samples(training, path)
    data = new_samples(training, path, covariates="Years,dose")
    assert data.curves.covariates.to_dict("list") == {"age": AGE[-2:], "dose": ["1", "1"]}


def test_gaps_are_refused_kept_or_dropped(tmp_path):
    values = h.X.copy()
    values[2, 3:8] = values[5, -3:] = np.nan
    path = h.save(tmp_path / "a.csv", h.wide(values=values))
    h.assert_refused(path, "gaps=fill.*gaps=drop")
    np.testing.assert_array_equal(h.read(path, gaps="fill").curves.matrix, values)
    data = h.read(path, gaps="drop")
    np.testing.assert_array_equal(data.curves.matrix, np.delete(h.X, [2, 5], axis=0))
    assert h.noted(data, "gap in a curve: 2 (S03, S06)")


def test_sample_files_of_unequal_extent(tmp_path):
    h.save_samples(tmp_path)
    h.save(tmp_path / "lab.csv", h.lab())
    h.save(tmp_path / "S01.csv", [("nm", "absorbance"), *zip(h.GRID[3:], h.X[0, 3:], strict=True)])
    h.assert_refused(tmp_path, "gaps=fill.*gaps=drop")
    expected = h.X.copy()
    expected[0, :3] = np.nan
    np.testing.assert_array_equal(h.read(tmp_path, gaps="fill").curves.matrix, expected)
    np.testing.assert_array_equal(h.read(tmp_path, gaps="drop").curves.matrix, h.X[1:])


def visits(n, most, seed):
    """Sample i is the line i + t, seen at times of its own."""
    rng = np.random.default_rng(seed)
    times = [np.sort(rng.uniform(0, 10, rng.integers(1, most + 1))).tolist() for _ in range(n)]
    return [["id", "y", "time", "level"]] + [
        [f"p{i}", i, t, i + t] for i, own in enumerate(times) for t in own
    ]


@pytest.mark.parametrize("most", [3, 8, 200])
def test_times_of_each_samples_own_share_a_grid(tmp_path, most):
    path = h.save(tmp_path / "a.csv", visits(80, most, 0))
    h.assert_refused(path, "gaps=fill.*gaps=drop", responses="y")
    training = read_data(path, responses="y", gaps="fill")
    grid = training.curves.grids[0]
    assert 51 <= len(grid) <= 200
    for data in (
        training,
        *(
            new_samples(training, h.save(tmp_path / "new.csv", visits(n, most, n)))
            for n in (1, 2, 9)
        ),
    ):
        np.testing.assert_array_equal(data.curves.grids[0], grid)
        errors = data.curves.matrix - grid - np.arange(len(data.ids))[:, None]
        assert np.nanmax(np.abs(errors), axis=1).max() <= np.diff(grid).max() / 2 + 1e-9


def test_missing_responses_may_be_kept(tmp_path):
    rows = h.wide()
    rows[1][1] = ""
    assert not h.noted(h.read(h.save(tmp_path / "a.csv", rows)), "missing_responses=keep")
    rows[2][2] = rows[1][2] = ""
    assert h.noted(h.read(h.save(tmp_path / "a.csv", rows)), "missing_responses=keep")
    data = h.read(tmp_path / "a.csv", missing_responses="keep")
    np.testing.assert_array_equal(data.curves.matrix, h.X)
    assert np.argwhere(np.isnan(data.responses)).tolist() == [[0, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize(
    ("split", "train", "test"),
    [
        ("set", ["Cal"], "Val"),
        ("set", ["Train", "Validate"], "Test"),
        ("train", ["TRUE"], "FALSE"),
        ("is_test", [0], 1),
        ("year:2013", [2011, 2012], 2013),
    ],
)
def test_a_column_marks_the_test_samples(tmp_path, split, train, test):
    cells = {split.partition(":")[0]: (train * 10)[:10] + [test] * 4}
    data = h.read(h.save(tmp_path / "a.csv", with_columns(h.wide(), **cells)), split=split)
    h.assert_is_the_table(data)
    assert data.test_rows.tolist() == [False] * 10 + [True] * 4


def test_an_unclear_split_is_refused(tmp_path):
    path = h.save(tmp_path / "a.csv", with_columns(h.wide(), set=[0, 1] * 7))
    h.assert_refused(path, "split=set:1", split="set")
    h.assert_refused(path, "needs calibration and validation parts", split="given")


def test_real_incomplete_files(real_data):
    diesel = read_data(real_data / "diesel", responses="CN,D4052,FLASH", missing_responses="keep")
    assert len(diesel.ids) == 784
    assert np.isfinite(diesel.responses).sum(axis=0).tolist() == [381, 395, 395]
    folder = next((real_data / "suite/cran/refund").glob("*/data"))
    cd4 = read_data(folder / "cd4.RData", responses=[], gaps="fill")
    assert cd4.curves.shape == (366, 61) and cd4.curves.grids[0][0] == -18
    options = {"covariates": "sex,visit.time", "groups": "ID", "gaps": "fill"}
    dti = read_data(folder / "DTI.RData", responses="pasat", **options)
    assert dti.curves.names == ("cca", "rcst") and dti.curves.shape == (340, 93 + 55)
    assert len(set(dti.curves.groups)) == 100
