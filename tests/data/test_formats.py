"""What each format can say beyond a plain table, its limits, and files that are not data."""

import gzip
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from benchbench import read_data
from benchbench.data.formats import storage
from tests.data import helpers as h

JCAMP = (
    "##TITLE=a\r##FIRSTX=1\r##LASTX={n}\r##NPOINTS={n}\r ##YFACTOR=0.5 $$ why\r"
    "##XYDATA=(X++(Y..Y))\r{table}\r##END=\x1a"
)


def jcamp(tmp_path, table, n):
    (tmp_path / "a.dx").write_bytes(JCAMP.format(n=n, table=table).encode())
    return tmp_path / "a.dx"


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("1 10 12-3\n4 1.5E+01 0", [10, 12, -3, 15, 0]),
        ("1A0JTj\n4A1%V\n8A1", [10, 11, 12, 11, 11, 11, 11, 11]),
        ("1E0S2b", [50] * 12 + [-2]),
        ("1D9JJ\n3E1", [49, 50, 51]),
    ],
)
def test_compressed_jcamp(tmp_path, table, values):
    data = read_data(jcamp(tmp_path, table, len(values)), responses=[])
    assert (2 * data.curves.matrix[0]).tolist() == values


@pytest.mark.parametrize("table", ["1 10 12", "1A0JJ\n3A9JJ", "1As99999999"])
def test_jcamp_that_fails_its_own_checks(tmp_path, table):
    h.assert_refused(jcamp(tmp_path, table, 5), "damaged", responses=[])


def test_the_blocks_of_a_samples_file_are_curves_or_repeats(tmp_path):
    h.save(tmp_path / "lab.csv", h.lab())
    for folder, titles in ("a", ["Processed", "Dark"]), ("b", ["scan 1", "scan 2"]):
        (tmp_path / folder).mkdir()
        for i, sample in enumerate(h.IDS):
            for title, values in zip(titles, (h.X, h.X2), strict=True):
                h.save_jcamp(tmp_path / folder / f"{sample}.jdx", h.GRID, values[i], title)
    h.assert_is_the_table(h.read([tmp_path / "a", tmp_path / "lab.csv"], curves="Processed"))
    repeats = h.read([tmp_path / "b", tmp_path / "lab.csv"])
    assert len(repeats.ids) == 2 * h.N and len(set(repeats.curves.groups)) == h.N


def test_opus_files_number_their_repeats(tmp_path):
    h.save(tmp_path / "lab.csv", h.lab())
    for i, sample in enumerate(h.IDS):
        for k in 0, 1:
            h.save_opus(tmp_path / f"{sample}.{k}", h.GRID, h.X[i] + k)
    data = h.read(tmp_path)
    np.testing.assert_array_equal(data.responses, np.repeat(h.Y, 2, axis=0))
    np.testing.assert_allclose(data.curves.matrix[1::2], h.X + 1, rtol=1e-6)
    assert len(set(data.curves.groups)) == h.N


def test_series_with_channels_gaps_and_time_stamps(tmp_path):
    head = "#a remark\n@problemName a\n@timeStamps {}\n@targetLabel true\n@data\n"
    (tmp_path / "a.ts").write_text(head.format("false") + "1,2,3:4,?,6:0.5\n7,8:1,2,3:1.5\n")
    data = read_data(tmp_path / "a.ts", gaps="fill")
    np.testing.assert_array_equal(
        data.curves.matrix, [[1, 2, 3, 4, np.nan, 6], [7, 8, np.nan, 1, 2, 3]]
    )
    (tmp_path / "a.ts").write_text(head.format("true") + "(0,1),(2,2),(5,3):1\n(0,4),(5,6):2\n")
    data = read_data(tmp_path / "a.ts", gaps="fill")
    assert data.curves.grids[0].tolist() == [0, 2, 5] and data.responses.ravel().tolist() == [1, 2]


