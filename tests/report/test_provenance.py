from dataclasses import replace

import pytest

from benchbench.cli import main
from benchbench.core.design import Outline
from benchbench.report import print_summary, write_reports
from benchbench.report.merge import merge
from benchbench.report.pages import cautions
from benchbench.report.pages.findings import findings
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from tests.report.helpers import RUN, from_errors, read_csv

pytestmark = pytest.mark.usefixtures("without_figures")


def signed(errors, shift=0.0, **changes):
    results = from_errors({"s": errors}, **changes)
    rows = [replace(row, signature=[row.replicate + shift]) for row in results.rows]
    return replace(results, rows=rows)


def test_a_merge_keeps_versions_of_the_data_apart(tmp_path):
    before, after = signed({"a": [1, 2]}), signed({"a": [90, 99], "b": [97, 98]}, shift=0.5)
    merged, [notice] = merge([before, after, signed({"c": [2, 4]}, shift=1e-7)])
    write_reports(merged, tmp_path)
    paired = {
        (r["data_version"], r["method"]): r["ratio"] for r in read_csv(tmp_path / "paired.csv")
    }
    assert paired == {("1", "c"): "2", ("2", "b"): "1.03175"}
    assert "has other data in study 2" in notice and notice in merged.notes
    for again in ([merged, after], [after, merged]):
        assert len(merge(again)[0].rows) == len(merged.rows)


def test_a_report_does_not_replace_another_version(tmp_path):
    write_reports(signed({"a": [1, 2]}), tmp_path / "before")
    write_reports(signed({"a": [8, 9]}, shift=0.5), tmp_path / "after")
    assert main(["report", str(tmp_path / "after"), "--output", str(tmp_path / "before")]) == 2


def test_rows_without_a_signature_are_announced_only_in_a_merge():
    old = from_errors({"s": {"a": [1, 2]}})
    assert merge([old])[1] == []
    [notice] = merge([old, signed({"b": [1, 2]})])[1]
    assert notice.startswith("2 merged fits") and "no signature" in notice


def test_rows_of_one_study_that_saw_other_data_are_not_paired():
    results = signed({"a": [1, 2, 3], "b": [97, 98, 99]})
    results.rows[3:] = [replace(row, signature=[9.0]) for row in results.rows[3:]]
    comparisons = Comparisons(Summary(results))
    assert comparisons.paired["s"]["b"].paired.pairs == 0 and comparisons.marks["s"] == {}
    assert "cannot be compared" in findings(comparisons)[0]
    assert "different data" in cautions.warnings(comparisons.summary)[0]


@pytest.mark.parametrize("declared", [True, False])
def test_a_fixed_split_supports_no_test(declared, tmp_path):
    results = from_errors({"s": {"a": [1, 1.01, 1.02] * 4, "b": [2.02, 2.01, 2] * 4}})
    if declared:
        results.settings["s"] = replace(results.settings["s"], outline=Outline(fixed_split=True))
    else:
        results.rows[:] = [replace(row, signature=[1.0]) for row in results.rows]
    write_reports(results, tmp_path)
    [paired] = read_csv(tmp_path / "paired.csv")
    assert [paired[name] for name in ("low", "high", "p_value", "p_holm")] == [""] * 4
    assert {row["se"] for row in read_csv(tmp_path / "mspe.csv")} == {""}
    page = (tmp_path / "report.md").read_text("utf-8")
    assert "supports no standard error" in page
    assert not any(words in page for words in ("beyond", "‡", "†", "% interval"))


def test_a_merge_keeps_each_rows_run_and_names_mixed_versions():
    newer = RUN | {"versions": {"numpy": "9.0", "pandas": "1"}}
    unused = RUN | {"versions": {"numpy": "8.0"}}
    second = signed({"b": [1, 2]}, runs=[unused, newer])
    second.rows[:] = [replace(row, run=1) for row in second.rows]
    assert cautions.notes(Summary(second)) == []
    merged, _ = merge([signed({"a": [1, 2]}, runs=[RUN]), second])
    assert [merged.runs[row.run] for row in merged.rows] == [RUN, RUN, newer, newer]
    assert cautions.notes(Summary(merged))[0].endswith("libraries: numpy 2.4.6 and 9.0.")


def test_warnings_notes_and_partial_reach_every_format(tmp_path, capsys):
    results = from_errors({"s": {"a": [1, 2]}}, notes=["a ignores age"], partial=True)
    results.settings["s"] = replace(results.settings["s"], outline=Outline(warnings=("leaky",)))
    write_reports(results, tmp_path)
    print_summary(results)
    pages = [(tmp_path / n).read_text("utf-8") for n in ("report.md", "report.html", "tables.tex")]
    for text in (*pages, capsys.readouterr().out):
        assert all(words in text for words in ("toy: leaky", "a ignores age", "is partial"))
