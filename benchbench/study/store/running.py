"""A note that a study leaves in its output folder until it ends, so that others can follow it."""

import json
import secrets
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from benchbench.core.errors import InputError
from benchbench.core.results import Results, Row
from benchbench.report.archive import ARCHIVE, read_archive, write_archive
from benchbench.study.store.inputs import InputCheck
from benchbench.study.store.needs import Needs
from benchbench.study.store.records import read_store, writing_to

RUNNING = ".running"
_FACTS, _FORMAT = "study.json", 1


@dataclass(frozen=True)
class Progress:
    # The rows so far.
    results: Results
    # A blank row for each fit that is still to be made.
    waiting: list[Row]
    # None if it runs on another machine, where this one cannot tell.
    is_alive: bool | None
    seconds: float
    made: int


@contextmanager
def noted(
    output: Path, blank: Results, store: Path, needs: Needs, check: InputCheck, to_make: int
) -> Iterator[None]:
    """Each row of `blank` has, under details["keys"], the keys that its fit may be stored under."""
    folder = output / RUNNING / f"{time.time_ns()}-{secrets.token_hex(4)}"
    facts = {
        "format": _FORMAT,
        "store": str(store),
        "needs": asdict(needs),
        "anchors": check.anchors,
        "process": [socket.gethostname(), psutil.Process().pid, psutil.Process().create_time()],
        "started": time.time(),
        "to_make": to_make,
    }
    with writing_to(output, "output"):
        folder.mkdir(parents=True)
        write_archive(blank, folder)
        (folder / _FACTS).write_text(json.dumps(facts), encoding="utf-8")
    try:
        yield
    finally:  # the process may live on, as a notebook's does
        with suppress(OSError):
            (folder / _FACTS).write_text(json.dumps(facts | {"process": None}), encoding="utf-8")


def remove_stopped_notes(output: Path) -> None:
    for folder in (output / RUNNING).glob("*"):
        with suppress(OSError, ValueError, KeyError):
            if _is_alive(_facts(folder)["process"]) is False:
                shutil.rmtree(folder)
    with suppress(OSError):
        (output / RUNNING).rmdir()


def progress_of(output: Path) -> Progress | None:
    """Of the latest study in this folder that has not ended; None if there is none."""
    try:
        folder = max(path.parent for path in (output / RUNNING).glob(f"*/{_FACTS}"))
        facts, blank = _facts(folder), read_archive(folder)
    except (OSError, ValueError, InputError):  # there is none, or it has just ended
        return None
    needs, runs = Needs(**facts["needs"]), list(blank.runs)
    keys = {key: row.details["keys"][0] for row in blank.rows for key in row.details["keys"]}
    stored = read_store(Path(facts["store"]), keys, InputCheck(facts["anchors"])).records
    rows, waiting = [], []
    for row in blank.rows:
        record = needs.best(records) if (records := stored.get(row.details["keys"][0])) else None
        if record and (needs.is_met(record) or record["status"] != "ok"):
            rows.append(needs.row(record, (row.setting, row.seed, row.replicate, row.method), runs))
        elif row.message:
            rows.append(replace(row, details={}))
        else:
            waiting.append(row)
    results = replace(blank, rows=rows, runs=runs, partial=True)
    made = max(0, facts["to_make"] - len(waiting))
    return Progress(
        results, waiting, _is_alive(facts["process"]), time.time() - facts["started"], made
    )


def results_so_far(output: Path) -> Results:
    """The folder's rows: those of a study that has not ended, if there is one."""
    if (progress := progress_of(output)) is None:
        return read_archive(output)
    if not any(row.status == "ok" for row in progress.results.rows):
        if progress.is_alive is False and (output / ARCHIVE).exists():
            return read_archive(output)
        raise InputError(f"the study in {output} has no results yet; see `benchbench status`")
    return progress.results


def _facts(folder: Path) -> dict:
    return dict(json.loads((folder / _FACTS).read_bytes()))


def _is_alive(known: tuple[str, int, float] | None) -> bool | None:
    if known is None:
        return False
    host, pid, created = known
    if host != socket.gethostname():
        return None
    try:
        process = psutil.Process(pid)
        return abs(process.create_time() - created) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
