"""Small files of made-up numbers, each saved as some instrument, MATLAB or R does."""

from pathlib import Path

import numpy as np
import pytest

from benchbench import InputError, read_data
from benchbench.data.dataset.reading import read_dataset
from benchbench.data.options import ReadOptions
from tests.data import helpers as h

CASES = Path(__file__).with_name("cases")
_SERIES = {"shape": (10, 16), "first": [0.3185, 0.334], "last": 0.5388, "y": [20.62, 17.12]}
_TABLE = {
    "shape": (10, 20),
    "grid": 1176,
    "first": [0.3146, 0.3245],
    "last": 0.4915,
    "y": [12.33, 8.99],
}
_LABELLED = {
    "shape": (52, 60),
    "grid": 1336,
    "first": [0.2764, 0.2805],
    "last": 0.496,
    "y": [15.24, 24.01],
    "ids": True,
}
_CUBE = {
    "shape": (10, 75),
    "curves": 3,
    "grid": 1196,
    "first": [0.3303, 0.3385],
    "last": 0.6723,
    "y": [10.23],
    "at": (25, 0.4303),
}
_PARTS = {"shape": (14, 20), "first": [0.2642, 0.2737], "last": 0.4793, "y": [10.6], "last_y": 6.47}
_SCANS = {"shape": (6, 30), "grid": 1216, "ids": True}

READINGS = [
    ("labelled_matrix.mat", {"responses": "Table.1"}, _LABELLED),
    ("labelled_matrix.mat", {}, _LABELLED | {"note": "ignored: batch"}),
    ("repeated_scans.csv", {}, {"shape": (36, 30), "y": [11.54], "warning": "`groups=sample_id`"}),
    ("repeated_scans.csv", {"groups": "sample_id"}, {"shape": (36, 30), "groups": 12}),
    ("points_in_middle.rda", {}, _CUBE),
    ("points_in_middle.rda", {"grid": "wl"}, _CUBE),
    (
        "corner_label.csv",
        {"responses": []},
        {"shape": (10, 24), "grid": 1192, "first": [0.239, 0.2495], "last": 0.5472, "ids": True},
    ),
    (
        "columns_few.rda",
        {},
        {"shape": (8, 20), "grid": 1176, "first": [0.3227, 0.3338], "y": [21.1], "ids": True},
    ),
    (
        "columns_many.rda",
        {},
        {
            "shape": (24, 10),
            "grid": 1136,
            "first": [0.3469, 0.3779],
            "last": 0.4961,
            "y": [23.86, 15.23],
            "ids": True,
        },
    ),
    (
        "fdata_argvals.rda",
        {},
        {"shape": (12, 20), "grid": 1176, "first": [0.2915, 0.3033], "y": [6.71]},
    ),
    (
        "grid_unused.rda",
        {"responses": "y", "curves": "X", "grid": "emission"},
        {
            "shape": (10, 45),
            "curves": 3,
            "grid": 1156,
            "first": [0.3089],
            "at": (15, 0.4089),
            "y": [15.76],
        },
    ),
    (
        "excluded_samples.mat",
        {},
        {
            "shape": (10, 20),
            "first": [0.3036, 0.3151],
            "y": [17.5],
            "note": "excluded in the file: 2 (S4, S9)",
        },
    ),
    (
        "two_axes/nir.csv",
        {"responses": []},
        {"shape": (10, 20), "first": [0.2768, 0.289], "ids": True, "note": "notes: 2"},
    ),
    (
        "two_axes/nir.csv",
        {"responses": [], "header": 1},
        {"shape": (10, 20), "first": [0.2768, 0.289]},
    ),
    ("two_axes", {}, {"shape": (10, 20), "y": [24.12], "note": "from 1000 to 1475"}),
    ("series.ts", {"responses": None}, _SERIES),
    ("series.arff", {}, _SERIES),
    ("preamble", {}, _SCANS | {"first": [0.3179, 0.3243], "last": 0.4963, "y": [7.57, 14.99]}),
    (
        "wide_preamble",
        {"curves": "Absorbance"},
        _SCANS | {"first": [0.2794, 0.2888], "last": 0.5158, "y": [10.02, 23.94]},
    ),
    ("wide_preamble", {"header": 5}, _SCANS | {"shape": (6, 90), "curves": 3, "y": [10.02, 23.94]}),
    ("other_suffix", {}, _SCANS | {"first": [0.3549, 0.3636], "last": 0.4896, "y": [22.3, 22.11]}),
    ("other_suffix/scans/* other_suffix/lab.csv", {}, _SCANS | {"y": [22.3, 22.11]}),
    ("padded_title", {}, _SCANS | {"first": [0.3188, 0.3247], "last": 0.5268, "y": [11.61, 13.1]}),
    ("repeated_position", {}, {"shape": (6, 29), "at": (14, 0.67725), "note": ": 1156"}),
    ("jcamp", {}, _SCANS | {"first": [0.3168, 0.3231], "last": 0.5611, "y": [18.85, 21.32]}),
    (
        "one_gap.rda",
        {"responses": "score", "gaps": "drop", "curves": "tract"},
        {"shape": (11, 30), "first": [0.3275, 0.3361], "y": [21.9], "note": "(S5)"},
    ),
    (
        "s4_spectra.rda",
        {},
        {"shape": (8, 20), "grid": 1176, "first": [0.3496, 0.3596], "y": [12.99]},
    ),
    (
        "scan_notes",
        {"join": "position", "groups": "Sample_ID"},
        {
            "shape": (12, 20),
            "groups": 4,
            "first": [0.3101, 0.3219],
            "y": [13.41, 13.41, 13.41, 6.2],
        },
    ),
    ("cal_val", {"join": "position"}, _PARTS | {"note": "`split=given`"}),
    ("cal_val", {"join": "position", "split": "given"}, _PARTS | {"tested": 5}),
    ("cal_val.mat", {"responses": "Ycal,Yval", "curves": "Xcal,Xval"}, _PARTS),
    ("cal_val.mat", {"responses": None, "split": "given"}, _PARTS | {"tested": 5}),
    ("cal_val.mat", {"responses": "Ycal", "curves": "Xcal"}, {"shape": (9, 20), "y": [10.6]}),
    ("table.xls", {}, _TABLE),
    ("table.parquet", {}, _TABLE),
    ("v73.mat", {"responses": None}, _TABLE),
]