def test_arff_with_categories_and_channels(tmp_path):
    (tmp_path / "a.arff").write_text(
        "@relation a\n@attribute r relational\n@attribute t1 real\n@attribute t2 real\n"
        "@attribute t3 real\n@end r\n@attribute lab {1,2}\n@attribute ort {Köln,'a, b'}\n"
        "@attribute y real\n@data\n'1,2,3\\n4,5,6',1,Köln,0.5\n'2,3,4\\n5,6,7',2,'a, b',1.5\n",
        "utf-8",
    )
    data = read_data(
        tmp_path / "a.arff", responses="y", covariates="lab,ort", curves="channel A,channel B"
    )
    assert data.curves.matrix.tolist() == [[1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6, 7]]
    assert data.curves.covariates.to_dict("list") == {"lab": ["1", "2"], "ort": ["Köln", "a, b"]}


def test_parquet_with_an_index_and_a_column_of_lists(tmp_path):
    pytest.importorskip("pyarrow")
    columns = {
        "fat": h.Y[:, 0],
        "water": h.Y[:, 1],
        "nir": list(h.X),
        "site": pd.Categorical(["1", "2"] * 7),
    }
    pd.DataFrame(columns, index=h.IDS).to_parquet(tmp_path / "a.parquet")
    data = h.read(tmp_path / "a.parquet", covariates="site")
    h.assert_is_the_table(data, grid=None)
    assert data.curves.covariates["site"].tolist() == ["1", "2"] * 7


def test_matlab_cells_and_a_struct_for_each_sample(tmp_path):
    fields = [(name, object) for name in ("name", "fat", "water", "nir")]
    samples = np.array([(h.IDS[i], *h.Y[i], h.X[i]) for i in range(h.N)], fields)
    savemat(tmp_path / "a.mat", {"samples": samples, "nm": h.GRID})
    h.assert_is_the_table(h.read(tmp_path / "a.mat"))


def test_a_dataset_objects_excluded_points_in_either_version(tmp_path):
    fields = {key: np.full((2, 2), "", object) for key in ("axisscale", "label")}
    fields["axisscale"][1, 0] = np.append(h.GRID, 1124.0)
    fields["include"] = np.array([[np.arange(1.0, h.N + 1)], [np.arange(1.0, 13)]], object)
    arrays = {
        "nir": {"data": np.column_stack([h.X, h.Y[:, 0]]), **fields},
        "fat": h.Y[:, 0],
        "water": h.Y[:, 1],
    }
    for save in savemat, h.save_v73:
        save(tmp_path / f"{save.__name__}.mat", arrays)
        data = h.read(tmp_path / f"{save.__name__}.mat")
        h.assert_is_the_table(data, None)
        assert h.noted(data, "Points left out")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_classes_and_names(tmp_path):
    h.save(tmp_path / "wide.csv", h.wide())
    script = """
        w <- read.csv("wide.csv", row.names = 1); m <- as.matrix(w[-(1:2)])
        at <- seq(1100, 1122, 2)
        lab <- w[14:1, 1:2]; n <- m; colnames(n) <- 1:12
        s <- structure(list(x = at, y = t(n)), class = c("fts", "fds"))
        save(s, lab, file = "fds.rda")
        l <- list(a.b = structure(list(data = n, argvals = at), class = "fdata"))
        save(l, lab, file = "fdata.rda")
        wavelength <- at; fat <- setNames(lab$fat, rownames(lab))
        water <- setNames(w$water, rownames(w))
        save(n, wavelength, fat, water, file = "names.rda")
        b <- t(as.matrix(w)); save(b, file = "turned.rda")
    """
    subprocess.run(
        ["Rscript", "-e", "; ".join(script.strip().splitlines())], cwd=tmp_path, check=True
    )
    for name in "fds", "fdata", "names", "turned":
        h.assert_is_the_table(h.read(tmp_path / f"{name}.rda"))
    for curve in "a.b", "l.a.b.data":
        assert h.read(tmp_path / "fdata.rda", curves=curve).curves.names == (curve,)
    h.assert_refused(tmp_path / "fds.rda", "`layout=rows` disagrees", layout="rows")


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"Spectral Data File\0\0", r"file \(Thermo OMNIC\)"),
        (b"\x89HDF\r\n\x1a\n\0", r"file \(HDF5\)"),
        (b"\x80\x04\x95\0", r"file \(a Python pickle"),
        (b"\0M\x0f\0", r"file \(Galactic SPC of the old"),
        (b"%PDF-1.7", r"file \(PDF\)"),
        (b"\x07\x01\0\0" * 50, "file, not"),
    ],
)
def test_other_binary_files_are_named(tmp_path, start, name):
    (tmp_path / "a.dat").write_bytes(start + bytes(range(9, 14)))
    h.assert_refused(tmp_path / "a.dat", f"is a binary {name}")


