"""Takes a study from its arguments through its fits to its reports."""

import faulthandler
import os
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.core.results import Results, Row
from benchbench.plugins.registry import Plugin
from benchbench.study.against import Rivals
from benchbench.study.config.compose import Composed
from benchbench.study.config.keys import read_configs
from benchbench.study.execute import machine
from benchbench.study.execute.supervision import spares
from benchbench.study.fits import TROUBLE, Fits
from benchbench.study.plan.planning import Cell, Plan
from benchbench.study.precision import make_until_precise
from benchbench.study.store import output_folder, running, saved_config
from benchbench.study.store.inputs import InputCheck
from benchbench.study.store.records import require_writable
from benchbench.study.terminal import say

_FAILURES_SHOWN = 10


class Run:
    """One run of a study. Making it refuses bad input, before any long work."""

    def __init__(
        self, composed: Composed, command: str, given: Mapping[str, Plugin] | None = None
    ) -> None:
        self.plan = plan = Plan(*read_configs(composed.configs), composed.own_params, given)
        self._command, self._launcher = command, composed.launch
        self._rivals = Rivals(plan) if plan.options.against else None
        labels = dict.fromkeys([*plan.entrants, *(self._rivals.labels if self._rivals else ())])
        self._reference = plan.options.reference and match(
            "reference", plan.options.reference, labels
        )
        self._cells = self._rivals.shared(plan.cells) if self._rivals else plan.cells
        self._notices: set[str | None] = {None}

    def conduct(self) -> Results:
        """Make the fits that the store lacks, and write the output folder."""
        plan, output = self.plan, self.plan.options.output
        saved_config.refuse_foreign_config(output)
        fits = Fits(plan, self._command, self._launcher)
        plan.check_parameters(missing := fits.missing(self._cells))
        if not missing or self._launcher:
            spares.keep_only(0)
        for line in plan.notes():
            say(line)
        if len(self._cells) < len(plan.cells):
            say(f"only the replicates that against={plan.options.against} has are fitted")
        with self._in_progress(fits, len(missing)) if missing else nullcontext():
            if precision := plan.options.precision:
                self._cells = make_until_precise(self._cells, precision, fits, self._results)
            else:
                fits.make(self._cells)
            results = self._results(fits, self._cells)
            _require_lead(results)
            self._tell(output_folder.write_output(plan, results))
        running.remove_stopped_notes(output)
        self._rows = results.rows[: len(self._cells)]
        return results

    def tell_failures(self) -> bool:
        """After `conduct`: True if one of its own fits failed or timed out."""
        pairs = zip(self._cells, self._rows, strict=True)
        failures = [(cell, row) for cell, row in pairs if row.status in TROUBLE]
        counts = Counter((row.method, row.status) for _, row in failures)
        firsts = {(row.method, row.status): (cell, row) for cell, row in reversed(failures)}
        config = shlex.quote(nearby(self.plan.options.output / saved_config.NAME))
        for (label, status), count in list(counts.items())[:_FAILURES_SHOWN]:
            cell, row = firsts[label, status]
            say(f"{label}: {count} {TROUBLE[status]}, first with: {row.message}")
            if self.plan.session.given:
                say(f'  replay it: call run_study again, with replay="{cell.replay_id}"')
            else:
                say(f"  replay it: python -m benchbench {config} replay={cell.replay_id}")
        if len(counts) > _FAILURES_SHOWN:
            say("results.csv lists the other failures")
        return bool(failures)

    def replay(self) -> Results:
        """Make one fit in this process, with no time limit, so that a debugger can follow it."""
        from benchbench.study.execute.worker import Bench

        plan = self.plan
        cell = next((cell for cell in plan.cells if cell.replay_id == plan.options.replay), None)
        if cell is None:
            raise InputError(
                f"this study has no fit '{plan.options.replay}'; run it again for a new command"
            )
        say(f"replaying {cell.label} on {cell.task.source.scenario}, replicate {cell.place[2]}")
        faulthandler.enable(2)  # shows where native code crashes
        bench = Bench(plan.session)
        try:
            with threadpool_limits(1):
                record = bench.fit(cell.task, cell.contender, bench.draw(cell.task), lambda: None)
        except (InputError, KeyboardInterrupt) as error:  # the traceback is what a replay is for
            raise RuntimeError("the replayed fit did not end") from error
        row = Row(
            *cell.place,
            record["status"],
            record["metrics"],
            record["fit_seconds"],
            record["message"],
        )
        return self._described([row], [])

    @contextmanager
    def _in_progress(self, fits: Fits, to_make: int) -> Iterator[None]:
        plan, output = self.plan, self.plan.options.output
        require_writable(output, "output")
        require_writable(plan.options.store, "store")
        rows = [
            Row(*cell.place, "skipped", message=cell.skip or "", details={"keys": cell.keys})
            for cell in self._cells
        ]
        blank = self._described(rows, [machine.describe_run(self._command)])
        self._tell(
            output_folder.make_way(output, self._rivals.joined(blank) if self._rivals else blank)
        )
        check = InputCheck(plan.anchors)
        with running.noted(output, blank, plan.options.store, fits.needs, check, to_make):
            yield

    def _results(self, fits: Fits, cells: Sequence[Cell]) -> Results:
        runs = [machine.describe_run(self._command)]
        results = self._described(fits.rows(cells, runs), runs)
        if count := fits.count_first_release(cells):
            results.notes.append(
                f"{count:,} fits come from an earlier release's store, and lack the later metrics; "
                "refit=[NAME] makes a method's anew."
            )
        return self._rivals.joined(results) if self._rivals else results

    def _described(self, rows: list[Row], runs: list[dict]) -> Results:
        """The first of `runs` is this one."""
        plan, given = self.plan, {name: None for row in rows for name in row.metrics}
        metrics = {
            name: metric
            for own, metric in plan.metrics.items()
            for name in [name for name in given if name.startswith(f"{own}:")] or [own]
        }
        return Results(
            rows,
            plan.settings,
            plan.entrants,
            {name: metric.description for name, metric in metrics.items()},
            runs,
            self._reference,
            plan.options.alpha,
            plan.lead,
            [name for name, metric in metrics.items() if metric.higher_is_better],
            plan.remarks(),
        )

    def _tell(self, notice: str | None) -> None:
        if notice not in self._notices:
            self._notices.add(notice)
            say(str(notice))


def _require_lead(results: Results) -> None:
    names = {k: None for row in results.rows for k, v in row.metrics.items() if v is not None}
    if names and results.metric not in names:
        raise InputError(
            f"no fit has a value of '{results.metric}', so it cannot lead; finished fits are kept, "
            f"and metric= can be one of: {', '.join(names)}"
        )


def nearby(path: Path) -> str:
    return os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path)
