"""Folders as instruments fill them, and calibration and validation parts."""

import numpy as np
import pytest
from scipy.io import savemat

from benchbench import read_data
from tests.data import helpers as h

ABOVE = [
    "",
    "Instrument\tX-200\nExposure\t20\nAverages\t8\n>>>>>Begin<<<<<\n",
    "Exposure (ms):\t20\nRange:\t1100\t1122\t2\t0.5\n",
    "TITLE\tscan\nNPOINTS\t12\nDELTAX\t2\nXYDATA\n",
    "2024-05-01 10:00\n12\n",
    "Gain\t2\n\nWave\tAbsorbance\n[nm]\t[AU]\n",
    '" File: C:\\scans\n',
    "Scan\0\0\0\0\0\0\nnm\tA\0\0\n",
    "".join(f"Setting {k}\t{k}.5\n" for k in range(400)) + "nm\tA\n",
]
BELOW = [
    "",
    ">>>>>End<<<<<\n",
    "\n[Comments]\nOperator\tBob\nLamp hours\t312\nGain\t2\n",
    "\0" * 99,
]


def export(folder, above="", below="", suffix="txt", grid=h.GRID, values=h.X, separator="\t"):
    h.save(folder / "lab.csv", h.lab())
    for sample, row in zip(h.IDS, values, strict=True):
        table = "".join(f"{at}\t{value}\n" for at, value in zip(grid, row, strict=True))
        (folder / f"{sample}.{suffix}").write_text((above + table + below).replace("\t", separator))
    return folder


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize("k", range(len(ABOVE)))
def test_settings_around_a_scan(tmp_path, k, separator):
    below = BELOW[k % len(BELOW)]
    h.assert_is_the_table(h.read(export(tmp_path, ABOVE[k], below, separator=separator)))


def test_settings_around_a_table_of_many_samples(tmp_path):
    settings = [["Mode:", "fast"], ["Coefficients:", *np.linspace(0, 1, 20).tolist()]]
    for rows in h.wide(), h.turned(h.wide(responses=False, corner="nm")):
        h.save(tmp_path / "a.csv", [*settings, *rows, ["Lamp hours:", 312]])
        h.save(tmp_path / "lab.csv", h.lab())
        h.assert_is_the_table(h.read(tmp_path))


@pytest.mark.parametrize(
    ("good", "bad"), [("1110\t", "x1110\t"), ("1110\t0.", "1110\t0.\0\0"), ("1122\t", "1122\t0\t")]
)
def test_damage_within_a_scan_is_no_setting(tmp_path, good, bad):
    path = export(tmp_path, ABOVE[1]) / "S03.txt"
    path.write_text(path.read_text().replace(good, bad))
    h.assert_refused(tmp_path, "S03.txt")


def test_a_bad_first_value_is_no_header(tmp_path):
    rows = [("nm", "A"), (1098, "#DIV/0!"), *zip(h.GRID, h.X[0], strict=True)]
    h.assert_refused(h.save(tmp_path / "a.csv", rows), "row 2.*not a number", responses=[])


def test_where_two_detectors_overlap(tmp_path):
    grid = np.r_[np.arange(1000, 1060, 2), 1055, 1058, np.arange(1062, 1100, 4)]
    values = np.arange(h.N)[:, None] + np.arange(len(grid))
    data = h.read(export(tmp_path, grid=grid, values=values))
    assert data.curves.grids[0].tolist() == [*grid[:30], *grid[32:]]
    assert data.curves.matrix[0, 28:31].tolist() == [28, (29 + 31) / 2, 32]
    assert h.noted(data, "dropped in") and h.noted(data, "averaged in")


def test_no_file_is_passed_over_without_a_word(tmp_path):
    export(tmp_path, suffix="Master.Transmission")
    others = {
        ".DS_Store": b"\0\1",
        "README": b"Scans of May",
        "a.py": b"1,2",
        "dark.spa": b"\1\2" * 9,
    }
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "link").symlink_to(tmp_path)
    data = h.read(tmp_path)
    h.assert_is_the_table(data)
    assert all(h.noted(data, name) for name in [*others, "link"])
    h.assert_refused([tmp_path / "lab.csv", tmp_path / "dark.spa"], "dark.spa is a binary file")


