"""What was written for, or by, release 6664787 still works. `samples/` was made with it."""

import json
import pickle
import runpy
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import benchbench
from benchbench.plugins.registry import first_release
from benchbench.report.archive import read_archive
from tests.study.helpers import here, study  # noqa: F401

SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture(autouse=True)
def samples(here):  # noqa: F811
    shutil.copytree(SAMPLES, here, dirs_exist_ok=True)


def by_place(results):
    return {(row.setting, row.replicate, row.method): row for row in results.rows}


def test_its_study_and_plugins_give_the_same_numbers():
    """This is what lets its stored fits be used: a method that fails here must be refitted."""
    then = by_place(read_archive(Path("out")))
    results = study("study.yaml", "plugin_dir=plugins", "store=new").results
    now = by_place(results)
    assert now.keys() == then.keys()
    assert {e.method for e in results.entrants.values()} >= first_release()["methods"].keys()
    for place, row in then.items():
        expected = {name: value for name, value in row.metrics.items() if value is not None}
        found = {name: now[place].metrics[name] for name in expected}
        # The lasso paths stop at a tolerance, and so depend on the order of their steps.
        tolerance = 1e-2 if "Lasso" in place[2] else 1e-3
        if place[2] != "trees":  # scikit-learn does not promise the same trees
            assert found == pytest.approx(expected, rel=tolerance), place


def test_its_store_spares_the_built_in_methods_their_fits(capsys):
    then = by_place(read_archive(Path("out")))
    results = study("study.yaml", "~scenarios.walks", "store=store").results
    assert "0 fits to make, 27 in the store" in capsys.readouterr().err
    for place, row in by_place(results).items():
        assert (row.metrics["mspe"], row.fit_seconds) == (
            then[place].metrics["mspe"],
            then[place].fit_seconds,
        )
        assert "mae" not in row.metrics  # that was a plugin's, and meant something else
    assert "earlier release" in results.notes[-1]

    study("study.yaml", "simulation=walks", "plugin_dir=plugins", "store=store")
    assert "2 stored fits are out of date: an earlier release" in capsys.readouterr().err
    study("study.yaml", "simulation=sim2", "metric=bias", "store=store")
    assert "1 stored fits are out of date: they lack the metric bias" in capsys.readouterr().err


def test_its_archive_opens_whole():
    results = benchbench.load_study("out").results
    assert len(results) == 29 and (results.status == "ok").all() and results.mae.notna().all()


def test_its_script_and_saved_model_print_the_same(capsys):
    runpy.run_path("script.py")
    expected = json.loads(Path("printed.json").read_text())
    assert json.loads(capsys.readouterr().out) == pytest.approx(expected, rel=1e-5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_its_pickled_estimators_predict():
    curves, models, predictions = pickle.loads(Path("estimators.pickle").read_bytes())
    for model, expected in zip(models, predictions, strict=True):
        assert model.predict(curves) == pytest.approx(expected)


@pytest.mark.parametrize("module", ["curves", "estimator", "design", "errors"])
def test_its_modules_are_the_present_ones(module):
    assert import_module(f"benchbench.{module}") is import_module(f"benchbench.core.{module}")
