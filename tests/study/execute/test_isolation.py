"""One plugin's trouble stays its own."""

from tests.study.helpers import study, write_files

CAREFUL = """
    import os
    import numpy as np
    import sklearn
    from sklearn.dummy import DummyRegressor
    import benchbench

    np.seterr(all="raise")

    class Careful(DummyRegressor):
        def fit(self, X, y):
            np.seterr(invalid="raise")
            np.linalg.eigh = np.linalg.svd = None
            sklearn.set_config(transform_output="pandas")
            os.environ["CAREFUL"] = "1"
            os.chdir("..")
            return super().fit(X, y)

    class Beside(DummyRegressor):
        def fit(self, X, y):
            assert sklearn.get_config()["transform_output"] == "default"
            assert "CAREFUL" not in os.environ and os.path.isdir("plugins")
            return super().fit(X, y)

    @benchbench.hookimpl
    def benchbench_methods():
        return [benchbench.Method("careful", Careful), benchbench.Method("beside", Beside)]
"""
STUCK = """
    import dataclasses, time
    import benchbench

    @dataclasses.dataclass(frozen=True)
    class Stuck(benchbench.Design):
        def draw(self, rng):
            time.sleep(3600)

    @benchbench.hookimpl
    def benchbench_scenarios():
        return [benchbench.Scenario("stuck", Stuck)]
"""


def test_the_state_that_a_method_leaves_reaches_no_other(here):
    write_files(here, {"plugins/careful.py": CAREFUL})
    line = ["simulation=sim1", "replicates=2", "jobs=1"]
    methods = "methods=[careful,fnp,beside,ridge]"
    mixed = study(*line, "plugin_dir=plugins", methods, workers=True)
    assert [row.message for row in mixed.results.rows] == [""] * 8
    alone = study(*line, "methods=[fnp,ridge]", "store=other").numbers
    assert {key: mixed.numbers[key] for key in alone} == alone


def test_a_draw_that_hangs_is_announced_and_times_out(here, capsys, monkeypatch):
    monkeypatch.setattr("benchbench.study.execute.supervision.supervisor._LEAST_DRAW_SECONDS", 0)
    monkeypatch.setattr(
        "benchbench.study.execute.supervision.supervisor._SECONDS_BEFORE_NOTICE", 0.3
    )
    write_files(here, {"plugins/stuck.py": STUCK})
    line = ["plugin_dir=plugins", "simulation=stuck", "methods=[mean,ridge]", "replicates=1"]
    outcome = study(*line, "timeout=1.5", workers=True)
    assert outcome.code == 1
    assert {(row.status, row.message) for row in outcome.results.rows} == {
        ("timeout", "scenario stuck gave no data: stopped after 1.5 s")
    }
    assert "still waiting for stuck to draw replicate 0" in capsys.readouterr().err