@pytest.mark.parametrize(
    ("start", "module"),
    [(b"PAR1\x15", "pyarrow.parquet"), (b"MATLAB 7.3", "pymatreader"), (b"\0K", "spc_io")],
)
def test_without_the_extra_the_message_gives_the_command(tmp_path, monkeypatch, start, module):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "a").write_bytes(start + bytes(600))
    h.assert_refused(tmp_path / "a", r"pip install '\.\[formats\]'")


def test_the_limits_hold_for_every_format(tmp_path, monkeypatch):
    for save in h.save_xls, h.save_ods, h.save_parquet, h.save_arff:
        save(tmp_path / save.__name__, h.wide())
    for save in h.save_jcamp, h.save_spc, h.save_opus:
        save(tmp_path / save.__name__, np.arange(200), np.ones(200))
    h.save_v73(tmp_path / "a.mat", {"X": h.X})
    (tmp_path / "a.ts.gz").write_bytes(gzip.compress(b"@problemName a\n@data\n" + b"0,0\n" * 200))
    monkeypatch.setattr(storage, "MAX_VALUES", 100)
    for path in tmp_path.iterdir():
        h.assert_refused(path, "over the limit of 100")


def test_small_files_that_stand_for_huge_ones_are_refused_unread(tmp_path):
    row = (
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell office:value="1" '
        'table:number-columns-repeated="9000" office:value-type="float"/></table:table-row>'
    )
    h.assert_refused(h.save_ods(tmp_path / "a.ods", [row]), "over the limit")
    h.assert_refused(jcamp(tmp_path, "1As99999999", 9 * 10**8), "over the limit")
    path = h.save_v73(tmp_path / "a.mat", {"y": h.Y})
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "a") as file:
        file.create_dataset("X", (10**6, 10**4), float, chunks=(10, 10))
    h.assert_refused(path, "over the limit")
    with h5py.File(path, "a") as file:
        del file["X"]
        file["X"] = h5py.ExternalLink("other.mat", "/X")
    h.assert_refused(path, "points to other files")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["样品", "脂肪", "水分"]),
        ("gbk", ["编号", "蛋白", "含量"]),
        ("gbk", ["id", "辛烷值", "密度"]),
        ("cp949", ["시료", "지방", "수분"]),
        ("cp932", ["試料", "脂質", "水分"]),
        ("cp950", ["樣品", "脂肪", "水分"]),
        ("cp1251", ["проба", "жир", "влага"]),
        ("cp1252", ["échantillon", "Süße", "Ölgehalt"]),
    ],
)
def test_a_few_words_tell_the_code_page(tmp_path, encoding, names):
    path = h.save(tmp_path / "a.csv", [[*names, *h.GRID], *h.wide()[1:]], encoding=encoding)
    assert h.noted(h.read(path, responses=[]), f"{names[1]}, {names[2]}")


def test_a_name_that_the_user_gives_settles_the_code_page(tmp_path):
    rows = [["id", "糖", "b", *h.GRID], *h.wide()[1:]]
    h.assert_is_the_table(
        h.read(h.save(tmp_path / "a.csv", rows, encoding="gbk"), responses="糖,b")
    )
