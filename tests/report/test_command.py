import shutil
from pathlib import Path

import pytest

from benchbench.cli import main
from benchbench.core.results import Entrant
from benchbench.report import write_reports
from benchbench.report.archive import read_archive
from benchbench.report.merge import merge
from benchbench.report.stats.summary import Summary
from benchbench.study.store import running
from tests.report.helpers import from_errors, made_up_study, read_csv

pytestmark = pytest.mark.usefixtures("without_figures")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_rebuilt_report_is_the_same():
    results = made_up_study(sweep={"sigma": [0.1, 1]}, failing=["c"])
    write_reports(results, Path("study"))
    assert read_archive(Path("study")) == Summary(results).results
    assert main(["report", "study", "--output", "copy"]) == 0
    assert contents("copy") == contents("study")


def test_a_study_in_progress_gets_a_partial_report(monkeypatch):
    Path("busy", running.RUNNING).mkdir(parents=True)
    so_far = running.Progress(from_errors({"s": {"a": [1]}}, partial=True), [], True, 1, 1)
    monkeypatch.setattr(running, "progress_of", lambda _: so_far)
    assert main(["report", "busy"]) == 0
    assert "(partial)" in Path("busy/report.md").read_text("utf-8").splitlines()[0]


def test_format_1_is_still_read():
    Path("old").mkdir()
    shutil.copy(Path(__file__).with_name("results-1.jsonl"), "old/results.jsonl")
    assert main(["report", "old", "--reference", "B"]) == 0
    [paired] = read_csv(Path("old/paired.csv"))
    assert (paired["method"], paired["reference"], paired["pairs"]) == ("a", "b", "2")
    assert [row["response"] for row in read_csv(Path("old/responses.csv"))] == ["fat", "water"] * 2
    a = read_csv(Path("old/mspe.csv"))[0]  # two splits, of 100 to train and 500 to test
    assert float(a["se"]) == pytest.approx(float(a["sd"]) * (1 / 2 + 5) ** 0.5, rel=1e-5)


def test_merged_studies_pair_their_methods_and_count_a_fit_once():
    write_reports(from_errors({"s": {"a": [1, 2, None]}}), Path("one"))
    write_reports(from_errors({"s": {"a": [1, None, 3], "b": [2, 4, 6]}}), Path("two"))
    write_reports(from_errors({"s": {"b": [50]}}, seed=1), Path("three"))
    assert main(["report", "one", "two", "three", "--output", "all"]) == 0
    assert [row["count"] for row in read_csv(Path("all/mspe.csv"))] == ["3", "4"]
    [paired] = read_csv(Path("all/paired.csv"))
    assert (paired["ratio"], paired["pairs"]) == ("2", "3")


@pytest.mark.parametrize(
    ("error", "entrant", "cause"),
    [
        (2, Entrant("a"), "gives other results on the same data"),
        (1, Entrant("a", {"k": 3}), "has other parameters"),
        (1, Entrant("other"), "is another method"),
    ],
)
def test_a_label_with_two_meanings_is_not_pooled(error, entrant, cause):
    second = from_errors({"s": {"a": [error]}}, entrants={"a": entrant})
    merged, [notice, _] = merge([from_errors({"s": {"a": [1]}}), second])
    assert [row.method for row in merged.rows] == ["a", "a #2"] and cause in notice


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nowhere", "is not a folder"),
        (".", "has no results.jsonl"),
        ("one two", "add --output"),
        ("one --reference rigde", "did you mean 'ridge'"),
        ("one --alpha 5", "such as 0.05"),
        ("one --metric msp", "did you mean 'mspe'"),
        ("one --reference broken", "has no result"),
        ("one --output two", "holds fits that the new report would not"),
    ],
)
def test_bad_arguments_get_one_line(arguments, words, capsys):
    write_reports(from_errors({"s": {"ridge": [1], "broken": [None]}}), Path("one"))
    write_reports(from_errors({"t": {"ridge": [1]}}), Path("two"))
    before = contents("two")
    assert main(["report", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line and contents("two") == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:-20], "cut short at line 3"),
        (lambda text: "".join(text.splitlines(True)[:2]), "cut short"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"mspe":2', '"mspe":"2"'), "damaged"),
        (lambda text: text.replace('"version":2', '"version":3'), "upgrade benchbench"),
    ],
)
def test_a_damaged_archive_is_refused(damage, words, capsys):
    write_reports(from_errors({"s": {"a": [1, 2]}}), Path("one"))
    archive = Path("one/results.jsonl")
    archive.write_text(damage(archive.read_text()))
    assert main(["report", "one"]) == 2
    assert words in capsys.readouterr().err
