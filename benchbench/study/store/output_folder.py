"""Fills a study's output folder, and loses none of the rows that were there."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from benchbench import report
from benchbench.core.digests import digest, file_digest
from benchbench.core.errors import InputError
from benchbench.core.results import Results, Row
from benchbench.report.archive import ARCHIVE, read_archive
from benchbench.report.tables.spreadsheet import write_csv
from benchbench.study.plan.planning import Plan
from benchbench.study.store import saved_config
from benchbench.study.store.outputs import kept_header, kept_tables
from benchbench.study.store.records import writing_to

PREDICTIONS = "predictions.csv"
_EARLIER, _LOCK = "earlier", ".lock"


def write_output(plan: Plan, results: Results) -> str | None:
    """The config and the reports; a notice if earlier rows had to make way.

    Reports that would come out as they are stay untouched: drawing them is most of what a rerun of
    a finished study would cost.
    """
    output, store = plan.options.output, plan.options.store
    code = sorted(map(file_digest, _files(Path(report.__file__).parent, "**/*")))
    inputs = digest(repr(results), code)
    receipt = store / "reported" / digest(str(output))

    def state() -> bytes:
        paths = [*_files(output, "*"), *_files(output, "figures/*")]
        written = [path for path in paths if path.name not in (saved_config.NAME, _LOCK)]
        stamps = [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in written]
        return digest(inputs, stamps).encode()

    with locked(output):
        is_current = receipt.is_file() and receipt.read_bytes() == state()
        notice = None if is_current else _set_aside(output, results)
        saved_config.save_config(plan)
        if not is_current:
            report.write_reports(results, output)
            _write_predictions(
                results, store, output / PREDICTIONS, "predictions" in plan.options.keep
            )
            with suppress(OSError):  # a store that is only read need not be writable
                receipt.parent.mkdir(exist_ok=True)
                receipt.write_bytes(state())
    return notice


def make_way(output: Path, planned: Results) -> str | None:
    """Before the fits, since a partial report would replace the folder's rows too."""
    with locked(output):
        return _set_aside(output, planned)


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Two studies may share the folder."""
    with writing_to(output, "output"):
        output.mkdir(parents=True, exist_ok=True)
        lock = FileLock(output / _LOCK)
        with suppress(NotImplementedError):  # some shared file systems have no locks
            lock.acquire()
        try:
            yield
        finally:
            lock.release()


def _set_aside(output: Path, coming: Results) -> str | None:
    if not (output / ARCHIVE).is_file():
        return None
    kept = set(map(_place, coming.rows))
    try:
        lost = [r for r in read_archive(output).rows if r.status == "ok" and _place(r) not in kept]
    except InputError:
        what = "rows that cannot be read"
    else:
        if not lost:
            return None
        methods = list(dict.fromkeys(row.method for row in lost))
        shown = ", ".join(methods[:6]) + ", ..." * (len(methods) > 6)
        what = f"{len(lost):,} rows that this study lacks (of {shown})"
    folder = output / _EARLIER / file_digest(output / ARCHIVE)[:8]
    folder.mkdir(parents=True, exist_ok=True)
    for name in (ARCHIVE, saved_config.NAME):
        if (output / name).is_file():
            shutil.copyfile(output / name, folder / name)
    return (
        f"warning: the output folder held {what}, so the new report leaves them out; they are now "
        f"in {folder}, which `benchbench report` rebuilds or merges"
    )


def _place(row: Row) -> tuple[Any, ...]:
    return row.setting, row.seed, row.replicate, row.method


def _write_predictions(results: Results, store: Path, path: Path, wanted: bool) -> None:
    """One fit at a time. An earlier study's file would pass for this one's, so it goes."""
    if not wanted:
        with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
            is_ours = file.readline(10_000).endswith("predicted,observed,truth,scale\n")
            file.close()
            if is_ours:
                path.unlink()
        return

    def lines() -> Iterator[tuple[Any, ...]]:
        for table in kept_tables(results, store, "predictions"):
            columns = (
                c.tolist() if isinstance(c, np.ndarray) else repeat(c) for c in table.values()
            )
            yield from zip(*columns, strict=False)

    path.unlink(missing_ok=True)
    partial = path.with_name(f".{path.name}")
    try:
        write_csv(partial, kept_header(results, "predictions"), lines())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _files(folder: Path, pattern: str) -> list[Path]:
    return sorted(path for path in folder.glob(pattern) if path.is_file() and path.suffix != ".pyc")