def test_a_file_beside_its_export_is_not_read_twice(tmp_path):
    h.save_opus(export(tmp_path, suffix="dpt") / "S01.0", h.GRID, h.X[0])
    data = h.read(tmp_path)
    h.assert_is_the_table(data)
    assert h.noted(data, "S01.0 (its export is read)")


def test_an_option_for_the_scans_spares_the_file_of_responses(tmp_path):
    for i, sample in enumerate(h.IDS):
        rows = [("a", "b"), ("c", "d"), ("nm", "A"), *zip(h.GRID, h.X[i].tolist(), strict=True)]
        h.save(tmp_path / f"{sample}.txt", rows, ";", ",", "utf-16-le")
    h.save(tmp_path / "lab.csv", h.lab())
    options = {"header": 3, "separator": "semicolon", "decimal": "comma", "encoding": "utf-16-le"}
    h.assert_is_the_table(h.read(tmp_path, layout="files", **options))


def test_an_option_for_the_file_of_responses_spares_the_scans(tmp_path):
    h.save(export(tmp_path) / "lab.csv", [["Lab"], ["May"], *h.lab()])
    h.assert_is_the_table(h.read(tmp_path, header=3))


CAL, VAL = slice(9), slice(9, None)


def assert_is_split(data, ids=None):
    h.assert_is_the_table(data, ids, None)
    tested = data.responses[data.test_rows].tolist()
    assert sorted(tested) == sorted(h.Y[VAL].tolist())


@pytest.mark.parametrize(
    "names",
    [
        "Xcal Ycal Xval Yval",
        "X_train y_train X_test y_test",
        "Xc Yc Xv Yv",
        "calX calY testX testY",
    ],
)
def test_parts_in_arrays_and_files(tmp_path, names):
    arrays = dict(zip(names.split(), [h.X[CAL], h.Y[CAL], h.X[VAL], h.Y[VAL]], strict=True))
    savemat(tmp_path / "a.mat", arrays)
    assert_is_split(read_data(tmp_path / "a.mat", split="given"))
    for name, values in arrays.items():
        h.save(tmp_path / "text" / f"{name}.csv", values.tolist())
    options = {"responses": names.split()[1::2], "header": 0, "join": "position"}
    assert_is_split(read_data(tmp_path / "text", split="given", **options))


def test_parts_in_structs_sheets_whole_files_and_folders(tmp_path):
    parts = {"cal": CAL, "test": VAL}
    savemat(tmp_path / "a.mat", {k: {"nir": h.X[v], "y": h.Y[v]} for k, v in parts.items()})
    assert_is_split(read_data(tmp_path / "a.mat", split="given"))
    sheets = {k: [h.wide()[0], *h.wide()[1:][v]] for k, v in parts.items()}
    assert_is_split(h.read(h.save_workbook(tmp_path / "a.xlsx", **sheets), split="given"), h.IDS)
    h.save_samples(tmp_path / "f" / "cal")
    h.save(tmp_path / "f" / "lab.csv", h.lab())
    (tmp_path / "f" / "test").mkdir()
    for sample in h.IDS[VAL]:
        (tmp_path / "f/cal" / f"{sample}.csv").rename(tmp_path / "f/test" / f"{sample}.csv")
    assert_is_split(h.read(tmp_path / "f", split="given"), h.IDS)


def test_parts_pair_by_set_whatever_their_order(tmp_path):
    for name, rows in {"train": CAL, "test": VAL}.items():
        curves = h.wide(responses=False)
        h.save(tmp_path / f"X_{name}.csv", [curves[0], *curves[1:][rows]])
        h.save(tmp_path / f"Y_{name}.csv", [h.RESPONSES, *h.Y[rows].tolist()])
    assert_is_split(h.read(tmp_path, join="position", split="given"), h.IDS)
    h.save(tmp_path / "Y_train.csv", [h.RESPONSES, *h.Y[:8].tolist()])
    h.save(tmp_path / "Y_test.csv", [h.RESPONSES, *h.Y[8:].tolist()])
    h.assert_refused(tmp_path, "differ in size", join="position")


def test_parts_that_each_count_their_samples_from_the_start(tmp_path):
    for name, rows in {"cal": CAL, "val": VAL}.items():
        table = [[h.IDS[k], *row[1:]] for k, row in enumerate(h.wide()[1:][rows])]
        h.save(tmp_path / f"{name}.csv", [h.wide()[0], *table])
    data = h.read(tmp_path, split="given")
    assert_is_split(data)
    assert data.curves.groups is None
