import re
import shlex

import numpy as np
import pytest

from benchbench import InputError, make_method
from benchbench.study.execute import machine
from benchbench.study.execute.worker import Bench
from benchbench.study.plan.tasks import data_seed, method_seed
from tests.study.helpers import PLUGINS, TOY, fit_here, needs_posix, plan_of, study, write_files


def test_another_worker_and_another_method_change_no_number(here, undisturbed):
    outcome = study(*TOY, "jobs=2", "methods=[sklearn.linear_model.Ridge,mean,noisy]", workers=True)
    assert len(outcome.numbers) == 18
    assert len(_shared(outcome, undisturbed)) == 12
    assert len({metrics["mspe"] for _, metrics in undisturbed.values()}) == 12


def test_a_row_is_what_the_method_gives_on_the_seeded_data(undisturbed):
    plan = plan_of(TOY)
    (setting,) = plan.settings
    data = plan.registry.scenario("toy").design().replicate(data_seed(0, setting), 4)
    expected = np.mean((data.Y_test - data.Y_train.mean(axis=0)) ** 2)
    assert undisturbed[setting, 0, 4, "mean"][1]["mspe"] == pytest.approx(expected, rel=1e-12)


def test_seeds_stay_as_they_are_in_published_studies():
    (setting,) = plan_of("simulation=sim3 methods=[mean]").settings
    found = setting, data_seed(0, setting), method_seed(0, setting, 1, "new.Sm")
    assert found == ("ced0d0716f22b2176ead", 4029720338, 981950455)


@needs_posix
def test_each_failure_leaves_a_row_and_the_other_results_are_whole(here, undisturbed, capfd):
    methods = "methods=[raises,exits,meddles,hangs,noisy,segfaults,'nan',transposes,mean]"
    outcome = study(*TOY, methods, "replicates=1", "timeout=3", workers=True)
    assert outcome.code == 1
    rows = {row.method: row for row in outcome.results.rows}
    for method, status, message in [
        ("raises", "failed", "ZeroDivisionError: on purpose"),
        ("exits", "failed", "SystemExit: 3"),
        ("hangs", "timeout", "stopped after 3 s"),
        ("segfaults", "failed", "the worker crashed (signal 11"),
        ("nan", "failed", "predictions hold NaN"),
        ("transposes", "failed", "predictions have shape (2, 5), not (5, 2)"),
    ]:
        assert (rows[method].status, rows[method].metrics) == (status, {})
        assert rows[method].message.startswith(message)
    assert rows["meddles"].warnings == ["UserWarning: look out"]
    assert rows["meddles"].metrics["mspe"] == pytest.approx(rows["mean"].metrics["mspe"])
    assert len(_shared(outcome, undisturbed)) == 2

    printed = capfd.readouterr().err
    command = re.search(r"raises: 1 failed.*\n  replay it: python -m benchbench (.*)", printed)[1]
    with pytest.raises(ZeroDivisionError, match="on purpose"):
        study(*shlex.split(command))


def _shared(outcome, undisturbed):
    return [key for key, value in outcome.numbers.items() if undisturbed.get(key) == value]


def test_a_scenario_that_raises_fails_its_own_rows_only(here, undisturbed):
    outcome = study("-m", *TOY, "replicates=1", "simulation.fault=raise,''")
    assert outcome.code == 1
    assert [row.message for row in outcome.rows("mean")] == [
        "scenario toy gave no data: OSError: no such instrument",
        "",
    ]
    assert len(_shared(outcome, undisturbed)) == 2


def test_an_unsuitable_pairing_is_skipped_with_its_reason(here):
    outcome = study(*TOY, "methods=[pfr]")
    assert outcome.code == 0
    assert {(row.status, row.message) for row in outcome.rows("pfr")} == {
        ("skipped", "pfr takes one curve for each sample, and this setting has 2")
    }
    assert not (here / "draws").exists()


def test_methods_are_fitted_to_scaled_responses():
    line = [*TOY, "simulation.scaled=true", "methods=[sklearn.linear_model.MultiTaskLasso]"]
    line.append("+params.MultiTaskLasso.alpha=0.2")
    plan = plan_of(line)
    data = Bench(plan.session).draw(plan.cells[0].task)
    model = make_method("sklearn.linear_model.MultiTaskLasso", alpha=0.2)
    predicted = model.fit(data.X_train.matrix, data.Y_train / [1, 100]).predict(data.X_test.matrix)
    expected = np.mean((predicted - data.Y_test / [1, 100]) ** 2)
    assert fit_here(line)["MultiTaskLasso"]["metrics"]["mspe"] == pytest.approx(expected)


def test_a_metric_that_fails_leaves_a_warning_and_the_fit(here):
    code = """
        import benchbench

        @benchbench.hookimpl
        def benchbench_metrics():
            return [benchbench.Metric("odd", lambda evaluation: 1 / 0)]
    """
    write_files(here, {"own/odd.py": code})
    with pytest.warns(UserWarning, match="metric odd failed: ZeroDivisionError"):
        metrics = fit_here("simulation=sim1 methods=[mean] plugin_dir=own")["mean"]["metrics"]
    assert metrics["odd"] is None and metrics["sensitivity"] is None and metrics["mspe"] > 0


def test_a_worker_fits_no_code_but_that_which_was_planned(here):
    assert study("new", "mine").code == 0
    plan = plan_of("simulation=sim1 methods=[mine] plugin_dir=my_methods")
    path, cell, bench = here / "my_methods/mine.py", plan.cells[0], Bench(plan.session)
    path.write_text(path.read_text().replace("np.eye", "2 * np.eye"))
    with pytest.raises(InputError, match="the code of mine changed while the study ran"):
        bench.fit(cell.task, cell.contender, bench.draw(cell.task), lambda: None)


def test_workers_are_as_many_as_memory_allows(monkeypatch):
    settings = plan_of([PLUGINS, "simulation=sim4", "methods=[mean]"]).settings.values()
    monkeypatch.setattr(machine, "available_memory", lambda: 2.5e9)
    assert machine.worker_count(2, settings) == (2, None)
    assert machine.worker_count(8, settings) == (2, "memory allows 2 of 8 workers, at 1.1 GB each")
    monkeypatch.setattr(machine, "available_memory", lambda: 0.2e9)
    with pytest.raises(InputError, match=r"one fit of sim4 needs at least 0\.4 GB"):
        machine.worker_count(1, settings)
