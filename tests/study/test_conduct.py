"""Whole studies: what they refit, what they keep, and what they refuse."""

import numpy as np
import pytest

from benchbench.cli import main
from benchbench.core.digests import same_data
from benchbench.report.archive import read_archive, write_archive
from benchbench.report.merge import merge
from benchbench.report.stats.precision import paired_precision
from benchbench.study import against
from benchbench.study.store.running import progress_of
from tests.study.helpers import TOY, study, traced, write_files

LINE = """
    import dataclasses
    import numpy as np
    import benchbench

    NOISE = 0.1

    @dataclasses.dataclass(frozen=True)
    class Line(benchbench.Design):
        scale: float = 1.0

        def draw(self, rng):
            X, b = benchbench.Curves(rng.standard_normal((200, 8))), np.full((8, 1), 10.0)
            Y = (X.matrix * X.weights) @ b + NOISE * rng.standard_normal((200, 1))
            return benchbench.Replicate(
                X[:100], Y[:100], X[100:], Y[100:], None, None, b, response_scales=[self.scale]
            )

    @benchbench.hookimpl
    def benchbench_scenarios():
        return [benchbench.Scenario("line", Line)]
"""
OWN = ["plugin_dir=plugins", "simulation=line", "replicates=2"]


def test_refit_makes_one_method_again_and_its_old_fits_stay_gone(here, monkeypatch):
    first = study(*TOY)
    assert study(*TOY, "refit=[noisy]").numbers == first.numbers and len(traced(here, "fits")) == 12
    assert study(*TOY).numbers == first.numbers and len(traced(here, "fits")) == 12
    with monkeypatch.context() as patch:
        patch.setattr("benchbench.study.execute.run.recorded", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            study(*TOY, "refit=[noisy]")
    study(*TOY)
    assert len(traced(here, "fits")) == 18


def test_a_new_version_of_a_core_library_keeps_the_rows_and_says_so(here, capsys):
    from benchbench.report import print_summary

    line = ["simulation=sim1", "methods=[sklearn.linear_model.Ridge,mean]"]
    study(*line, "replicates=2")
    (path,) = here.rglob("fits-*")
    path.write_text(path.read_text().replace(f'"numpy": "{np.__version__}"', '"numpy": "2.0.9"'))
    print_summary(study(*line, "replicates=3").results)
    printed = capsys.readouterr()
    assert "2 fits to make, 4 in the store" in printed.err and "2.0.9" in printed.out


def test_fits_to_other_data_are_told_apart(here):
    write_files(here, {"plugins/line.py": LINE})
    before = study(*OWN, "methods=[ridge,mean]").results
    write_files(here, {"plugins/line.py": LINE.replace("NOISE = 0.1", "NOISE = 0.11")})
    after = study(*OWN, "methods=[pls]").results
    ridge, mean, later = before.rows[:3]
    assert same_data(ridge.signature, mean.signature)
    assert not same_data(ridge.signature, later.signature)
    assert not same_data(ridge.signature, after.rows[0].signature)
    assert len(merge([before, after])[0].settings) == 2


def test_a_later_key_at_its_default_leaves_the_data(here):
    write_files(here, {"plugins/line.py": LINE})
    before = study(*OWN, "methods=[mean]").numbers
    added = 'scale: float = 1.0\n        outliers: float = 0.0\n        later_keys = ("outliers",)'
    write_files(here, {"plugins/line.py": LINE.replace("scale: float = 1.0", added)})
    assert study(*OWN, "methods=[mean]").numbers == before
    assert not study(*OWN, "methods=[mean]", "simulation.outliers=1").numbers.keys() & before


def test_a_metric_gets_the_coefficients_in_the_datas_units(here):
    metrics = """
        import numpy as np
        import benchbench

        def right(evaluation):
            return ((evaluation.coefficients - evaluation.data.true_coefficients) ** 2).mean()

        def naive(evaluation):
            return np.mean(evaluation.model.coef_functions_)

        @benchbench.hookimpl
        def benchbench_metrics():
            return [benchbench.Metric("right", right), benchbench.Metric("naive", naive)]
    """
    write_files(here, {"plugins/line.py": LINE, "plugins/metrics.py": metrics})
    rows = study("-m", *OWN, "replicates=1", "methods=[ridge]", "simulation.scale=1,4").results.rows
    assert all(row.metrics["right"] < 0.03 for row in rows)
    assert not rows[0].warnings and "metric naive reads the model" in rows[1].warnings[0]


def test_a_method_is_added_to_a_finished_study_and_no_row_is_lost(here, capsys):
    study("simulation=sim1", "methods=[ridge,mean]", "replicates=2", "output=out")
    grown = study("out/config.yaml", "+methods=[pls]", "output=out")
    assert list(grown.results.entrants) == ["ridge", "mean", "pls"]
    assert "warning" not in capsys.readouterr().err
    study("simulation=sim2", "methods=[mean]", "replicates=2", "output=out")
    assert capsys.readouterr().err.count("held 6 rows that this study lacks") == 1
    (earlier,) = (here / "out/earlier").iterdir()
    assert read_archive(earlier).rows == grown.results.rows
    assert "sim1" in (earlier / "config.yaml").read_text()


def test_rows_that_another_run_writes_meanwhile_are_not_lost(here, capsys, monkeypatch):
    from benchbench.study.fits import Fits

    other, make = study("simulation=sim2", "methods=[mean]", "replicates=1").results, Fits.make

    def make_while_the_other_ends(fits, cells):
        make(fits, cells)
        write_archive(other, here / "out")

    monkeypatch.setattr(Fits, "make", make_while_the_other_ends)
    study("simulation=sim1", "methods=[mean]", "replicates=1", "output=out")
    assert "held 1 rows" in capsys.readouterr().err
    assert read_archive(next((here / "out/earlier").iterdir())).rows == other.rows


def test_a_plugins_own_refusal_of_a_parameter_stops_the_study(here, capsys):
    text = """
        from sklearn.base import BaseEstimator
        import benchbench

        class Strict(BaseEstimator):
            def __init__(self, width=1):
                self.width = width

            def fit(self, X, y):
                raise ValueError("width must be positive")

        @benchbench.hookimpl
        def benchbench_methods():
            return [benchbench.Method("strict", Strict)]
    """
    write_files(here, {"plugins/strict.py": text})
    line = ["plugin_dir=plugins", "simulation=sim1", "methods=[mean,strict]"]
    assert study(*line, "+params.strict.width=-1").code == 2
    assert "bad parameter for strict: ValueError: width must" in capsys.readouterr().err
    assert next(here.rglob("fits-*")).read_text().count('"key"') == 2
    assert study(*line).code == 1


def test_common_random_numbers_give_a_smooth_curve(here):
    line = ["-m", "simulation=sim1", "simulation.sigma=1,1.01", "methods=[ridge]", "replicates=3"]

    def changes(*more):
        errors = [row.metrics["mspe"] for row in study(*line, *more).results.rows]
        return np.abs(np.log(np.divide(errors[:3], errors[3:])))

    assert changes("common_random_numbers=true").max() < 0.05 < changes().max()


def test_precision_adds_replicates_until_the_ratios_are_known(here):
    line = ["simulation=sim1", "simulation.n=30", "simulation.m=1", "methods=[ridge,mean]"]
    line += ["simulation.sigma=1", "simulation.n_points=16"]
    counts = []
    for precision, limit in (0.9, 200), (0.1, 200), (0.9, 200), (0.01, 12):
        results = study(*line, f"precision={precision}", f"replicates={limit}").results
        counts.append(len(results.rows) // 2)
        assert (paired_precision(results, *results.settings) <= precision) == (limit == 200)
    assert counts[0] == counts[2] == 10 < counts[1] < 200 and counts[3] == 12


def test_a_study_joins_rows_that_were_made_elsewhere(here, monkeypatch, capsys):
    line = ["simulation=sim1", "replicates=3"]
    whole = study(*line, "methods=[ridge,mean,pls]", "store=theirs").results
    (here / "shipped").mkdir()
    monkeypatch.setattr(against, "_FOLDER", here / "shipped")
    against.pack(whole, here / "shipped/board.jsonl.xz")
    own = "methods=[fbasis,mean,{method:fpcr,label:pls}]"
    joined = study(*line, "replicates=5", own, "against=published", "reference=ridge").results
    assert "9 fits to make" in capsys.readouterr().err
    assert list(joined.entrants) == ["fbasis", "mean", "pls", "ridge", "pls (published)"]
    assert len(joined.rows) == 15 and joined.reference == "ridge"
    theirs = [row for row in joined.rows if row.method == "ridge"]
    for row, made in zip(theirs, whole.rows[::3], strict=True):
        assert row.metrics["mspe"] == pytest.approx(made.metrics["mspe"], rel=1e-5)
        assert "store=theirs" in joined.runs[row.run]["command"]
        assert row.signature == joined.rows[3 * row.replicate].signature
    assert study(*line, "seed=1", own, "against=published").code == 2


@pytest.mark.parametrize("scenario", ["sim1", "sim3"])
def test_the_shipped_rows_are_what_the_methods_give(here, scenario):
    names = ["new.Sm", "forward-splines", "new.SmSp" if scenario == "sim3" else "pfr"]
    again = ",".join(f"{{method:{name},label:again-{name}}}" for name in names)
    line = [f"simulation={scenario}", "replicates=1", f"methods=[{again}]", "against=published"]
    errors = {row.method: row.metrics["mspe"] for row in study(*line).results.rows}
    for name in names:
        assert errors[f"again-{name}"] == pytest.approx(errors[name], rel=1e-3)
    assert sum(path.stat().st_size for path in against._FOLDER.iterdir()) < 2e6


def test_status_and_a_partial_report_show_a_stopped_study(here, capsys, monkeypatch):
    from benchbench.study.store.records import StoreWriter

    write = StoreWriter.write

    def stopping(writer, record):
        if record["replicate"] == 4:
            assert main(["status", "out"]) == 0
            raise KeyboardInterrupt
        return write(writer, record)

    with monkeypatch.context() as patch:
        patch.setattr(StoreWriter, "write", stopping)
        assert study(*TOY, "output=out").code == 130
    printed = " ".join(capsys.readouterr().out.split())
    assert "8 of 12 fits: running" in printed and "noisy 4 0 0 0 2" in printed
    progress = progress_of(here / "out")
    assert progress.is_alive is False and progress.results.partial
    whole = study(*TOY, "output=out").results
    assert [row.metrics for row in progress.results.rows] == [r.metrics for r in whole.rows[:8]]
    assert study("status", "out").code == 0 and not (here / "out/.running").exists()
    assert "12 of 12 fits: finished" in capsys.readouterr().out
