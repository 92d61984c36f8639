"""Rows that were made elsewhere, set beside a study's own on the same replicates."""

import json
import lzma
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.core.results import Results, Row
from benchbench.report.archive import ARCHIVE, read_archive, write_archive
from benchbench.study.config.keys import PUBLISHED
from benchbench.study.plan.planning import Cell, Plan

_FOLDER = Path(str(files("benchbench.conf"))) / PUBLISHED


class Rivals:
    """Those of `against` in the plan's settings. Making it refuses a study that has none."""

    def __init__(self, plan: Plan) -> None:
        against, self._plan = str(plan.options.against), plan
        self._mark = PUBLISHED if against == PUBLISHED else Path(against).name
        self._sources = (
            _shipped(plan.settings) if against == PUBLISHED else [read_archive(Path(against))]
        )
        self._places = {_place(row) for source in self._sources for row in source.rows}
        if not any(cell.place[:3] in self._places for cell in plan.cells):
            raise InputError(
                f"against={against} has no rows for these settings and this seed; use the "
                "experiment that made them, such as +experiment=real, with its keys unchanged"
            )
        self.labels = [label for source in self._sources for label in source.entrants]

    def shared(self, cells: Sequence[Cell]) -> list[Cell]:
        """Without the replicates that go beyond theirs: a mean over others would not compare."""
        settings = {place[:2] for place in self._places}
        return [c for c in cells if c.place[:3] in self._places or c.place[:2] not in settings]

    def joined(self, own: Results) -> Results:
        wanted = {_place(row) for row in own.rows}
        fitted = {(*_place(row), row.method) for row in own.rows}
        rows, entrants, runs = list(own.rows), dict(own.entrants), list(own.runs)
        for source in self._sources:
            first_run, runs = len(runs), runs + source.runs
            labels = {label: self._label(label, source, own) for label in source.entrants}
            for row in source.rows:
                label = labels[row.method]
                if _place(row) in wanted and (*_place(row), label) not in fitted:
                    entrants.setdefault(label, source.entrants[row.method])
                    rows.append(replace(row, method=label, run=first_run + (row.run or 0)))
        theirs = {row.method for row in rows[len(own.rows) :]}
        notes = [f"The rows of {len(theirs)} methods were not fitted here: against={self._mark}."]
        if alone := len({place[0] for place in wanted} - {place[0] for place in self._places}):
            notes.append(f"{alone} of the settings have no such rows.")
        return replace(own, rows=rows, entrants=entrants, runs=runs, notes=[*own.notes, *notes])

    def _label(self, label: str, source: Results, own: Results) -> str:
        """A method that the study fits too is its own; another of that label is told apart."""
        is_other = own.entrants.get(label, source.entrants[label]) != source.entrants[label]
        return f"{label} ({self._mark})" if is_other else label


def _place(row: Row) -> tuple[str, int, int]:
    return row.setting, row.seed, row.replicate


def _shipped(settings: Iterable[str]) -> list[Results]:
    """The packed archives that have one of these settings."""
    found = []
    for path in sorted(_FOLDER.glob("*.jsonl.xz")):
        with lzma.open(path) as file, tempfile.TemporaryDirectory() as folder:
            if json.loads(header := file.readline())["settings"].keys() & set(settings):
                Path(folder, ARCHIVE).write_bytes(header + file.read())
                found.append(read_archive(Path(folder)))
    return found


def pack(results: Results, path: Path) -> None:
    """An archive to ship: six digits of each number, and of the details only the test errors."""

    def slim(row: Row) -> Row:
        held_out = row.details.get("held_out", {})
        kept = {
            key: value for key, value in held_out.items() if key not in ("observed", "predicted")
        }
        short = json.loads(
            json.dumps([row.metrics, row.fit_seconds, kept]),
            parse_float=lambda text: float(f"{float(text):.6g}"),
        )
        metrics = {name: value for name, value in short[0].items() if value is not None}
        details = {"held_out": short[2]} if kept else {}
        return replace(row, metrics=metrics, fit_seconds=short[1], details=details)

    with tempfile.TemporaryDirectory() as folder:
        write_archive(replace(results, rows=list(map(slim, results.rows))), Path(folder))
        path.write_bytes(lzma.compress(Path(folder, ARCHIVE).read_bytes(), preset=9))
