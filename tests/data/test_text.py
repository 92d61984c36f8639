"""The same table, saved in the ways that people save it."""

import csv
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchbench import InputError
from benchbench.data.formats.cells import NumberFormat
from tests.data import helpers as h


@settings(max_examples=50)
@given(
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    titles=st.sampled_from([[], [["Données NIR, 2024"], []], [["Date", "1.2.2024"], ["n", 14]]]),
    footer=st.sampled_from([[], [[], ["Exported by µLab 2.1"]], [[""] * 15] * 3]),
    blank=st.integers(1, 20),
    upper=st.booleans(),
    padded=st.booleans(),
    layout=st.sampled_from([h.wide, h.long, lambda: h.turned(h.wide())]),
)
def test_every_way_of_saving_reads_alike(
    tmp_path_factory, marks, encoding, end, quoting, titles, footer, blank, upper, padded, layout
):
    rows = [[f" {c} " if padded and isinstance(c, str) else c for c in row] for row in layout()]
    rows = [[c.upper() if upper and isinstance(c, str) else c for c in row] for row in rows]
    rows.insert(blank, [])
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    h.save(path, titles + rows + footer, *marks, encoding, end, quoting=quoting)
    h.assert_is_the_table(h.read(path))


@pytest.mark.parametrize(
    ("spell", "grid"),
    [
        ("X{}".format, h.GRID),
        ("NIR.{} nm".format, h.GRID),
        ("{:.3e}cm-1".format, h.GRID),
        ("A_{}.0".format, h.GRID),
        ("{},5".format, h.GRID + 0.5),
        ("scan2_{}".format, h.GRID),
        (lambda at: 5000 - at, 5000 - h.GRID),
        (lambda at: at - 1110, h.GRID - 1110),
        (lambda at: f"{1e7 / at:.2f}", (1e7 / h.GRID).round(2)),
    ],
)
def test_positions_come_from_headers(tmp_path, spell, grid):
    path = h.save(tmp_path / "a.csv", h.wide(headers=map(spell, h.GRID)))
    h.assert_is_the_table(h.read(path), grid=grid)


ODD_IDS = [
    [f"{i:03}" for i in range(5, 5 + h.N)],
    [f"{i}e3" for i in range(1, 1 + h.N)],
    [f"FISK-{i}0.0" for i in range(h.N)],
    [f"{i}.10" for i in range(h.N)],
    [str(20573 + 7 * i) for i in range(h.N)],
    ["007", "7", "1e3", "1000", "1.10", "1.1", "NA", "null", "a", "A", "TRUE", "-1", "é", "1/2"],
]


@pytest.mark.parametrize("ids", ODD_IDS)
@pytest.mark.parametrize("corner", ["id", "Sample No.", "", "Probe", "batch"])
def test_ids_stay_as_they_are(tmp_path, ids, corner):
    # Under any other header, fractions are more likely measurements.
    options = {"id": corner} if corner == "batch" and ids[0] == "0.10" else {}
    one = h.save(tmp_path / "one.csv", h.wide(ids, corner=corner))
    h.assert_is_the_table(h.read(one, **options), ids)
    curves = h.save(tmp_path / "x.csv", h.wide(ids, responses=False, corner=corner))
    responses = h.save(tmp_path / "y.csv", h.lab(ids, corner))
    h.assert_is_the_table(h.read([curves, responses], **options), ids)


@pytest.mark.parametrize("ids", ODD_IDS)
def test_ids_stay_as_they_are_in_other_layouts(tmp_path, ids):
    h.assert_is_the_table(h.read(h.save(tmp_path / "long.csv", h.long(ids))), ids)
    h.assert_is_the_table(h.read(h.save(tmp_path / "t.csv", h.turned(h.wide(ids)))), ids)
    columns = h.turned(h.wide(ids, responses=False, corner="wavelength"))
    files = [h.save(tmp_path / "x.csv", columns), h.save(tmp_path / "y.csv", h.lab(ids))]
    h.assert_is_the_table(h.read(files), ids)


def test_r_row_names_have_no_header(tmp_path):
    rows = h.wide()
    h.assert_is_the_table(h.read(h.save(tmp_path / "a.txt", [rows[0][1:], *rows[1:]], " ")))


def test_a_row_counter_gives_way_to_the_ids(tmp_path):
    rows = [[i - 1 if i else "", *row] for i, row in enumerate(h.wide())]
    h.assert_is_the_table(h.read(h.save(tmp_path / "a.csv", rows)))


def test_an_empty_first_column_under_a_label(tmp_path):
    def exported(rows, label):
        head = [["Name:", "Fuels"], ["Author:", "A, B"], [], ["", "Label"], [label, *rows[0]]]
        body = [["", *row] for row in rows[1:]]
        return [row + [""] * (len(body[0]) - len(row)) for row in head] + body

    ids = ODD_IDS[4]
    h.save(tmp_path / "x.csv", exported(h.wide(ids, responses=False, corner=""), "Axisscale"))
    h.save(tmp_path / "y.csv", exported(h.lab(ids, ""), "Label"))
    h.assert_is_the_table(h.read(tmp_path), ids)


