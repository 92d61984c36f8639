"""Other metrics than the MSPE, as leaders and in numbers."""

from dataclasses import replace

import numpy as np

from benchbench.cli import main
from benchbench.report import frames, write_reports
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from tests.report.helpers import from_errors, made_up_board, made_up_study, read_csv


def with_metric(results, name, value):
    for row in results.rows:
        row.metrics[name] = value(row.metrics["mspe"])
    return results


def test_report_leads_with_a_signed_metric_for_which_more_is_better(tmp_path):
    errors = {"a": [1, 2, 3, 2], "b": [4, 5.1, 6, 4.9]}
    results = with_metric(from_errors({"s": errors}), "gain:Fat", lambda mspe: mspe - 3)
    write_reports(replace(results, higher_is_better=["gain"]), tmp_path)
    assert main(["report", str(tmp_path), "--metric", "gain:fat", "--alpha", "0.01"]) == 0
    [paired] = read_csv(tmp_path / "paired.csv")
    assert (paired["ratio"], paired["difference"], paired["win_rate"]) == ("", "3", "1")
    for name, expected in (
        ("summary", [("-1", ""), ("2", "best")]),
        ("mspe", [("2", "best"), ("5", "tied")]),
    ):
        assert [(r["mean"], r["mark"]) for r in read_csv(tmp_path / f"{name}.csv")] == expected
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "b has the highest mean gain:Fat" in page and "differs by -3.00 (99% interval" in page
    assert "toy-distribution.png" in page


def test_turning_a_metric_round_changes_no_rank():
    results = with_metric(made_up_board(), "skill", lambda mspe: 1 / mspe)
    results = replace(results, rows=[row for row in results.rows if row.replicate == 0])
    boards = [
        Comparisons(Summary(replace(results, metric=name, higher_is_better=["skill"]))).leaderboards
        for name in ("mspe", "skill")
    ]
    ranks = [[(e.mean_rank, e.mean) for e in found[0].entries.values()] for found in boards]
    np.testing.assert_allclose(*ranks)


def test_tables_are_sorted_by_the_metric_and_by_a_sweeps_values(tmp_path, without_figures):
    results = made_up_study("ab", {"sigma": [10, 0.5, 2]}, replicates=12, n_curves=1, n_points=4)
    with_metric(results, "turned", lambda mspe: 1 / mspe)
    for metric, header in ("mspe", "| a | b |"), ("turned", "| b | a |"):
        write_reports(replace(results, metric=metric), tmp_path)
        lines = (tmp_path / "report.md").read_text("utf-8").splitlines()
        table = [line for line in lines if line.startswith("| ")][:4]
        assert table[0].endswith(header)
        assert [line.split()[1] for line in table[1:]] == ["0.5", "2", "10"]


def test_many_metrics_stay_out_of_the_main_table(tmp_path, without_figures):
    results = from_errors({"s": {"a": [1, 2], "b": [2, 3]}})
    for name in (*(f"extra{i}" for i in range(10)), *(f"rmsep:y{i}" for i in range(40))):
        with_metric(results, name, float)
    assert frames.main_table_html(results).count('scope="col"') == 5
    write_reports(results, tmp_path)
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "extra9" in page and "y11" in page and "y12" not in page
    assert len(read_csv(tmp_path / "metrics.csv")) == 100