@pytest.mark.parametrize(
    ("paths", "options", "right"), READINGS, ids=[case[0] for case in READINGS]
)
def test_each_file_gives_its_values(paths, options, right):
    data = read_data([CASES / path for path in paths.split()], **{"responses": "fat", **options})
    X, n = data.curves.matrix, len(data.ids)
    assert (X.shape, data.curves.n_curves) == (right["shape"], right.get("curves", 1))
    found = {
        "first": lambda values: np.allclose(X[0, : len(values)], values),
        "last": lambda value: np.isclose(X[-1, -1], value),
        "at": lambda pair: np.isclose(X[0, pair[0]], pair[1]),
        "y": lambda values: np.allclose(data.responses[: len(values), 0], values),
        "last_y": lambda value: data.responses[-1, 0] == value,
        "grid": lambda end: data.curves.grids[0][[0, -1]].tolist() == [1100, end],
        "ids": lambda _: data.ids == tuple(f"S{i + 1}" for i in range(n)),
        "groups": lambda count: len(set(data.curves.groups)) == count,
        "tested": lambda count: data.test_rows.tolist() == [False] * (n - count) + [True] * count,
        "note": lambda text: h.noted(data, text),
        "warning": lambda text: text in data.warnings[0],
    }
    assert [key for key in right.keys() - {"shape", "curves"} if not found[key](right[key])] == []
    assert bool(data.warnings) == ("warning" in right)


def test_a_corner_that_names_the_headers_is_read_for_a_model():
    training = read_data(CASES / "corner_train.csv", responses="fat")
    new = read_dataset([CASES / "corner_label.csv"], ReadOptions(), training.expectation)
    np.testing.assert_array_equal(new.curves.matrix, training.curves.matrix)
    assert new.ids == training.ids


@pytest.mark.parametrize(
    ("path", "responses", "message"),
    [
        ("one_gap.rda", "score", "'S5'.*gaps=fill.*gaps=drop"),
        ("binary_scan.0", "fat", r"is a binary file \(Bruker OPUS.*export it as text"),
    ],
)
def test_refusals_name_the_way_out(path, responses, message):
    with pytest.raises(InputError, match=message):
        read_data(CASES / path, responses=responses)
