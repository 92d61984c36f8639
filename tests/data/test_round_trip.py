"""Random data, written in every layout, orientation and format, come back as they were."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdata import write_rda
from scipy.io import savemat

from benchbench import read_data
from tests.data import helpers as h


@dataclass
class Data:
    ids: list
    grid: list
    X: np.ndarray
    y: list

    def __repr__(self):
        return f"Data({self.X.shape}, ids {self.ids[:2]}, grid {self.grid[:2]})"

    def wide(self, response=True):
        rows = [
            [i, *[y] * response, *x]
            for i, y, x in zip(self.ids, self.y, self.X.tolist(), strict=True)
        ]
        return [["id", *["fat"] * response, *self.grid], *rows]

    def long(self):
        rows = [
            [*row[:2], at, value]
            for row in self.wide()[1:]
            for at, value in zip(self.grid, row[2:], strict=True)
        ]
        return [["id", "fat", "time", "value"], *rows]

    def save_lab(self, folder):
        h.save(folder / "lab.csv", [["id", "fat"], *list(zip(self.ids, self.y, strict=True))[::-1]])


@st.composite
def data_sets(draw):
    """Noise or smooth curves, square at times, in numbers that single precision holds exactly."""
    n = draw(st.integers(5, 14))
    p = draw(st.sampled_from([max(n, 8), 9, 17]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    X = rng.standard_normal((n, p))
    if draw(st.booleans()):
        X = X[:, :3] @ np.cos(np.outer(range(3), np.linspace(0, 3, p)))
    grid = 900 + draw(st.sampled_from([2, 0.5, -4])) * np.arange(p)
    form = draw(st.sampled_from(["S{}", "lot {}b", "0{}7"]))
    ids = [form.format(i) for i in rng.permutation(n)]
    return Data(ids, grid.tolist(), (X * 64).round() / 64, rng.uniform(5, 25, n).round(2).tolist())


def assert_comes_back(folder, data, has_ids=True, has_grid=True, **options):
    back = read_data(folder, **{"responses": "fat", **options})
    order = [back.ids.index(i) for i in data.ids] if has_ids else slice(None)
    X, grid = back.curves.matrix[order], back.curves.grids[0]
    if has_grid and grid[0] != data.grid[0]:  # long format is sorted
        X, grid = X[:, ::-1], grid[::-1]
    np.testing.assert_array_equal(X, data.X)
    assert back.responses[order, 0].tolist() == data.y
    assert not has_grid or grid.tolist() == data.grid


TABLES = {
    "csv": h.save,
    "txt": lambda path, rows: h.save(path, rows, "\t", ",", "utf-16"),
    "xlsx": lambda path, rows: h.save_workbook(path, data=rows),
    "xls": h.save_xls,
    "ods": h.save_ods,
    "parquet": h.save_parquet,
    "arff": h.save_arff,
}
LAYOUTS = {
    "rows": Data.wide,
    "columns": lambda data: h.turned(data.wide()),
    "long": Data.long,
    "rows and lab": lambda data: data.wide(False),
    "columns and lab": lambda data: [["nm", *data.ids], *h.turned(data.wide(False))[1:]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("suffix", TABLES)
@settings(max_examples=4)
@given(data=data_sets())
def test_tables(tmp_path_factory, suffix, layout, data):
    folder = tmp_path_factory.mktemp("trip")
    TABLES[suffix](folder / f"a.{suffix}", LAYOUTS[layout](data))
    if "lab" in layout:
        data.save_lab(folder)
    assert_comes_back(folder, data)


def save_r(path, arrays):
    write_rda(path, {name: np.asfortranarray(values) for name, values in arrays.items()})


ARRAYS = {
    "a.mat": savemat,
    "v73.mat": lambda path, arrays: h.save_v73(
        path, {k: v.astype(object) if v.dtype.kind == "U" else v for k, v in arrays.items()}
    ),
    "a.npz": lambda path, arrays: np.savez(path, **arrays),
    "a.rda": save_r,
}


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("name", ARRAYS)
@settings(max_examples=4)
@given(data=data_sets())
def test_arrays(tmp_path_factory, name, turn, labelled, data):
    folder, X = tmp_path_factory.mktemp("trip"), data.X
    arrays = {"fat": data.y, "wavelength": data.grid, "id": data.ids}
    if labelled:
        X = np.column_stack([data.y, X])
        arrays = {"variables": ["fat", *map(str, data.grid)], "id": data.ids}
    arrays = {key: np.array(values) for key, values in arrays.items()}
    ARRAYS[name](folder / name, {"X": X.T if turn else X, **arrays})
    square = {"layout": "columns" if turn else "rows"} if X.shape[0] == X.shape[1] else {}
    assert_comes_back(folder, data, **square)


SCANS = {
    "csv": lambda path, grid, x: h.save(
        path, [("Gain:", 2), ("nm", "A"), *zip(grid, x, strict=True)]
    ),
    "xy": lambda path, grid, x: h.save(path, zip(grid, x, strict=True), " "),
    "jdx": h.save_jcamp,
    "spc": h.save_spc,
    "0": h.save_opus,
}


@pytest.mark.parametrize("suffix", SCANS)
@settings(max_examples=4)
@given(data=data_sets())
def test_a_file_for_each_sample(tmp_path_factory, suffix, data):
    folder = tmp_path_factory.mktemp("trip")
    for sample, values in zip(data.ids, data.X.tolist(), strict=True):
        SCANS[suffix](folder / f"{sample}.{suffix}", data.grid, values)
    data.save_lab(folder)
    assert_comes_back(folder, data)


@settings(max_examples=4)
@given(data=data_sets())
def test_many_samples_in_a_file_of_spectra_or_series(tmp_path_factory, data):
    jcamp, spc, ts = (tmp_path_factory.mktemp("trip") for _ in range(3))
    for sample, values in zip(data.ids, data.X.tolist(), strict=True):
        h.save_jcamp(jcamp / "all.jdx", data.grid, values, sample)
    data.save_lab(jcamp)
    assert_comes_back(jcamp, data)
    lines = [",".join(map(str, row[2:])) + f":{row[1]}" for row in data.wide()[1:]]
    (ts / "a.ts").write_text("\n".join(["@problemName a", "@targetlabel true", "@data", *lines]))
    assert_comes_back(ts, data, False, False, responses=None)
    h.save_spc(spc / "all.spc", data.grid, data.X)
    h.save(spc / "lab.csv", [["fat"], *zip(data.y)])
    assert_comes_back(spc, data, False, join="position")
