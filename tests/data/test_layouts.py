import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import savemat

from benchbench import read_data
from tests.data import helpers as h


def test_responses_are_joined_by_id(tmp_path):
    h.save(tmp_path / "spectra.csv", h.wide(responses=False))
    h.save(tmp_path / "lab.csv", [*h.lab(corner="Sample"), ["S99", 1.0, 2.0]], ";", ",")
    data = h.read(tmp_path)
    h.assert_is_the_table(data)
    assert h.noted(data, "no match") and h.noted(data, "1 (S99)")


@pytest.mark.parametrize("numbered", [False, True])
def test_rows_are_paired_by_position_only_on_request(tmp_path, numbered):
    ids = range(h.N)
    for name, rows in ("x", h.wide(ids, responses=False)), ("y", [r[:3] for r in h.wide(ids)]):
        rows[0][0] = ""
        h.save(tmp_path / f"{name}.csv", [row[1 - numbered :] for row in rows])
    h.assert_refused(tmp_path, "join=position")
    h.assert_is_the_table(h.read(tmp_path, join="position"), None)


def test_ids_that_do_not_match_or_repeat_are_refused(tmp_path):
    h.save(tmp_path / "x.csv", h.wide(responses=False))
    h.save(tmp_path / "y.csv", h.lab([f"T{i}" for i in range(h.N)]))
    h.assert_refused(tmp_path, "0 ids in common")
    h.save(tmp_path / "y.csv", [*h.lab(), ["S03", 1.0, 2.0]])
    h.assert_refused(tmp_path, "'S03' occurs 2 times")


def test_repeated_scans_share_their_response_and_group(tmp_path):
    rows = h.wide(responses=False)
    h.save(tmp_path / "x.csv", rows + h.wide(values=h.X + 0.01, responses=False)[1:])
    h.save(tmp_path / "y.csv", h.lab())
    h.assert_refused(tmp_path, "groups=id")
    data = h.read(tmp_path, groups="id")
    np.testing.assert_array_equal(data.responses, np.vstack([h.Y, h.Y]))
    assert len(set(data.curves.groups)) == h.N


def test_three_scans_of_each_sample_are_no_long_format(tmp_path):
    scans = [h.wide(values=h.X + k)[1:] for k in range(3)]
    data = h.read(h.save(tmp_path / "a.csv", [h.wide()[0], *scans[0], *scans[1], *scans[2]]))
    assert data.curves.shape == (3 * h.N, 12) and len(set(data.curves.groups)) == h.N


def test_batches_are_stacked(tmp_path):
    rows = h.wide()
    h.save(tmp_path / "may.csv", rows[:8])
    second = [[row[0], row[2], row[1], *row[:2:-1]] for row in [rows[0], *rows[8:]]]
    h.save(tmp_path / "next.csv", second)
    h.assert_is_the_table(h.read(tmp_path))


def test_a_file_for_each_curve(tmp_path):
    h.save(tmp_path / "nir.csv", h.wide(responses=False))
    rows = h.wide(headers=h.GRID[:9] / 2, values=h.X2[:, :9], responses=False)
    h.save(tmp_path / "raman.csv", [rows[0], *rows[:0:-1]])
    h.save(tmp_path / "lab.csv", h.lab())
    data = h.read(tmp_path)
    assert data.curves.names == ("nir", "raman")
    np.testing.assert_array_equal(data.curves.matrix, np.hstack([h.X, h.X2[:, :9]]))
    h.assert_is_the_table(h.read(tmp_path, curves="nir"))


def test_several_curves_in_one_table(tmp_path):
    headers = [f"{name}_{at}" for name in ("nir", "mir") for at in h.GRID]
    both = np.hstack([h.X, h.X2])
    wide = h.read(h.save(tmp_path / "a.csv", h.wide(headers=headers, values=both)))
    rows = [["sample", "fat", "water", "sensor", "time", "value"]] + [
        [h.IDS[i], *h.Y[i], *header.split("_"), both[i, j]]
        for j, header in enumerate(headers)
        for i in range(h.N)
    ]
    for data in wide, h.read(h.save(tmp_path / "b.csv", rows)):
        assert data.curves.names == ("nir", "mir")
        np.testing.assert_array_equal(data.curves.matrix, both)


@pytest.mark.parametrize("header", [[("wavenumber", "A")], [], [("##TITLE=x",), ("nm", "Abs")]])
@pytest.mark.parametrize("ids", [h.IDS, [f"FISK-{i}0.0" for i in range(h.N)]])
def test_a_file_for_each_sample(tmp_path, header, ids):
    h.save_samples(tmp_path / "spectra", ids, header)
    h.save(tmp_path / "lab.csv", h.lab(ids))
    h.assert_is_the_table(h.read(tmp_path), ids)


def test_sample_files_of_unequal_extent_are_refused_by_name(tmp_path):
    h.save_samples(tmp_path / "spectra")
    h.save(tmp_path / "lab.csv", h.lab())
    short = tmp_path / "spectra" / "S05.csv"
    short.write_text("".join(short.read_text().splitlines(True)[:-3]))
    h.assert_refused(tmp_path, r"S05.csv runs from 1100 to 1116")
    np.testing.assert_array_equal(h.read(tmp_path, curves="1100:1116").curves.matrix, h.X[:, :9])


