import shutil
import subprocess
import sys

import numpy as np
import pytest

from benchbench import Curves, InputError, make_method
from benchbench.plugins import adapter, hooks
from benchbench.plugins.registry import Registry
from tests.study.helpers import ROOT, fit_here, study, write_files


def plugin(name):
    return f"""
        import benchbench
        from sklearn.dummy import DummyRegressor

        @benchbench.hookimpl
        def benchbench_methods():
            return [benchbench.Method({name!r}, DummyRegressor, "Says [bold]little")]
    """


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("import no_such_module", "ModuleNotFoundError: No module named 'no_such_module'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(1)", "SystemExit"),
        (plugin("bad").replace("@benchbench.hookimpl", ""), "lacks its decorator"),
        (plugin("bad").replace("_methods", "_method"), "unknown hook 'benchbench_method'"),
        (plugin("bad").replace("return [", "return [1, "), "must return a list of named"),
        (plugin("bad").replace("return [", "["), "must return a list of named"),
    ],
)
def test_a_broken_plugin_is_listed_and_stops_no_other(here, capsys, text, error):
    write_files(here, {"own/bad.py": text, "own/good.py": plugin("good")})
    assert study("list", "plugin_dir=own").code == 0
    lines = capsys.readouterr().out.splitlines()
    assert any(line.startswith("own/bad.py") and error in line for line in lines)
    assert "good Says [bold]little many curves own/good.py" in [" ".join(x.split()) for x in lines]
    with pytest.raises(InputError, match=r"unknown method 'bad'.*own/bad\.py failed to load"):
        Registry("own").method("bad")


@pytest.mark.parametrize(("name", "other"), [("Twin", "own/a.py"), ("new_sm", "built-in")])
def test_two_plugins_of_one_name_are_an_error_that_names_both(here, name, other):
    write_files(here, {"own/a.py": plugin("twin"), "own/b.py": plugin(name)})
    with pytest.raises(InputError, match=f"{other} and own/b.py"):
        Registry("own")


def test_a_plugin_file_hides_no_installed_module(here):
    write_files(here, {"own/json.py": plugin("own_json")})
    assert "own_json" in Registry("own").methods and hasattr(sys.modules["json"], "loads")


def test_the_example_package_installs_and_adds_its_three_plugins(here, monkeypatch):
    pytest.importorskip("setuptools", minversion="77")
    shutil.copytree(ROOT / "examples/plugin_package", here / "source")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--target", "site", "./source"]
    subprocess.run(command, check=True)
    monkeypatch.syspath_prepend(here / "site")
    registry = Registry()
    assert "package benchbench-bumps" in registry.origin(registry.method("binned")).text
    records = fit_here("simulation=bumps methods=[binned,mean]")
    for metric in "mspe", "worst_error":
        assert records["binned"]["metrics"][metric] < records["mean"]["metrics"][metric] / 2
    assert study("check", "binned").code == study("check", "bumps").code == 0


def test_any_method_takes_a_seed():
    assert make_method("mean", random_state=0).get_params() == {}
    assert make_method("NEW_SM", random_state=3).random_state == 3


def test_a_single_output_regressor_is_fitted_to_each_response():
    rng = np.random.default_rng(0)
    X, Y = rng.standard_normal((15, 2, 4)), rng.standard_normal((15, 2))
    model = adapter.fit(make_method("sklearn.svm.SVR", C=2), Curves(X), Y)
    apart = make_method("sklearn.svm.SVR", C=2).fit(X.reshape(15, 8), Y[:, 1])
    assert np.array_equal(
        adapter.predict(model, Curves(X), 2)[:, 1], apart.predict(X.reshape(15, 8))
    )


def test_a_seed_reaches_nested_estimators_unless_the_user_fixed_it():
    inner = make_method("sklearn.tree.ExtraTreeRegressor")
    model = make_method("sklearn.ensemble.BaggingRegressor", estimator=inner, random_state=7)
    seeded = adapter.seeded_clone(model, 1)
    assert (seeded.random_state, seeded.estimator.random_state, inner.random_state) == (7, 1, None)


def test_each_hook_is_documented():
    page = (ROOT / "docs/reference/plugins.md").read_text(encoding="utf-8")
    names = [name for name in vars(hooks) if name.startswith("benchbench_")]
    assert len(names) == 3 and all(name in page for name in names)


def test_a_plugin_hides_a_later_built_in_of_its_name_and_says_so(here, capsys):
    metric = """
        import benchbench

        @benchbench.hookimpl
        def benchbench_metrics():
            return [benchbench.Metric("MAE", lambda evaluation: 7)]
    """
    write_files(here, {"own/mae.py": metric, "own/mine.py": plugin("tuned_ridge")})
    line = ["plugin_dir=own", "simulation=sim1", "replicates=1", "methods=[tuned-ridge,mean]"]
    own, mean = study(*line).results.rows
    assert own.metrics["MAE"] == 7 and "mae" not in own.metrics
    assert own.metrics["mspe"] == pytest.approx(mean.metrics["mspe"])
    printed = capsys.readouterr().err
    assert "the metric 'MAE' of" in printed and "the method 'tuned_ridge' of" in printed


def test_a_method_may_be_an_estimator_and_is_reached_in_its_folder(here):
    text = """
        from sklearn.linear_model import Ridge
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler
        import benchbench

        @benchbench.hookimpl
        def benchbench_methods():
            return [benchbench.Method("piped", make_pipeline(StandardScaler(), Ridge(alpha=2)))]
    """
    write_files(here, {"own/piped.py": text})
    assert make_method("piped", plugin_dir="own", ridge__alpha=3)[-1].alpha == 3
    assert make_method("piped", plugin_dir="own")[-1].alpha == 2
    assert (
        fit_here("simulation=sim1 methods=[piped] plugin_dir=own")["piped"]["metrics"]["mspe"] < 0.1
    )


def test_a_process_sees_an_edit_and_another_folders_helper(here):
    text = plugin("own").replace("import benchbench", "import benchbench, _level")
    text = text.replace('"Says [bold]little"', "params={'constant': _level.VALUE}")
    for folder, value in ("a", 1), ("b", 2), ("b", 33):
        write_files(here, {f"{folder}/own.py": text, f"{folder}/_level.py": f"VALUE = {value}"})
        assert make_method("own", plugin_dir=folder).constant == value
