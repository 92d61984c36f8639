import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchbench.core.design import Outline
from benchbench.core.errors import InputError
from benchbench.core.results import Entrant, Results, Row
from benchbench.report import print_summary, write_reports
from benchbench.report.archive import read_archive
from tests.report.helpers import AWKWARD, from_errors, made_up_study, read_csv

pytestmark = pytest.mark.usefixtures("without_figures")
SWEEP = {"sigma": [0.1, 1]}


def test_summaries_match_pandas_on_the_rows(tmp_path):
    write_reports(made_up_study(sweep=SWEEP), tmp_path)
    groups = pd.read_csv(tmp_path / "results.csv").groupby(["sigma", "method"])
    for name, metric, prefix in (
        ("mspe", "mspe", ""),
        ("selection", "specificity", "specificity_"),
        ("times", "fit_seconds", ""),
    ):
        found = pd.read_csv(tmp_path / f"{name}.csv")
        columns = [prefix + part for part in ("mean", "sd", "se", "count")]
        expected = groups[metric].agg(["mean", "std", "sem", "count"])
        np.testing.assert_allclose(found[columns], expected, rtol=1e-5)
    fastest = found.groupby("sigma")["mean"].transform("min")
    np.testing.assert_allclose(found["over_fastest"], found["mean"] / fastest, rtol=1e-4)


def test_an_undefined_value_is_empty(tmp_path):
    write_reports(from_errors({"s": {"a": [0.5], "b": [None]}}), tmp_path)
    good, failed = read_csv(tmp_path / "results.csv")
    assert (good["mspe"], good["sensitivity"], failed["mspe"]) == ("0.5", "", "")
    assert (failed["status"], failed["message"]) == ("failed", "ValueError: no luck")
    good, failed = read_csv(tmp_path / "mspe.csv")
    assert (good["sd"], failed["mean"], failed["count"], failed["failed"]) == ("", "", "0", "1")


def test_reports_do_not_depend_on_the_order_of_the_rows(tmp_path):
    results = made_up_study(sweep=SWEEP)
    write_reports(results, tmp_path / "first")
    random.Random(0).shuffle(results.rows)
    write_reports(results, tmp_path / "second")
    for path in (tmp_path / "first").iterdir():
        assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes()


def test_times_stand_beside_errors_and_skips_are_named(tmp_path):
    results = from_errors({"s": {"ours": [0.25]}, "t": {"ours": [0.5]}})
    results.entrants["peer"] = Entrant("peer")
    results.rows.append(Row("s", 0, 0, "peer", "ok", {"mspe": 0.3}, 41.26))
    results.rows.append(Row("t", 0, 0, "peer", "skipped", message="too many curves"))
    write_reports(results, tmp_path)
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "| s | 1.00 (0.25) | 41.3 (0.30) |\n| t | 1.00 (0.50) | skipped |" in page
    assert "too many curves" in page


def test_splits_of_one_data_set_are_called_so(tmp_path):
    for resampled in (True, False):
        results = from_errors({"s": {"a": [1, 2], "b": [2, 3]}})
        results.settings["s"] = replace(results.settings["s"], outline=Outline(resampled=resampled))
        write_reports(results, tmp_path)
        for name in ("report.md", "report.html", "tables.tex"):
            assert ("Nadeau and Bengio" in (tmp_path / name).read_text("utf-8")) == resampled


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (Results([], {}, {}), "0 methods"),
        (from_errors({"s": {"a": [None]}, "t": {"a": [None]}}), "no fit gave a result"),
        (from_errors({"s": {"a": [0, 0], "b": [1e-300, 1e300]}}), "a has the lowest"),
    ],
)
def test_degenerate_studies_are_reported(results, words, tmp_path):
    write_reports(results, tmp_path)
    print_summary(results)
    assert words in (tmp_path / "report.md").read_text("utf-8")


def test_a_file_that_cannot_be_written_loses_no_rows(tmp_path):
    (tmp_path / "mspe.csv").mkdir()
    with pytest.raises(InputError, match=r"cannot write .*mspe\.csv.*rows are safe"):
        write_reports(made_up_study(), tmp_path)
    assert len(read_archive(tmp_path).rows) == 15


def test_the_terminal_shows_labels_as_typed(capsys):
    print_summary(made_up_study([*AWKWARD, "bell\a\x1b[2J"], failing=["a|b"]))
    text = capsys.readouterr().out
    assert all(label in text for label in AWKWARD) and "\x1b" not in text
    assert "5 of 45 fits failed" in text and "a|b broke" in text


def test_one_setting_fits_a_narrow_terminal(capsys, monkeypatch):
    monkeypatch.setattr("benchbench.report.pages.terminal._LOG_WIDTH", 80)
    print_summary(made_up_study(["FPCA+gLasso", "new.SmSp"], {"sigma": [1]}))
    [header] = [line for line in capsys.readouterr().out.splitlines() if line.startswith("Method")]
    assert " ".join(header.split()) == "Method MSPE SE R² Sens. Spec. Comp. Time (s)"
