"""An edit never serves a stale result, and leaves the other plugins' results valid."""

import sys
from itertools import count

import pytest

from benchbench.study.plan import fingerprint
from benchbench.study.plan.statements import Source
from tests.study.helpers import ROOT, forget_modules, plan_of, write_files

FILES = {
    "two.py": '''
        from pathlib import Path
        from sklearn.dummy import DummyRegressor
        import benchbench
        import beside
        from ._helpers import shrink

        LIMIT = 10

        class First(DummyRegressor):
            """A docstring."""
            def predict(self, X):
                from . import _late
                weights = Path(__file__).with_name("weights.txt").read_text()
                return shrink(super().predict(X)) + LIMIT + _late.SHIFT  # a comment

        class Second(DummyRegressor):
            def fit(self, X, y):
                return self

            def predict(self, X):
                return beside.stretch(benchbench.make_method("inner").predict(X)) + 20

        @benchbench.hookimpl
        def benchbench_methods():
            return [
                benchbench.Method("first", First, "A description"),
                benchbench.Method("second", Second, params={"constant": 30}),
            ]
    ''',
    "inner.py": """
        from sklearn.dummy import DummyRegressor
        import benchbench

        def make():
            return DummyRegressor(constant=40)

        class Draws(benchbench.Design):
            def draw(self, rng):
                return 50

        @benchbench.hookimpl
        def benchbench_methods():
            return [benchbench.Method("inner", make)]

        @benchbench.hookimpl
        def benchbench_scenarios():
            return [benchbench.Scenario("draws", Draws)]
    """,
    "_helpers.py": "def _half(x): return x / 2\ndef shrink(x): return _half(x)\ndef idle(): 60 + 1",
    "_late.py": "SHIFT = 70",
    "beside.py": "def stretch(x): return 80 * x",
    "weights.txt": "90",
    "script.R": "fit <- function(X, Y) 100\npredict <- function(m, X) 0",
}
ALL = {"first", "second", "inner", "script", "mean"}
_UNEDITED = {}


@pytest.fixture
def keys(here, monkeypatch):
    """Each call has a new folder, so equal keys also show that no path enters them."""
    monkeypatch.setenv("PATH", "")  # R need not be asked
    numbers, path = count(), list(sys.path)

    def find(files, *arguments):
        if files is FILES and not arguments:
            _UNEDITED.update(_UNEDITED or planned(files))
            return _UNEDITED
        return planned(files, *arguments)

    def planned(files, *arguments):
        forget_modules(here)
        sys.path[:] = path
        folder = write_files(here / f"plugins{next(numbers)}", files)
        line = [f"plugin_dir={folder.name}", "simulation=draws", f"methods=[{','.join(ALL)}]"]
        return {cell.label: cell.key for cell in plan_of([*line, "replicates=1", *arguments]).cells}

    return find


@pytest.mark.parametrize(
    ("name", "old", "new", "stale"),
    [
        ("two.py", "A docstring", "Other words", set()),
        ("two.py", "a comment", "other words", set()),
        ("two.py", "A description", "Other words", set()),
        ("_helpers.py", "60", "61", set()),
        ("two.py", "10", "11", {"first"}),
        ("_helpers.py", "x / 2", "x / 3", {"first"}),
        ("_late.py", "70", "71", {"first"}),
        ("weights.txt", "90", "91", {"first"}),
        ("two.py", "20", "21", {"second"}),
        ("two.py", "30", "31", {"second"}),
        ("beside.py", "80", "81", {"second"}),
        ("inner.py", "40", "41", {"inner", "second"}),
        ("script.R", "100", "101", {"script"}),
        ("inner.py", "50", "51", ALL),
    ],
)
def test_an_edit_makes_stale_what_depends_on_it(keys, name, old, new, stale):
    assert old in FILES[name]
    before, after = keys(FILES), keys(FILES | {name: FILES[name].replace(old, new)})
    assert {label for label in ALL if before[label] != after[label]} == stale


def test_a_method_that_a_parameter_names_counts_as_a_helper(keys):
    files = FILES | {"two.py": FILES["two.py"].replace('("inner")', "(self.constant)")}
    edited = files | {"inner.py": FILES["inner.py"].replace("40", "41")}
    argument = "+params.second.constant=inner"
    assert keys(files, argument)["second"] != keys(edited, argument)["second"]
    assert keys(files)["second"] == keys(edited)["second"]


@pytest.mark.parametrize(
    ("argument", "stale"),
    [("seed=1", ALL), ("+params.first.constant=1", {"first"}), ("timeout=5", set())],
)
def test_the_key_covers_the_seed_and_the_parameters(keys, argument, stale):
    before, after = keys(FILES), keys(FILES, argument)
    assert {label for label in ALL if before[label] != after[label]} == stale


@pytest.mark.parametrize(
    ("path", "stale"),
    [
        ("methods/baselines/functional/fnp.py", {"fnp"}),
        ("methods/solvers/distances.py", {"fnp", "gp-msof"}),
        ("simulations/linear.py", {"fnp", "gp-msof", "mean"}),
        ("methods/ebayes/estimator.py", set()),
        ("benchbench/study/execute/worker.py", set()),
        ("benchbench/report/stats/summary.py", set()),
    ],
)
def test_built_in_plugins_have_keys_of_their_own(monkeypatch, path, stale):
    line, read = "simulation=sim1 replicates=1 methods=[fnp,gp-msof,mean]", fingerprint.read_source
    before = plan_of(line).cells
    edited = Source((ROOT / path).read_bytes() + b"\nprint('an edit')")
    monkeypatch.setattr(
        fingerprint, "read_source", lambda p: edited if p == ROOT / path else read(p)
    )
    after = plan_of(line).cells
    assert {a.label for a, b in zip(before, after, strict=True) if a.key != b.key} == stale


def test_a_library_is_not_taken_for_the_users_code_wherever_pip_put_it(here, monkeypatch):
    record = "elsewhere/__init__.py,sha256=x,1\n"
    files = {"site/elsewhere/__init__.py": "", "site/elsewhere-1.0.dist-info/RECORD": record}
    write_files(here, files | {"site/own/__init__.py": ""})
    monkeypatch.syspath_prepend(here / "site")
    assert fingerprint.is_library("elsewhere") and not fingerprint.is_library("own")
