"""Finished fits as JSON lines. Each writer has a file to itself, so none needs a lock."""

import json
import os
import secrets
import tempfile
import time
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchbench.core.errors import InputError
from benchbench.study.plan.tasks import Record
from benchbench.study.store.inputs import Input, InputCheck

FORMAT = 2
OUTPUTS = "outputs"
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


@dataclass
class Stored:
    """What a store holds for a study."""

    # By key, oldest first: the records whose inputs are unchanged. "run" describes their run.
    records: dict[str, list[Record]] = field(default_factory=dict)
    # By key, an input that has changed since a fit was stored.
    changed: dict[str, str] = field(default_factory=dict)
    # How many good fits of format 1 have another key, by (setting, seed, replicate, method).
    others: Counter[tuple[Any, ...]] = field(default_factory=Counter)


def read_store(folder: Path, keys: Mapping[str, str], check: InputCheck) -> Stored:
    """`keys` maps each key that a fit may be stored under to the key that it has now."""
    found: list[tuple[str, Record, str | None]] = []
    stored, void = Stored(), list[tuple[set[str], set[str]]]()
    for path in _files(folder):
        run, anchors, inputs = None, [], list[Input]()
        for line in _lines(path):
            if "run" in line:
                run, anchors = line["run"], line.get("anchors", [])
            elif "input" in line:
                inputs.append(line["input"])
            elif "void" in line:
                void.append((set(line["void"]), set(line["files"])))
            elif not line.keys() >= _FIELDS or max(line.get("inputs", [-1])) >= len(inputs):
                continue
            elif line["key"] in keys:
                own = [inputs[number] for number in line.get("inputs", [])]
                if OUTPUTS in line:
                    line[OUTPUTS] = path.parent / OUTPUTS / Path(line[OUTPUTS]).name
                record = line | {"key": keys[line["key"]], "run": run, "inputs": own}
                found.append((path.name, record, check.changed(own, anchors)))
            elif line["format"] == 1 and line["status"] == "ok":
                stored.others[tuple(map(line.get, ("setting", "seed", "replicate", "method")))] += 1
    for name, record, changed in found:
        if any(record["key"] in gone and name in names for gone, names in void):
            continue
        if changed:
            stored.changed[record["key"]] = changed
        else:
            stored.records.setdefault(record["key"], []).append(record)
    return stored


def _files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("fits-*.jsonl"), key=lambda path: path.name)


def _lines(path: Path) -> Iterator[Record]:
    try:
        with path.open("rb") as file:
            for text in file:
                try:
                    line = json.loads(text)
                    version = int(line["format"])
                except (ValueError, KeyError, TypeError):
                    if b'"input"' in text[:30]:  # the later ones must keep their numbers
                        yield {"input": ("presence", "", "damaged")}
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
    """Appends to a new file. A run and an input are written once, before the fits with them."""

    def __init__(self, folder: Path, anchors: Sequence[str | None] = ()) -> None:
        self._folder, self._anchors, self._synced = folder, anchors, time.monotonic()
        self._run: Any = self
        self._inputs: dict[Input, int] = {}
        stamp = time.strftime("%Y%m%dT%H%M%S", time.gmtime())
        self._name = f"fits-{stamp}-{secrets.token_hex(6)}.jsonl"
        with writing_to(folder, "store"):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / self._name).open("xb")

    def write(self, record: Record) -> Record:
        """The record as it is read back: with the path of its outputs in place of their bytes."""
        if record.get("run") != self._run:
            self._run = record.get("run")
            self._line({"run": self._run, "anchors": self._anchors})
        line = {
            key: value for key, value in record.items() if key not in ("format", "run", "inputs")
        }
        if inputs := record.get("inputs"):
            line["inputs"] = [self._number(tuple(each)) for each in inputs]
        if OUTPUTS in record:
            record = record | {OUTPUTS: self._save(record["key"], record[OUTPUTS])}
            line[OUTPUTS] = record[OUTPUTS].name
        self._line(line)
        return record

    def void(self, keys: Collection[str]) -> None:
        """Take back the fits that are stored under these keys so far."""
        names = [path.name for path in _files(self._folder) if path.name != self._name]
        self._line({"void": sorted(keys), "files": names})

    def close(self) -> None:
        with suppress(OSError):  # `write` has already reported it
            self._file.close()

    def _number(self, each: Any) -> int:
        if each not in self._inputs:
            self._inputs[each] = len(self._inputs)
            self._line({"input": each})
        return self._inputs[each]

    def _save(self, key: str, content: bytes | Path) -> Path:
        """Before the line that names it, so that no line names a file that is cut short."""
        folder = self._folder / OUTPUTS
        if isinstance(content, Path) and content.parent == folder:
            return content
        path = folder / f"{key}-{secrets.token_hex(4)}.npz"
        with writing_to(self._folder, "store"):
            folder.mkdir(exist_ok=True)
            try:
                path.write_bytes(content.read_bytes() if isinstance(content, Path) else content)
            except OSError:
                path.unlink(missing_ok=True)
                raise
        return path

    def _line(self, content: Record) -> None:
        with writing_to(self._folder, "store"):
            self._file.write(json.dumps({"format": FORMAT} | content).encode() + b"\n")
            self._file.flush()
            if time.monotonic() - self._synced > 1:  # against power cuts; too slow for every line
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
