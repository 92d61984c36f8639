"""A study's fits: takes from the store those that still hold, and makes the rest."""

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from benchbench.core.results import Row
from benchbench.plugins.registry import BUILT_IN
from benchbench.study.config.compose import Launch
from benchbench.study.execute import run
from benchbench.study.plan import parameters
from benchbench.study.plan.planning import Cell, Plan
from benchbench.study.plan.tasks import Kept, Task
from benchbench.study.store.inputs import InputCheck
from benchbench.study.store.needs import Needs
from benchbench.study.store.records import OUTPUTS, StoreWriter, read_store, require_writable
from benchbench.study.terminal import say, with_progress

TROUBLE = {"failed": "failed", "timeout": "timed out"}


class Fits:
    def __init__(self, plan: Plan, command: str, launcher: Launch | None = None) -> None:
        self._plan, self._command, self._launcher = plan, command, launcher
        session = plan.session
        built_in = [name for name, code in session.metrics.items() if code.origin == BUILT_IN]
        wanted = {plan.lead.partition(":")[0], *(plan.metrics if plan.options.metrics else ())}
        optional = [name for name in built_in if name not in wanted]
        self.needs = Needs(session.metric_code, session.keep, optional, built_in)
        self._unwanted = {cell.key for cell in plan.cells if cell.label in plan.refitted}
        self._made: set[str] = set()
        self._read()

    def missing(self, cells: Sequence[Cell]) -> list[Cell]:
        """One for each key that is left to do. A failure is tried once in each run."""
        by_key = {c.key: c for c in cells if not c.skip and c.key not in self._made}
        return [c for key, c in by_key.items() if not self.needs.is_met(self.records.get(key))]

    def reasons(self, missing: Sequence[Cell]) -> list[str]:
        """Why fits that the store has are made again."""
        counts: Counter[str] = Counter()
        for cell in missing:
            task, record = cell.task, self.records.get(cell.key)
            place = task.source.key, task.seed, task.replicate, cell.contender.method
            if record and record["status"] == "ok":
                lacking = ", ".join(self.needs.lacking(record))
                counts[
                    f"they lack the metric {lacking}" if lacking else "they kept no outputs"
                ] += 1
            elif cell.key in self._stored.changed:
                counts[f"{self._stored.changed[cell.key]} has changed"] += 1
            elif self._stored.others[place] and cell.key not in self._unwanted:
                counts["an earlier release made them, with other code or unrecorded inputs"] += 1
        return [
            f"{count} stored fits are out of date: {why}" for why, count in counts.most_common(5)
        ]

    def make(self, cells: Sequence[Cell]) -> None:
        plan, missing = self._plan, self.missing(cells)
        stored = len({cell.key for cell in cells if not cell.skip}) - len(missing)
        if not missing:
            say(f"0 fits to make, {stored} in the store")
            return
        rescored = [cell for cell in missing if self._kept(cell)]
        fitted = [cell for cell in missing if not self._kept(cell)]
        # Kept outputs are where the store is, so they are scored on this machine.
        batches = [run.start(plan, self._tasks(rescored), self._command, True)] if rescored else []
        if fitted and not self._launcher:
            batches.append(run.start(plan, self._tasks(fitted), self._command))
        require_writable(plan.options.store, "store")
        self._void()
        for reason in self.reasons(missing):
            say(reason)
        again = f", {len(rescored)} to score from kept outputs" if rescored else ""
        say(f"{len(fitted)} fits to make{again}, {stored} in the store")
        if batches:
            self._follow(batches, rescored if self._launcher else missing)
        if fitted and self._launcher:
            run.launch(plan, self._tasks(fitted), self._launcher, self._command)
            self._read()
        self._made.update(cell.key for cell in missing)

    def rows(self, cells: Sequence[Cell], runs: list[dict]) -> list[Row]:
        """A row for each cell. The runs that made them are added to `runs`."""
        rows = []
        for cell in cells:
            task, record = cell.task, self.records.get(cell.key)
            if record and record["status"] == "ok" and not self.needs.is_met(record):
                record = None
            # A machine that lacks R can still report the fits that another one made.
            if cell.skip and not (record and record["status"] == "ok"):
                record = task.record(cell.contender, "skipped", cell.skip)
            lost = "its job ended before it was made"
            record = record or task.record(cell.contender, "failed", lost)
            rows.append(self.needs.row(record, cell.place, runs))
        return rows

    def count_first_release(self, cells: Sequence[Cell]) -> int:
        return sum(self.records.get(cell.key, {}).get("format") == 1 for cell in cells)

    def _read(self) -> None:
        plan = self._plan
        keys = {key: cell.key for cell in plan.cells for key in cell.keys}
        self._stored = read_store(plan.options.store, keys, InputCheck(plan.anchors))
        found = self._stored.records.items()
        self.records = {
            key: self.needs.best(own) for key, own in found if key not in self._unwanted
        }

    def _void(self) -> None:
        """In the store, so that the old fits stay gone if this run is stopped."""
        if self._unwanted:
            with closing(StoreWriter(self._plan.options.store)) as writer:
                writer.void(self._unwanted)
            self._unwanted = set()

    def _kept(self, cell: Cell) -> Kept | None:
        record = self.records.get(cell.key)
        if not record or not self.needs.has_outputs(record, ["predictions", *self.needs.keep]):
            return None
        return Kept(record[OUTPUTS], record.get("signature"), tuple(self.needs.lacking(record)))

    def _tasks(self, cells: Sequence[Cell]) -> list[Task]:
        """Each replicate of all settings before the next, for a fair estimate of the time left."""
        tasks: dict[tuple[str, int, int], Task] = {}
        for cell in cells:
            task = tasks.setdefault(cell.place[:3], replace(cell.task, contenders=[]))
            task.contenders.append(replace(cell.contender, kept=self._kept(cell)))
        return sorted(tasks.values(), key=lambda task: task.replicate)

    def _follow(self, batches: list[run.Records], cells: Sequence[Cell]) -> None:
        def arriving() -> run.Records:
            for batch in batches:
                yield from batch

        plan, by_key = self._plan, {cell.key: cell for cell in cells}
        stored = run.recorded(
            arriving(), plan.options.store, plan.anchors, self._command, self.records
        )
        start, warm_up, rescored = time.monotonic(), 0.0, 0
        troubled: set[str] = set()
        refusals = parameters.Refusals(
            (c.label, c.place[0]) for c in plan.cells if not c.skip and c.contender.params
        )
        try:
            with closing(stored):
                for record in with_progress(stored, len(cells)):
                    self.records[record["key"]], cell = record, by_key[record["key"]]
                    warm_up += record.get("warm_up_seconds", 0)
                    rescored += record.get("rescored", False)
                    refusals.see(cell.label, cell.contender.params, record)
                    # At once, so that a mistake does not cost a night.
                    if record["status"] in TROUBLE and cell.label not in troubled:
                        troubled.add(cell.label)
                        say(f"{cell.label} {TROUBLE[record['status']]}: {record['message']}")
        except KeyboardInterrupt:
            say("finished fits are in the store; the same command goes on from there")
            raise
        say(
            f"made {len(cells) - rescored} fits in {time.monotonic() - start:.1f} s; "
            f"{warm_up:.1f} s of compiling and warming up are not in the fit times"
        )
