"""Kept outputs, and the data that a fit saw."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchbench import InputError, load_study, make_method, read_data
from tests.study.helpers import TOY, study, traced, write_files

METRIC = """
    import benchbench

    def own(evaluation):
        return {}

    @benchbench.hookimpl
    def benchbench_metrics():
        return [benchbench.Metric("own", own)]
"""
SWEEP = ["-m", "simulation=sim3", "simulation.p=5", "simulation.sigma=0.5,1", "replicates=2"]


def finished(*arguments):
    study(*arguments, "output=out")
    return load_study("out")


@pytest.mark.parametrize("line", [[*SWEEP, "methods=[ridge]"], [*TOY, "simulation.scaled=true"]])
def test_the_kept_predictions_give_the_mspe(here, line):
    done = finished(*line, "keep=[predictions]")
    table = pd.read_csv("out/predictions.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(done.predictions(), table, check_dtype=False)
    table["error"] = ((table.predicted - table.truth) / table.scale) ** 2
    keys = [key for key in ("sigma", "replicate", "method") if key in table]
    found = table.groupby(keys).error.mean()
    assert found.to_numpy() == pytest.approx(done.results.groupby(keys).mspe.mean(), rel=1e-12)
    (here / "reports").rename("elsewhere")
    assert len(done.predictions()) == len(table)


def test_the_data_and_coefficients_are_those_of_the_fit(here):
    done = finished(
        *SWEEP, "methods=[ridge]", "keep=[coefficients]", "+params.ridge.random_state=1"
    )
    data = done.data({"sigma": 1}, replicate=1)
    model = make_method("ridge", random_state=1).fit(data.X_train, data.Y_train)
    row = done.results.query("sigma == 1 and replicate == 1")
    assert np.mean((model.predict(data.X_test) - data.F_test) ** 2) == pytest.approx(
        row.mspe.item()
    )
    kept = done.coefficients().query("sigma == 1 and replicate == 1")
    assert kept.estimate.to_numpy() == pytest.approx(np.vstack(model.coef_functions_).ravel())
    assert np.array_equal(kept.truth, data.true_coefficients.ravel())
    with pytest.raises(InputError, match=r"2 settings match.*0: sim3 sigma=0\.5; 1: sim3 sigma=1"):
        done.data()
    with pytest.raises(InputError, match=r"keep=\[predictions\]"):
        done.predictions()

    for name in "a.npz", "a.csv":
        assert study("data", "out", "sigma=1", "--replicate", "1", "--output", name).code == 0
    with np.load("a.npz") as file:
        assert np.array_equal(file["X_test"], data.X_test.matrix)
        assert np.array_equal(file["Y_train"], data.Y_train)
    table = pd.read_csv("a.csv", float_precision="round_trip").query("split == 'train'")
    assert np.array_equal(table.filter(like="curve"), data.X_train.matrix)
    again = read_data("a.csv", responses="response 1", split="split")
    assert again.curves.n_curves == 5 and np.array_equal(
        again.responses[:100, 0], data.Y_train[:, 0]
    )


def test_data_that_have_changed_are_refused(here):
    text = (Path(__file__).parents[1] / "plugins/toy.py").read_text()
    write_files(here, {"own/toy.py": text})
    done = finished(*TOY[1:], "plugin_dir=own")
    assert done.data(replicate=5).X_train.n_curves == 2
    write_files(here, {"own/toy.py": text.replace("[1, 100]", "[1, 101]")})
    with pytest.raises(InputError, match="have changed since the study ran"):
        done.data(replicate=5)


def test_a_new_metric_needs_no_refit_unless_it_needs_the_model(here):
    write_files(here, {"own/toy.py": (Path(__file__).parents[1] / "plugins/toy.py").read_text()})
    line = [*TOY[1:], "plugin_dir=own", "keep=[predictions]", "replicates=2"]
    first = study(*line).rows("noisy")

    def with_metric(code):
        write_files(here, {"own/own.py": METRIC.format(code)})
        return study(*line).rows("noisy"), len(traced(here, "fits"))

    code = "{evaluation.method: evaluation.replicate, 'p': evaluation.setting['p']}"
    for _ in range(2):
        rows, fits = with_metric(code)
        assert fits == 2 and [row.fit_seconds for row in rows] == [r.fit_seconds for r in first]
        assert rows[1].metrics == first[1].metrics | {"own:noisy": 1, "own:p": 2}
    rows, fits = with_metric("evaluation.predictions.max()")
    assert fits == 2 and "own:p" not in rows[0].metrics and rows[0].metrics["own"] > 0
    rows, fits = with_metric("getattr(evaluation.model, 'shift', 7)")
    assert fits == 4 and rows[0].metrics["own"] == 0


def test_outputs_that_are_cut_short_are_made_again(here):
    line = [*TOY, "methods=[noisy]", "keep=[predictions]"]
    study(*line)
    whole = (next(here.rglob("predictions.csv"))).read_text()
    first, second = sorted(here.rglob("outputs/*.npz"))[:2]
    first.write_bytes(first.read_bytes()[:100])
    second.unlink()
    study(*line)
    assert (
        len(traced(here, "fits")) == 8 and next(here.rglob("predictions.csv")).read_text() == whole
    )


def test_a_full_disk_loses_no_fit_and_leaves_no_cut_file(here, monkeypatch, capsys):
    line, write = [*TOY, "methods=[noisy]", "keep=[predictions]"], Path.write_bytes

    def filling(path, content):
        if path.suffix == ".npz" and len(list(path.parent.iterdir())) == 3:
            write(path, content[:10])
            raise OSError(28, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        assert study(*line).code == 2
    assert "No space left" in capsys.readouterr().err and len(list(here.rglob("*.npz"))) == 3
    assert study(*line).code == 0 and "3 fits to make, 3 in" in capsys.readouterr().err
