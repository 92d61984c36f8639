import json
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchbench import InputError
from benchbench.study.fits import Fits
from benchbench.study.store.inputs import InputCheck
from benchbench.study.store.records import StoreWriter, read_store
from tests.study.helpers import (
    COMMAND,
    TOY,
    has_ended,
    needs_posix,
    plan_of,
    study,
    traced,
    wait_for,
)

FORMATS = Path(__file__).with_name("formats")


def stored(folder):
    lines = [line for path in folder.rglob("fits-*") for line in path.read_bytes().splitlines()]
    return [line for line in lines if b'"key"' in line]


def test_a_rerun_makes_only_what_is_missing(here, undisturbed):
    def work(*arguments):
        for kind in "draws", "fits":
            (here / kind).unlink(missing_ok=True)
        outcome = study(*TOY, *arguments)
        return outcome, len(traced(here, "draws")), traced(here, "fits")

    assert work("replicates=4", "store=first")[1:] == (4, ["0.0"] * 4)
    shutil.copytree(here / "first", here / "second/from_elsewhere")
    (path,) = (here / "second").rglob("fits-*")
    path.write_bytes(path.read_bytes()[:-40])  # the last record is that of mean on replicate 3

    more = "methods=[noisy,mean,{method:noisy,label:shifted,params:{shift:1}}]"
    outcome, draws, fits = work("store=second", more)
    assert (draws, sorted(fits)) == (6, ["0.0"] * 2 + ["1"] * 6)
    assert all(outcome.numbers[key] == value for key, value in undisturbed.items())

    outcome, draws, fits = work("store=second", "output=again")
    assert (outcome.numbers, draws, fits) == (undisturbed, 0, [])

    saved = study(str(here / "again/config.yaml"))
    assert saved.numbers == undisturbed and not traced(here, "draws")
    assert {"versions", "hardware", "command"} <= saved.results.runs[0].keys()


def test_reports_are_drawn_again_only_if_they_would_differ(here):
    line = [*TOY, "output=out"]
    assert [study(*line).drew_reports for _ in range(2)] == [True, False]
    (here / "out/report.md").write_text("edited by hand")
    assert [study(*line).drew_reports for _ in range(2)] == [True, False]
    (here / "out/report.md").unlink()
    assert study(*line).drew_reports and study(*line, "replicates=7").drew_reports


@needs_posix
@pytest.mark.parametrize(("stop", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_study_goes_on_where_it_was(here, undisturbed, stop, code):
    (here / "gate").touch()
    with subprocess.Popen(
        [*COMMAND, *TOY],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as process:
        try:
            worker = int(wait_for(lambda: traced(here, "waiting"))[0])
            wait_for(lambda: len(stored(here)) == 6)
        finally:
            process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code
    wait_for(lambda: has_ended(worker))
    (here / "gate").unlink()
    assert study(*TOY).numbers == undisturbed
    assert (len(traced(here, "fits")), len(stored(here))) == (6, 12)


def test_two_runs_share_a_store(here, undisturbed):
    def fit_all(plan):
        fits = Fits(plan, "a command")
        fits.make(plan.cells)
        return fits.records

    (here / "gate").touch()
    with ThreadPoolExecutor(2) as threads:
        runs = [threads.submit(fit_all, plan_of(TOY)) for _ in range(2)]
        try:
            wait_for(lambda: len(traced(here, "waiting")) == 2)
        finally:
            (here / "gate").unlink()
    assert [len(each.result()) for each in runs] == [12, 12]
    assert len(list(map(json.loads, stored(here)))) == 24
    assert study(*TOY).numbers == undisturbed and len(traced(here, "fits")) == 12


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_a_full_disk_gets_one_line(here, monkeypatch, capsys):
    plain_open = Path.open

    def opened(path, *more, **options):
        if path.name.startswith("fits-"):
            return plain_open(Path("/dev/full"), "wb")
        return plain_open(path, *more, **options)

    monkeypatch.setattr(Path, "open", opened)
    assert study(*TOY).code == 2
    last = capsys.readouterr().err.splitlines()[-1]
    assert "No space left on device" in last and "another store=" in last


def record(key, status="ok", code="a"):
    blank = {"metrics": {}, "fit_seconds": 1, "message": "", "warnings": [], "details": {}}
    return {"key": key, "status": status, "metric_code": {"mspe": code}, **blank}


def held(folder, keys):
    return read_store(folder, {key: key for key in keys}, InputCheck([])).records


def write(folder, *records):
    writer = StoreWriter(folder)
    for each in records:
        writer.write(each)
    writer.close()


def test_failures_and_rows_that_lack_a_metric_are_made_again(here):
    plan = plan_of([*TOY, "replicates=5", "methods=[mean]"])
    keys, code = [cell.key for cell in plan.cells], plan.session.metric_code
    good = [record(key) | {"metric_code": code} for key in keys]
    write(plan.options.store, good[0], record(keys[1], "failed"), record(keys[2], "timeout"))
    write(plan.options.store, record(keys[0], "failed"), record(keys[3]), good[4])
    missing = Fits(plan, "a command").missing(plan.cells)
    assert [cell.task.replicate for cell in missing] == [1, 2, 3]


@given(st.integers(0, 600), st.binary(max_size=20))
def test_a_file_cut_anywhere_gives_its_whole_records(tmp_path_factory, cut, rubbish):
    folder = tmp_path_factory.mktemp("store")
    write(folder, *map(record, "abc"))
    (path,) = folder.iterdir()
    kept = path.read_bytes()[:cut]
    path.write_bytes(kept + b"\0" + rubbish)
    assert list(held(folder, "abc")) == list("abc")[: max(0, kept.count(b"\n") - 1)]


def test_format_1_of_the_store_is_read():
    sample = json.loads((FORMATS / "fits-1.jsonl").read_text().splitlines()[1])
    ((found,),) = held(FORMATS, [sample["key"]]).values()
    assert found["metrics"]["mspe"] == sample["metrics"]["mspe"] > 0
    assert found["run"]["versions"]["benchbench"] == "0.1.0"


def test_format_1_of_the_saved_config_is_read(here):
    plan = plan_of([], file=FORMATS / "config-1.yaml")
    assert [(cell.label, cell.task.seed) for cell in plan.cells] == [("small", 3), ("small", 3)]
    assert plan.entrants["small"].parameters == {"n_basis": 10}


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "fits-0.jsonl").write_text('{"format": 3}\n')
    with pytest.raises(InputError, match=r"store format 3.*upgrade"):
        held(tmp_path, [])
