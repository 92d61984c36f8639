"""Finished fits as JSON lines. Each writer has a file to itself, so none needs a lock."""

import json
import os
import secrets
import tempfile
import time
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from benchbench.core.errors import InputError
from benchbench.study.plan.tasks import Record

FORMAT = 1
_FIELDS = {
    "key",
    "status",
    "metrics",
    "metric_code",
    "fit_seconds",
    "message",
    "warnings",
    "details",
}


@contextmanager
def writing_to(folder: Path | str, key: str) -> Iterator[None]:
    """Turns a full disk or a forbidden folder into one line that names the config key."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to '{folder}' ({error.strerror or error}); free space or choose "
            f"another {key}=, then run again: finished fits are kept"
        ) from None


def require_writable(folder: Path, key: str) -> None:
    with writing_to(folder, key):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\n")


def is_finished(record: Record | None, metric_code: Mapping[str, str]) -> bool:
    """True if the fit need not be made again; models are not kept, so a new metric needs one."""
    if record is None or record["status"] not in ("ok", "skipped"):
        return False
    return record["status"] == "skipped" or metric_code.items() <= record["metric_code"].items()


def read_store(
    folder: Path, keys: Container[str], metric_code: Mapping[str, str]
) -> dict[str, Record]:
    """For each of `keys` that is stored, its first finished record or else its last failure.

    Each record's "run" describes the run that made it.
    """
    records: dict[str, Record] = {}
    for path in sorted(folder.rglob("fits-*.jsonl"), key=lambda path: path.name):
        run = None
        for line in _lines(path):
            if "run" in line:
                run = line["run"]
            elif line.keys() >= _FIELDS and (key := line["key"]) in keys:
                usable = line["status"] != "ok" or is_finished(line, metric_code)
                if usable and not is_finished(records.get(key), metric_code):
                    records[key] = line | {"run": run}
    return records


def _lines(path: Path) -> Iterator[Record]:
    try:
        with path.open("rb") as file:
            for text in file:
                try:
                    line = json.loads(text)
                    version = int(line["format"])
                except (ValueError, KeyError, TypeError):
                    continue  # cut short by a crash; that fit is made again
                if version > FORMAT:
                    raise InputError(
                        f"'{path}' is in store format {version}, but this benchbench reads up to "
                        f"{FORMAT}; upgrade benchbench or choose another store="
                    )
                yield line
    except OSError as error:
        raise InputError(
            f"cannot read '{path}' ({error.strerror}); mend that or choose another store="
        ) from None


class StoreWriter:
    """Appends records to a new file, whose first line describes the run."""

    def __init__(self, folder: Path, run: dict[str, Any]) -> None:
        self._folder, self._synced = folder, time.monotonic()
        stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
        with writing_to(folder, "store"):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / f"fits-{stamp}-{secrets.token_hex(6)}.jsonl").open("xb")
        self.write({"run": run})

    def write(self, record: Record) -> None:
        with writing_to(self._folder, "store"):
            self._file.write(json.dumps({"format": FORMAT, **record}).encode() + b"\n")
            self._file.flush()
            if time.monotonic() - self._synced > 1:  # against power cuts; too slow for every line
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        with suppress(OSError):  # `write` has already reported it
            self._file.close()
