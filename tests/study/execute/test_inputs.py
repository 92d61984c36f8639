"""A stored fit is reused only while all that it read is unchanged. These use real workers."""

import re
import shutil

import pytest

from benchbench.study.fits import Fits
from tests.study.helpers import needs_r, plan_of, study, write_files

METHOD = """
    import os, pathlib, runpy, subprocess, sys
    import numpy as np
    import benchbench
    {top}
    HERE = pathlib.Path(__file__).parent

    class Shifted(benchbench.FunctionalRegressor):
        def __init__(self, way=""):
            self.way = way

        def fit_curves(self, curves, Y):
            self.level_ = float(WAYS[self.way]())
            with open(HERE.parent / "log", "a") as log:
                log.write("What a fit writes is no input of it")

        def predict_curves(self, curves):
            return np.full((len(curves), 1), self.level_)

    def late():
        sys.path.append(str(HERE.parent / "lib"))
        import lab_code
        return lab_code.SHIFT

    WAYS = {{{ways}}}

    @benchbench.hookimpl
    def benchbench_methods():
        return [benchbench.Method(way, Shifted, params={{"way": way}}) for way in WAYS]
"""
SCENARIOS = """
    import dataclasses, functools, pathlib
    import numpy as np
    import benchbench

    @functools.cache
    def level(path):
        return np.loadtxt(path) if path else 0.0

    @dataclasses.dataclass(frozen=True)
    class Flat(benchbench.Design):
        path: str = ""
        data_paths: tuple[str, ...] = ()
        file: str = ""

        def draw(self, rng):
            source = self.path and pathlib.Path(self.path, "level")
            source = source or self.file or "".join(self.data_paths)
            X, Y = rng.normal(size=(8, 4)), np.full((8, 1), level(source))
            return benchbench.Replicate(X, Y * 0, X, Y)

    @benchbench.hookimpl
    def benchbench_scenarios():
        return [benchbench.Scenario("flat", Flat)]
"""
# Each in a file of its own would be a process of its own, so they are edited one after another.
WAYS = {
    "subfolder": ('np.loadtxt(HERE / "tables" / "shift")', "plugins/tables/shift", "{}"),
    "working": ('np.loadtxt("shift")', "shift", "{}"),
    "by_path": ('runpy.run_path(str(HERE / "_s.py"))["SHIFT"]', "plugins/_s.py", "SHIFT = {}"),
    "sys_path": ("late()", "lib/lab_code.py", "SHIFT = {}"),
    "at_import": ("AT_IMPORT", "plugins/tables/early", "{}"),
    "package": ("my_solver.SHIFT", "site-packages/my_solver/__init__.py", "SHIFT = {}"),
    "program": ('subprocess.check_output([sys.executable, "-I", "p.py"])', "p.py", "print({})"),
}
TOP = (
    "import my_solver; AT_IMPORT = (pathlib.Path(__file__).parent / 'tables' / 'early').read_text()"
)
LINE = ["plugin_dir=plugins", "simulation=flat", "replicates=2", "jobs=1", "output=out"]


def errors(*arguments):
    outcome = study(*LINE, *arguments, workers=True)
    assert outcome.code == 0
    return {(row.method, row.metrics["mspe"]) for row in outcome.results.rows}


def to_make(*arguments):
    """The labels that a run would fit, and its reasons."""

    plan = plan_of([*LINE, *arguments])
    fits = Fits(plan, "")
    missing = fits.missing(plan.cells)
    return {cell.label for cell in missing}, " ".join(fits.reasons(missing))


