"""Studies from Python: in a script, twice in one process, and in a Jupyter kernel."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import benchbench
from benchbench.study.plan.given import Given
from tests.study.helpers import study, write_files

CLASS = """
import numpy as np
import benchbench

LEVEL = {level}

def lifted(values):
    return values + LEVEL

class Mine(benchbench.FunctionalRegressor):
    def __init__(self, weight=1.0):
        self.weight = weight

    def fit_curves(self, curves, Y):
        self.level_ = lifted(self.weight * Y.mean(axis=0))

    def predict_curves(self, curves):
        return np.tile(self.level_, (len(curves), 1))
"""
HOOK = """
@benchbench.hookimpl
def benchbench_methods():
    return [benchbench.Method("Mine", Mine)]
"""
CALL = """
study = benchbench.run_study(
    "simulation=sim1", methods=["new.Sm", Mine(weight=0.5)], replicates=3, jobs=1
)
study.results.to_csv("{name}.csv")
study
"""


def in_a_shell(folder, level):
    write_files(folder, {"plugins/mine.py": CLASS.format(level=level) + HOOK})
    line = ["simulation=sim1", "methods=[new.Sm,Mine]", "+params.mine.weight=0.5", "replicates=3"]
    rows = study(*line, "plugin_dir=plugins", "store=shell").results.rows
    return [row.metrics["mspe"] for row in rows]


def saved(name):
    return pd.read_csv(f"{name}.csv", float_precision="round_trip").sort_values(
        ["replicate", "method"], ascending=[True, False]
    )


def test_a_notebook_gets_the_numbers_of_the_shell_and_sees_an_edit(here, monkeypatch):
    nbclient = pytest.importorskip("nbclient")
    nbformat = pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": launch, "display_name": "own", "language": "python"}
    write_files(here, {"jupyter/kernels/own/kernel.json": json.dumps(spec)})
    monkeypatch.setenv("JUPYTER_PATH", str(here / "jupyter"))
    monkeypatch.setenv("IPYTHONDIR", str(here / "ipython"))
    cells = [CLASS.format(level=0), CALL.format(name="first")]
    cells += [CLASS.format(level=0), CALL.format(name="same")]
    cells += ["LEVEL = 2", CALL.format(name="edited")]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, kernel_name="own", timeout=600).execute()

    assert list(saved("first").mspe) == in_a_shell(here, 0) == list(saved("same").mspe)
    assert list(saved("edited").mspe) == in_a_shell(here, 2)
    said = ["".join(o.get("text", "") for o in cell.outputs) for cell in notebook.cells[1::2]]
    for text, count in zip(said, (6, 0, 3), strict=True):
        assert f"{count} fits to make, {6 - count} in the store" in text
    assert "<table" in notebook.cells[1].outputs[-1].data["text/html"]


def test_a_script_needs_no_guard_and_may_bring_a_scenario_and_a_metric(here):
    script = """
import dataclasses

@dataclasses.dataclass(frozen=True)
class Steps(benchbench.Design):
    height: float = 1.0

    def draw(self, rng):
        X, Y = rng.normal(size=(9, 4)), np.full(9, self.height)
        return benchbench.Replicate(X, Y, X, Y)

def worst(evaluation):
    return abs(evaluation.predictions - evaluation.data.Y_test).max()

print("ran")
study = benchbench.run_study(
    simulation=Steps(height=3), methods=[Mine, "mean"], metrics=[worst], replicates=1, output="out"
)
print(study.results.set_index("method").worst.to_dict(), study.data().Y_test[0])
print(benchbench.load_study("out").results.equals(study.results))
"""
    write_files(here, {"script.py": CLASS.format(level=2) + script})
    printed = subprocess.check_output([sys.executable, "script.py"], text=True, env=os.environ)
    assert printed.splitlines() == ["ran", "{'Mine': 2.0, 'mean': 0.0} [3.]", "True"]
    assert (here / "out/report.html").is_file()


def test_an_object_enters_under_the_name_that_a_shell_would_give_it():
    given, pipeline = Given(), make_pipeline(StandardScaler(), ExtraTreesRegressor())
    methods = [benchbench.make_method("new.Sm", n_basis=9), ExtraTreesRegressor(max_depth=2)]
    methods += [pipeline, pipeline, {"method": ExtraTreesRegressor, "label": "trees"}]
    trees = "sklearn.ensemble.ExtraTreesRegressor"
    assert given.named({"methods": methods})["methods"] == [
        {"method": "new.Sm", "params": {"n_basis": 9}},
        {"method": trees, "params": {"max_depth": 2}},
        {"method": "StandardScaler+ExtraTreesRegressor", "params": {}},
        {"method": "StandardScaler+ExtraTreesRegressor 2", "params": {}},
        {"method": trees, "label": "trees", "params": {}},
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"methods": [3]}, "is no method"),
        ({"replicats": 3}, "did you mean 'replicates'"),
        ({"replicates": np.float64(2.5)}, "a whole number"),
        ({"params": {"pls": {"cv": 3}}, "methods": ["mean"]}, "pls is not in the study"),
        ({"params": {"mean": {"a": object()}}}, "bad config"),
    ],
)
def test_bad_input_is_an_input_error(here, keys, message):
    with pytest.raises(benchbench.InputError, match=message):
        benchbench.run_study("simulation=sim1", **keys)
