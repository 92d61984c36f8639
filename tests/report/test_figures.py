import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchbench.core.design import Outline
from benchbench.core.results import Entrant, Setting
from benchbench.report import write_reports
from benchbench.report.figures import accuracy_plots, curve_plots, selection_plots, sweep_plots
from benchbench.report.figures.palette import method_looks
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from benchbench.study.execute.details import fit_details
from tests.report.helpers import from_errors, made_up_fit, made_up_study, read_csv


def plotted(plots, results):
    summary = Summary(results)
    return list(plots(summary, summary.scenarios[0], method_looks(summary.methods)))


def at_the_rate(sizes, sigmas=(1,)):
    """A study in which the MSPE of `a` is sigma times sqrt(log p / n)."""
    grid = {str(values): values for values in product(sizes, sigmas)}
    errors = {k: {"a": [s * math.sqrt(math.log(p) / n)]} for k, ((n, p), s) in grid.items()}
    settings = {
        key: Setting("toy", {"size": n, "curves": p, "sigma": sigma}, outline=Outline(n, 1, p))
        for key, ((n, p), sigma) in grid.items()
    }
    return from_errors(errors, settings=settings)


def test_the_rate_figure():
    [plot] = plotted(sweep_plots.rates, at_the_rate(product([50, 200], [10, 1000])))
    assert "slope is 1.00 for a" in plot.caption
    few, many, _ = plot.draw().axes[0].lines
    assert 10 ** many.get_xdata() == pytest.approx([0.18585, 0.37169], abs=1e-5)
    assert few.get_ydata() == pytest.approx(few.get_xdata())


def test_an_interval_from_two_replicates_leaves_the_scale_alone():
    results = at_the_rate([(50, 10), (200, 10)])
    results.rows.extend([replace(row, replicate=1, metrics={"mspe": 1}) for row in results.rows])
    [panel] = plotted(sweep_plots.rates, results)[0].draw().axes
    assert np.ptp(panel.get_ylim()) < 1 < np.ptp(panel.collections[0].get_segments()[0][:, 1])


def test_other_parameters_get_rate_panels_of_their_own():
    [plot] = plotted(sweep_plots.rates, at_the_rate([(50, 10), (200, 10)], sigmas=(1, 2)))
    titles = [panel.get_title() + panel.get_title("left") for panel in plot.draw().axes]
    assert titles == ["sigma=1", "sigma=2"]


@pytest.mark.parametrize("sizes", [[(50, 1), (200, 1)], [(50, 10), (50, 100)]])
def test_no_rate_figure_without_many_curves_and_several_sample_sizes(sizes):
    assert plotted(sweep_plots.rates, at_the_rate(sizes)) == []


def test_a_swept_parameter_of_a_method_is_plotted():
    results = from_errors({"s": {"k=5": [10], "k=2": [100]}})
    results.entrants.update({f"k={k}": Entrant("near", {"k": k}) for k in (5, 2)})
    [plot] = plotted(sweep_plots.sweeps, results)
    assert plot.title == "MSPE against k of near"
    assert plot.draw().axes[0].lines[0].get_xydata().tolist() == [[2, 2], [5, 1]]


def test_a_method_keeps_its_colour_where_another_is_absent():
    results = made_up_study(failing=["a"], real=True)
    colours = {method: look["color"] for method, look in method_looks("abc").items()}
    legend = plotted(curve_plots.coefficients, results)[0].draw().legends[0]
    shown = zip(legend.texts, legend.legend_handles, strict=True)
    expected = {method: colours[method] for method in "bc"}
    assert {text.get_text(): line.get_color() for text, line in shown} == expected
    summary = Summary(results)
    [cost] = accuracy_plots.costs(Comparisons(summary), summary.scenarios[0], method_looks("abc"))
    assert [line.get_color() for line in cost.draw().axes[0].lines] == list(expected.values())


def test_missing_responses_are_left_out(tmp_path):
    results = from_errors({"s": {"a": [1, 2]}})
    for row, second in zip(results.rows, (None, 4.0), strict=True):
        row.details["held_out"] = {
            "responses": ["x", "y", "z"],
            "count": 3,
            "counts": [3 - row.replicate, row.replicate, 0],
            **{key: [1.0 + 5 * row.replicate, second, None] for key in ("mean", "variance", "mse")},
            "observed": [[1, 2, None], [None, second, None], [None] * 3],
            "predicted": [[1, 2, 3]] * 3,
        }
    write_reports(results, tmp_path)
    found = [
        (r["response"], r["rmse"], r["predictions"]) for r in read_csv(tmp_path / "responses.csv")
    ]
    assert found == [("x", "1.73205", "5"), ("y", "2", "1")]
    assert (tmp_path / "figures" / "toy-predictions.png").exists()


def test_predictions_are_plotted_against_what_was_observed():
    results = made_up_study(["a"], replicates=1, real=True)
    held_out = results.rows[0].details["held_out"]
    water = plotted(curve_plots.predictions, results)[0].draw().axes[1]
    assert water.get_ylabel() == "water"
    expected = np.column_stack([held_out["observed"][1], held_out["predicted"][1]])
    assert water.lines[1].get_xydata().tolist() == expected.tolist()


def test_screened_curves_are_counted_by_name(tmp_path, without_figures):
    results = from_errors({"s": {"a": [1, 2]}})
    for row, names in zip(results.rows, ("xyz", "wxv"), strict=True):
        fit = made_up_fit(np.random.default_rng(0), n_curves=3, real=True, names=list(names))
        fit.model.support_ = np.array([True, True, False])
        row.details.update(fit_details(replace(fit, replicate=row.replicate)))
    write_reports(results, tmp_path)
    counts = {row["curve"]: row["selected"] for row in read_csv(tmp_path / "curves.csv")}
    assert counts == {"x": "2", "y": "1", "w": "1"}
    [panel] = plotted(selection_plots.selection_frequencies, results)[0].draw().axes
    assert [label.get_text() for label in panel.get_xticklabels()] == ["x", "y", "w"]
    assert panel.lines[0].get_ydata()[1::3].tolist() == [1, 0.5, 0.5]


def test_a_new_report_removes_only_its_own_old_figures(tmp_path):
    results = from_errors({"s": {"a": [1, 2]}})
    write_reports(results, tmp_path / "again")
    write_reports(results, tmp_path)
    for name in ("toy-mspe.png", "toy-mspe.pdf"):
        first, second = (folder / "figures" / name for folder in (tmp_path, tmp_path / "again"))
        assert first.read_bytes() == second.read_bytes()
    (tmp_path / "figures" / "mine.png").touch()
    write_reports(replace(results, rows=[]), tmp_path)
    assert [path.name for path in tmp_path.glob("figures/*.p*")] == ["mine.png"]


def test_a_figure_that_cannot_be_drawn_costs_only_itself(tmp_path):
    results = from_errors({"s": {"a": [1, 2]}})
    results.rows[0].details["curves"] = [{"name": "x", "grid": [0, 1], "samples": [[1, 2, 3]]}]
    with pytest.warns(RuntimeWarning, match="lacks a figure"):
        write_reports(results, tmp_path)
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "toy-mspe.png" in page
    assert "toy-samples" not in page
