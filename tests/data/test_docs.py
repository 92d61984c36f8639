"""The commands of the pages on data and models, on generated files of each layout."""

import calendar
import re
import shlex
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from scipy.io import savemat

from benchbench.cli import main
from benchbench.cli.shared import fit_figures
from benchbench.simulations.eeg_fmri.design import EegFmri
from benchbench.simulations.file import File
from benchbench.study.config.coercion import complete
from tests.data import helpers as h

DOCS = Path(__file__).parents[2] / "docs"
PAGES = "reference/data.md", "reference/models.md", "how-to/eeg_fmri.md"
DATA, MODELS, EEG = ((DOCS / page).read_text("utf-8") for page in PAGES)
LAYOUTS = dict(re.findall(r"^\| (.+) \| `('?simulation\.path=.+)` \|$", DATA, re.MULTILINE))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    curves = h.wide(responses=False)
    tables = {
        "spectra": h.wide(),
        "new": curves,
        "nir": curves,
        "lab": h.lab(),
        "columns": h.turned(h.wide(responses=False, corner="wavelength")),
        "long": h.long(),
        "instruments/a": curves,
        "instruments/b": h.wide(values=h.X2, responses=False),
        "instruments/lab": h.lab(),
        "months": h.wide(headers=calendar.month_abbr[1:]),
        "bare": np.hstack([h.Y, h.X]).tolist(),
        "X": h.X.tolist(),
        "Y": h.Y.tolist(),
        "parts/Xcal": [row[1:] for row in curves[:5]],
        "parts/Xval": [row[1:] for row in [curves[0], *curves[5:]]],
        "parts/Ycal": [["fat", "water"], *h.Y[:4].tolist()],
        "parts/Yval": [["fat", "water"], *h.Y[4:].tolist()],
    }
    for name, rows in tables.items():
        h.save(folder / f"{name}.csv", rows)
    h.save_samples(folder / "scans")
    h.save_workbook(folder / "book.xlsx", X=curves, Y=h.lab())
    savemat(folder / "data.mat", {"nir": h.X, "mir": h.X2, "contents": h.Y})
    np.savez(folder / "data.npz", X=h.X, y=h.Y)
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layouts_command_reads_the_table(folder, monkeypatch, layout):
    monkeypatch.chdir(folder)
    overrides = OverridesParser.create().parse_overrides(shlex.split(LAYOUTS[layout]))
    given = {item.key_or_group.removeprefix("simulation."): item.value() for item in overrides}
    data = File(**complete(File, given, "simulation.")).replicate(0, 0)
    rows = [h.Y.tolist().index(y) for y in np.vstack([data.Y_train, data.Y_test]).tolist()]
    first = np.vstack([data.X_train.curve(0), data.X_test.curve(0)])
    assert sorted(rows) == list(range(h.N))
    np.testing.assert_allclose(first / first[0, 0], h.X[rows] / h.X[rows[0], 0])


def test_the_commands_and_examples_for_models_run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(fit_figures, "draw_fit", lambda *_: [])
    lines = re.findall(r"^benchbench (.+)$", MODELS, re.MULTILINE)
    assert len(lines) == 5
    for line in lines:
        assert main(shlex.split(line.replace("1000", "3 --jobs 1"))) == 0
    found = {}
    for code in re.findall(r"```python\n(.*?)```", DATA + MODELS, re.DOTALL):
        exec(code.replace("range(20)", "range(1)").replace("=50", "=2"), found)
    np.testing.assert_allclose(found["predictions"], h.Y, atol=1)


@pytest.mark.parametrize(("design", "page"), [(File, DATA), (EegFmri, EEG)], ids=["file", "eeg"])
def test_every_key_is_documented(design, page):
    assert [f.name for f in fields(design) if not re.search(rf"[`.]{f.name}`", page)] == []