@pytest.fixture
def project(here, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setenv("SHIFT", "1")
    ways = {name: code for name, (code, _, _) in WAYS.items()}
    ways["variable"] = 'os.environ["SHIFT"]'
    ways["listing"] = 'len(list((HERE / "parts").glob("*")))'
    ways["optional"] = '1 + (HERE / "flag").exists()'
    text = METHOD.format(top=TOP, ways=", ".join(f"{k!r}: lambda: {v}" for k, v in ways.items()))
    files = {path: content.format(1) for _, path, content in WAYS.values()}
    files |= {"plugins/shifted.py": text, "plugins/flat.py": SCENARIOS, "plugins/parts/a": ""}
    write_files(here, files)
    monkeypatch.syspath_prepend(here / "site-packages")
    return f"methods=[mean,{','.join(ways)}]", set(ways)


def test_each_way_of_reading_makes_a_fit_stale(here, project, monkeypatch):
    methods, ways = project
    assert errors(methods) == {("mean", 0), *((way, 1) for way in ways)}
    assert to_make(methods)[0] == set()

    def stale(way, named):
        labels, reasons = to_make(methods)
        return way in labels and "mean" not in labels and named in reasons

    for way, (_, path, content) in WAYS.items():
        write_files(here, {path: content.format(5)})
        assert stale(way, "the package my_solver" if way == "package" else path), way
        write_files(here, {path: content.format(1)})
    for way, path in ("listing", "plugins/parts/b"), ("optional", "plugins/flag"):
        (here / path).touch()
        assert stale(way, "plugins"), way
        (here / path).unlink()
    monkeypatch.setenv("SHIFT", "5")
    assert stale("variable", "the variable SHIFT")
    monkeypatch.setenv("SHIFT", "1")

    with (here / "plugins/shifted.py").open("a") as file:
        file.write("# A comment, and a new file beside it, change nothing.\n")
    (here / "notes").touch()
    assert to_make(methods)[0] == set()

    copy = here / "copy"
    shutil.copytree(here, copy, ignore=shutil.ignore_patterns("copy"))
    monkeypatch.chdir(copy)
    assert to_make(methods)[0] == set()
    write_files(copy, {path: content.format(5) for _, path, content in list(WAYS.values())[:4]})
    assert errors(methods) >= {(way, 25) for way in list(WAYS)[:4]}


def test_a_scenarios_inputs_count_however_its_keys_name_them(here):
    text = """
        methods: [mean]
        scenarios:
          flat: {grid: [{path: inputs}, {data_paths: [one]}, {file: two}]}
    """
    write_files(here, {"plugins/flat.py": SCENARIOS, "mine.yaml": text})
    for level in 1, 5:
        write_files(here, dict.fromkeys(["inputs/level", "one", "two"], str(level)))
        assert errors("mine.yaml") == {("mean", level**2)}


@needs_r
def test_what_an_r_script_reads_counts(here, monkeypatch):
    script = """
        source(file.path("tables", "shift.R"))
        fit <- function(X, Y) {
          cat("no input", file = "log", append = TRUE)
          SHIFT * scan(file.path("tables", "factor"), quiet = TRUE) * as.numeric(Sys.getenv("GAIN"))
        }
        predict <- function(model, X) matrix(model + 0 * Matrix::nnzero(1), nrow(X[[1]]))
    """
    files = {"plugins/tables/shift.R": "SHIFT <- 1", "plugins/tables/factor": "1"}
    write_files(here, files | {"plugins/flat.py": SCENARIOS, "plugins/mine.R": script})
    monkeypatch.setenv("GAIN", "1")
    assert errors("methods=[mine]") == {("mine", 1)}
    assert to_make("methods=[mine]")[0] == set()
    (stored,) = here.rglob("fits-*")
    assert re.search(r'"input": \["R", "Matrix", "\d', stored.read_text())
    for path, text in files.items():
        write_files(here, {path: text.replace("1", "5")})
        assert path in to_make("methods=[mine]")[1]
        write_files(here, files)
    monkeypatch.setenv("GAIN", "5")
    assert "the variable GAIN" in to_make("methods=[mine]")[1]
    stored.write_text(re.sub(r'"Matrix", "[^"]*"', '"Matrix", "0.1"', stored.read_text()))
    monkeypatch.setenv("GAIN", "1")
    assert "the R package Matrix" in to_make("methods=[mine]")[1]
