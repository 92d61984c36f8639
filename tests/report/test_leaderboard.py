import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchbench.core.design import KnownRecord
from benchbench.core.results import Setting
from benchbench.report import print_summary, write_reports
from benchbench.report.figures import leaderboard_plots
from benchbench.report.figures.palette import method_looks
from benchbench.report.pages.findings import findings
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from tests.report.helpers import RUN, from_errors, made_up_board, read_csv

# Made-up mean errors of four methods on twelve data sets, with one tie.
EXAMPLE = pd.DataFrame(
    {
        "a": [0.21, 1.32, 0.051, 7.9, 0.44, 0.93, 0.012, 2.5, 0.66, 0.31, 15.0, 0.087],
        "b": [0.23, 1.21, 0.058, 7.9, 0.41, 0.80, 0.015, 2.4, 0.79, 0.29, 17.2, 0.101],
        "c": [0.35, 1.60, 0.049, 9.8, 0.71, 1.24, 0.031, 3.9, 0.90, 0.47, 21.7, 0.160],
        "d": [0.92, 1.75, 0.210, 9.1, 1.02, 1.58, 0.140, 6.6, 1.05, 0.99, 48.1, 0.730],
    }
)


def boards_of(errors):
    settings = {key: Setting("real", {"set": key}) for key in errors}
    return Comparisons(Summary(from_errors(errors, settings=settings))).leaderboards


@pytest.fixture
def board():
    return boards_of(
        {f"set{i}": {m: [v] for m, v in row.items()} for i, row in EXAMPLE.iterrows()}
    )[0]


def test_ranks_ratios_and_tests_agree_with_scipy(board):
    ratios = EXAMPLE.div(EXAMPLE.min(axis=1), axis=0)
    entries = [board.entries[method] for method in EXAMPLE]
    assert [e.mean_rank for e in entries] == pytest.approx(stats.rankdata(EXAMPLE, axis=1).mean(0))
    assert [e.mean for e in entries] == pytest.approx(stats.gmean(ratios))
    assert [e.worst for e in entries] == pytest.approx(ratios.max().tolist())
    expected = {
        (first, second): stats.wilcoxon(np.log(EXAMPLE[first] / EXAMPLE[second])).pvalue
        for first, second in combinations("abcd", 2)
    }
    assert {pair: test.p_value for pair, test in board.tests.items()} == pytest.approx(expected)
    running = 0
    for position, pair in enumerate(sorted(expected, key=expected.get)):
        running = max(running, (6 - position) * expected[pair])
        assert board.tests[pair].p_holm == pytest.approx(running)
    assert board.cliques() == [(0, 1)]


def test_the_figures_show_the_statistics(board):
    looks = method_looks("abcd")
    [panel] = leaderboard_plots.critical_differences(board, looks).axes
    assert list(panel.lines[-1].get_xdata()) == [board.entries[m].mean_rank for m in "ab"]
    [panel] = leaderboard_plots.profile(board, looks).axes
    x, shares = panel.lines[-1].get_data()
    for ratio in (1.0001, 1.06, 1.2):
        expected = (EXAMPLE["a"] <= ratio * EXAMPLE.min(axis=1)).mean()
        assert shares[np.searchsorted(x, math.log10(ratio)) - 1] == pytest.approx(expected)


def test_a_failure_is_last_and_keeps_the_data_set():
    [board] = boards_of(
        {"s": {"a": [1, None], "b": [2, 2], "c": [4, 4]}, "t": {"a": [None], "b": [1], "c": [3]}}
    )
    assert board.ranked == ["b", "c", "a"]
    a = board.entries["a"]
    assert (a.mean_rank, a.failed, a.best, a.worst) == (3, 2, 0, pytest.approx(6))


def test_a_data_set_on_which_all_failed_is_named():
    errors = {
        key: {"a": [value], "b": [value]} for key, value in {"s": 1, "t": 1, "u": None}.items()
    }
    results = from_errors(errors, settings={key: Setting("real", {"set": key}) for key in errors})
    assert "leaves out u," in findings(Comparisons(Summary(results)))[0]


def test_a_skipped_method_is_ranked_only_among_the_sets_that_it_takes():
    whole, other, spectra, taken = Comparisons(Summary(made_up_board(skipping="a"))).leaderboards
    assert list(whole.entries) == list("bcda") and math.isnan(whole.entries["a"].mean_rank)
    assert (len(other.scores), len(spectra.scores), len(taken.scores)) == (6, 6, 9)
    assert sorted(taken.ranked) == list("abcd")


def test_the_settings_of_one_data_set_count_once():
    errors = {f"{name}{i}": {"a": [1], "b": [2]} for name in "xy" for i in range(9)}
    settings = {key: Setting("file", {"path": key[0], "folds": key[1]}) for key in errors}
    [board] = Comparisons(Summary(from_errors(errors, settings=settings))).leaderboards
    assert list(board.scores) == ["x", "y"] and board.tests["a", "b"].p_value == 0.5


def test_the_page_opens_with_the_leaderboard(tmp_path, capsys):
    results = made_up_board(skipping="d")
    results.runs.append(RUN | {"hardware": {"processor": "Slide rule"}})
    results.rows[:] = [replace(row, run=1) if row.method == "b" else row for row in results.rows]
    first = results.settings["set1"]
    outline = replace(first.outline, records=(KnownRecord("y1", 0.123, "A paper"),))
    results.settings["set1"] = replace(first, outline=outline)
    write_reports(results, tmp_path)
    page = (tmp_path / "report.md").read_text("utf-8")
    assert page.split("\n## ")[2].startswith("Leaderboard") and "rmsep" not in page
    figures = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert figures == {f"all-{kind}" for kind in ("ranks", "ranks-2", "ranks-3", "profile", "cost")}
    ours = [
        row.metrics["mspe"] for row in results.rows if (row.setting, row.method) == ("set1", "a")
    ]
    assert float(read_csv(tmp_path / "records.csv")[0]["rmse"]) == pytest.approx(
        np.mean(ours) ** 0.5, 1e-5
    )
    assert "| set1 | y1 | 0.123 |" in page
    foreign = {
        r["method"] for r in read_csv(tmp_path / "times.csv") if r["other_machine"] == "True"
    }
    assert foreign == {"b"}
    print_summary(results)
    lines = capsys.readouterr().out.splitlines()
    assert {line[0] for line in lines if line.rstrip().endswith("§") and line[1] == " "} == {"b"}