def test_workbooks(tmp_path):
    h.assert_is_the_table(h.read(h.save_workbook(tmp_path / "a.xlsx", data=[["NIR"], *h.wide()])))
    ids = [f"{i:03}" for i in range(h.N)]
    curves = h.wide(ids, responses=False)
    curves[0][1:] = h.GRID.tolist()
    path = h.save_workbook(tmp_path / "b.xlsx", notes=[["Measured in May"]], X=curves, Y=h.lab(ids))
    h.assert_is_the_table(h.read(path), ids)


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_matrices(tmp_path, suffix, turn):
    arrays = {"spectra": h.X.T if turn else h.X, "wavelength": h.GRID, "id": np.array(h.IDS)}
    arrays |= {"fat": h.Y[:, 0], "water": h.Y[:, 1]}
    path = tmp_path / f"a.{suffix}"
    savemat(path, arrays) if suffix == "mat" else np.savez(path, **arrays)
    h.assert_is_the_table(h.read(path))


def test_x_and_y_need_no_options(tmp_path):
    np.savez(tmp_path / "a.npz", X=np.stack([h.X, h.X2], axis=1), Y=h.Y)
    data = read_data(tmp_path / "a.npz")
    np.testing.assert_array_equal(data.curves.curve(1), h.X2)
    np.testing.assert_array_equal(data.responses, h.Y)


def test_matlab_dataset_objects(tmp_path):
    def dataset(values, axis=(), labels=()):
        fields = {key: np.full((2, 2), "", object) for key in ("axisscale", "label")}
        fields["axisscale"][1, 0], fields["label"][1, 0] = np.array(axis), np.array(labels)
        return {"data": values, **fields}

    savemat(tmp_path / "a.mat", {"nir": dataset(h.X, h.GRID), "lab": dataset(h.Y, (), h.RESPONSES)})
    h.assert_is_the_table(h.read(tmp_path / "a.mat"), None)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_files(tmp_path):
    h.save(tmp_path / "wide.csv", h.wide())
    h.save(tmp_path / "long.csv", h.long())
    script = """
        w <- read.csv("wide.csv", row.names = 1); saveRDS(w, "wide.rds")
        l <- read.csv("long.csv", stringsAsFactors = TRUE); save(l, file = "long.rda")
        m <- data.frame(w[1:2], NIR = I(as.matrix(w[-(1:2)]))); save(m, file = "matrix.RData")
    """
    subprocess.run(
        ["Rscript", "-e", "; ".join(script.strip().splitlines())], cwd=tmp_path, check=True
    )
    for name in ("wide.rds", "long.rda", "matrix.RData"):
        h.assert_is_the_table(h.read(tmp_path / name))


REAL = [
    ("corn.mat", "Moisture,Oil,Protein,Starch", 80, [700] * 3),
    ("dough", "fat,sucrose,flour,water", 72, [700]),
    ("forage/*.csv", "dm,ash,cp", 12, [700]),
    ("forage/datspir.xlsx", "dm,ash,cp", 12, [700]),
    ("sugarcane", "TS,CP,ADF,IVOMD", 57, [231, 125, 125, 201, 228, 331, 256]),
    ("diesel", "CN,D4052,FLASH", 90, [400]),
    ("diesel", "CN", 381, [400]),
    ("gasoline", "octane", 60, [401]),
    ("lactate", "concentration_lactate,concentration_protein", 400, [335]),
    ("meats", "water,fat,protein", 215, [100]),
    ("sediment", "Bsi", 28, [3697]),
]


@pytest.mark.parametrize(("path", "responses", "n", "lengths"), REAL)
def test_real_files(real_data, path, responses, n, lengths):
    data = read_data(real_data / path, responses=responses)
    assert data.responses.shape == (n, responses.count(",") + 1)
    assert data.curves.lengths.tolist() == lengths


def test_one_sample_file_differs_from_the_rest(tmp_path):
    h.save_samples(tmp_path)
    h.save(tmp_path / "lab.csv", h.lab())
    rows = [("%T", "wavelength"), *zip(h.X[2, ::-1].tolist(), h.GRID[::-1], strict=True)]
    h.save(tmp_path / "S03.csv", rows)
    data = h.read(tmp_path)
    h.assert_is_the_table(data)
    assert h.noted(data, "most files hold 'absorbance', but not")


def test_long_format_with_counts_for_values(tmp_path):
    counts = np.random.default_rng(0).integers(3, size=(h.N, 2, 12))
    rows = [["id", "fat", "water", "sensor", "time", "count"]]
    rows += [[h.IDS[i], *h.Y[i], j, t, count] for (i, j, t), count in np.ndenumerate(counts)]
    data = h.read(h.save(tmp_path / "a.csv", rows))
    np.testing.assert_array_equal(data.curves.matrix, counts.reshape(h.N, -1))
