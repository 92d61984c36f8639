"""One small data set, and ways to save it."""

import csv
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest

from benchbench import InputError, read_data

N, GRID = 14, np.arange(1100, 1124, 2)
_rng = np.random.default_rng(0)
_t = np.linspace(0, 1, len(GRID))
_shapes = np.array([np.ones_like(_t), _t, np.sin(3 * _t), np.cos(5 * _t)])
X = (0.5 + 0.1 * _rng.standard_normal((N, 4)) @ _shapes).round(5)
X2 = (900 + 50 * _rng.standard_normal((N, 4)) @ _shapes).round(2)
Y = (X[:, [2, 9]] * [30, 80] + 0.1 * _rng.standard_normal((N, 2))).round(2)
IDS = [f"S{i + 1:02}" for i in range(N)]
RESPONSES = ["fat", "water"]


def wide(ids=IDS, headers=GRID, values=X, responses=True, corner="id"):
    """Rows of cells, with a sample in each."""
    rows = [[corner, *RESPONSES * responses, *map(str, headers)]]
    for i, sample in enumerate(ids):
        rows.append([sample, *Y[i].tolist() * responses, *values[i].tolist()])
    return rows


def lab(ids=IDS, corner="id"):
    """The responses alone, in the reverse order."""
    return [[corner, *RESPONSES], *([ids[i], *Y[i].tolist()] for i in reversed(range(N)))]


def long(ids=IDS):
    rows = [["sample", *RESPONSES, "wavelength", "absorbance"]]
    for i, sample in enumerate(ids):
        rows += [[sample, *Y[i].tolist(), at, X[i, j]] for j, at in enumerate(GRID)]
    return rows


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def save(path, rows, separator=",", decimal=".", encoding="utf-8", end="\n", **dialect):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator, lineterminator=end, **dialect).writerows(
            [str(c).replace(".", decimal) if isinstance(c, float) else c for c in row]
            for row in rows
        )
    return path


def save_workbook(path, **sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_samples(folder, ids=IDS, header=(("wavelength", "absorbance"),)):
    for i, sample in enumerate(ids):
        save(folder / f"{sample}.csv", [*header, *zip(GRID, X[i].tolist(), strict=True)])
    return folder


def read(path, **options):
    return read_data(path, **{"responses": RESPONSES, **options})


def assert_is_the_table(data, ids=IDS, grid=GRID):
    order = [data.ids.index(sample) for sample in ids] if ids else slice(None)
    assert len(data.ids) == N
    np.testing.assert_array_equal(data.curves.matrix[order], X)
    np.testing.assert_array_equal(data.responses[order], Y)
    if grid is not None:
        np.testing.assert_allclose(data.curves.grids[0], grid)


def assert_refused(path, message, **options):
    with pytest.raises(InputError, match=message) as caught:
        read(path, **options)
    assert "\n" not in str(caught.value)


def noted(data, text):
    return any(text in note for note in data.notes)


def save_ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def save_xls(path, rows):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(path)
    return path


def save_parquet(path, rows):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(rows[1:], columns=list(map(str, rows[0])))
    frame.astype({name: str for name in frame if frame[name].dtype == object}).to_parquet(path)
    return path


def save_arff(path, rows):
    kinds = ["string" if isinstance(cell, str) else "numeric" for cell in rows[1]]
    lines = ["% made up", "@relation made"]
    lines += [f"@attribute '{name}' {kind}" for name, kind in zip(rows[0], kinds, strict=True)]
    lines += ["@data", *(",".join(map(repr, row)) for row in rows[1:])]
    path.write_text("\n".join(lines), "utf-8")
    return path


def save_v73(path, arrays):
    pytest.importorskip("pymatreader")
    pytest.importorskip("hdf5storage").savemat(str(path), arrays, store_python_metadata=False)
    return path


def save_jcamp(path, grid, values, title="made up"):
    pairs = [f"{x}, {y}" for x, y in zip(grid, values, strict=True)]
    head = [f"##TITLE={title}", "##JCAMP-DX=4.24", f"##NPOINTS={len(grid)}", "##XYPOINTS=(XY..XY)"]
    with path.open("a") as file:
        file.write("\n".join([*head, *pairs, "##END=\n"]))
    return path


def save_spc(path, grid, values):
    """One spectrum or several, as floats on an even grid."""
    pytest.importorskip("spc_io")
    rows = np.atleast_2d(values).astype("<f4")
    head = struct.pack(
        "<BcBbIddI", 4 * (len(rows) > 1), b"K", 0, -128, len(grid), grid[0], grid[-1], len(rows)
    )
    subs = [
        struct.pack("<BbH", 0, -128, k).ljust(32, b"\0") + row.tobytes()
        for k, row in enumerate(rows)
    ]
    path.write_bytes(head.ljust(512, b"\0") + b"".join(subs))
    return path


def save_opus(path, grid, values):
    """An absorbance block, and the block of its parameters."""
    facts = [(b"DPF", 0, 1), (b"NPT", 0, len(grid)), (b"FXV", 1, grid[0]), (b"LXV", 1, grid[-1])]
    facts += [
        (b"CSF", 1, 1),
        (b"MXY", 1, np.float32(max(values))),
        (b"MNY", 1, np.float32(min(values))),
    ]
    status = b"".join(
        struct.pack(f"<4shh{'id'[kind]}", key, kind, 2 + 2 * kind, value)
        for key, kind, value in facts
    )
    blocks = {0x101F: status + b"END".ljust(8, b"\0"), 0x100F: np.array(values, "<f4").tobytes()}
    directory, place = struct.pack("<3i", 0x3400, 120, 24), 504
    for kind, block in blocks.items():
        directory, place = (
            directory + struct.pack("<3i", kind, len(block) // 4, place),
            place + len(block),
        )
    head = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622, 24, 40, 3)
    path.write_bytes(head + directory.ljust(480, b"\0") + b"".join(blocks.values()))
    return path