def test_units_and_totals_are_skipped_and_reported(tmp_path):
    rows = h.wide()
    rows.insert(1, ["", "%", "%", *["AU"] * 12])
    rows.append(["Mean", *h.Y.mean(axis=0), *h.X.mean(axis=0)])
    data = h.read(h.save(tmp_path / "a.csv", rows))
    h.assert_is_the_table(data)
    assert h.noted(data, "notes: 2, 17")


def test_compressed_text(tmp_path):
    path = tmp_path / "a.csv.gz"
    path.write_bytes(gzip.compress(h.save(tmp_path / "plain", h.wide()).read_bytes()))
    h.assert_is_the_table(h.read(path))


def test_a_name_with_a_comma_is_quoted(tmp_path):
    rows = h.wide()
    rows[0][1] = "fat, total"
    data = h.read(h.save(tmp_path / "a.csv", rows), responses='"fat, total",water')
    assert data.response_names == ("fat, total", "water")


def test_a_mark_that_may_separate_thousands_must_be_settled(tmp_path):
    rows = [["id", "fat", "water", *h.GRID]]
    rows += [[f"s{i}", i, -i, *(f"1,{100 + i + j}" for j in range(12))] for i in range(6)]
    path = h.save(tmp_path / "a.csv", rows, ";")
    h.assert_refused(path, "decimal=comma")
    assert h.read(path, decimal="comma").curves.matrix[0, 0] == 1.1
    assert h.read(path, decimal="point").curves.matrix[0, 0] == 1100


@pytest.mark.parametrize("cell", ["<0.1", "0.5x", "inf", "1_000", "0,5", "#DIV/0!", "1e999", "5%"])
@pytest.mark.parametrize(("column", "header"), [(1, "fat"), (6, "1106")])
def test_a_bad_cell_is_named(tmp_path, cell, column, header):
    rows = h.wide()
    rows[4][column] = cell
    path = h.save(tmp_path / "a.csv", [["title"], *rows])
    h.assert_refused(path, rf"row 6, column {column + 1} \('{header}'\).* is not a number")


@pytest.mark.parametrize("slip", [lambda row: row[:5] + row[6:], lambda row: [*row, 0.5]])
def test_a_slipped_row_is_named(tmp_path, slip):
    rows = h.wide()
    rows[3] = slip(rows[3])
    h.assert_refused(h.save(tmp_path / "a.csv", rows), "row 4 has 1[46] fields")


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_numbers_survive_writing(value, mark):
    cell = repr(value).replace(".", mark)
    assert NumberFormat(mark).number(cell) == value
    assert NumberFormat(mark).numbers(np.array([cell])) == value


@settings(max_examples=50)
@given(st.integers(0, 1500), st.integers(0, 300), st.text('01.,;\t\n\r"e-# \0é', max_size=6))
def test_damage_never_gives_a_traceback(tmp_path_factory, start, length, text):
    path = h.save(tmp_path_factory.getbasetemp() / "damaged.csv", h.wide())
    whole = path.read_text()
    path.write_bytes((whole[:start] + text + whole[start + length :]).encode())
    try:
        data = h.read(path)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(data.curves.matrix).all()


@pytest.mark.parametrize(("marks", "thousands"), [(",.", ","), (";,", "."), (";,", "\xa0")])
def test_thousands_in_grid_positions(tmp_path, marks, thousands):
    grid = h.GRID - 110
    labels = [f"{at:,}".replace(",", thousands) for at in grid]
    wide = h.wide(headers=labels)
    long = [h.long()[0], *([*r[:3], labels[i % 12], r[4]] for i, r in enumerate(h.long()[1:]))]
    for rows in wide, long, h.turned(wide):
        h.assert_is_the_table(h.read(h.save(tmp_path / "a.csv", rows, *marks)), grid=grid)


@pytest.mark.parametrize("order", [1, -1])
def test_names_and_positions_on_separate_lines(tmp_path, order):
    headers = [["id", "fat", "water", *["Abs"] * 12], ["", "", "", *h.GRID]][::order]
    h.assert_is_the_table(h.read(h.save(tmp_path / "a.csv", headers + h.wide()[1:])))


def test_max_may_be_a_sample_or_a_summary(tmp_path):
    ids = [*h.IDS[:-1], "Max"]
    h.assert_is_the_table(h.read(h.save(tmp_path / "a.csv", h.wide(ids))), ids)
    rows = [*h.wide(), ["Max", *h.Y.max(axis=0), *h.X.max(axis=0)]]
    h.assert_is_the_table(h.read(h.save(tmp_path / "a.csv", rows)))


def test_a_stray_byte_does_not_garble_other_names(tmp_path):
    path = h.save(tmp_path / "a.csv", [["title"], *h.wide([f"Mühle {i}" for i in range(h.N)])])
    path.write_bytes(b"\x81" + path.read_bytes())
    assert h.read(path).ids[0] == "Mühle 0"
