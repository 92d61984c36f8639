"""Takes a composed study through its fits to its reports."""

import faulthandler
import os
import shlex
import time
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchbench import report
from benchbench.cli.shared.terminal import say, with_progress
from benchbench.core.errors import InputError
from benchbench.core.results import Results
from benchbench.study.config.compose import Composed
from benchbench.study.execute import run
from benchbench.study.plan.planning import Plan
from benchbench.study.store import saved_config as saved
from benchbench.study.store.output import write_output
from benchbench.study.store.records import Record, require_writable

_FAILURES_SHOWN = 10
_TROUBLE = {"failed": "failed", "timeout": "timed out"}


def conduct(plan: Plan, composed: Composed, command: str) -> int:
    """The exit code: 1 if a fit failed or timed out, else 0."""
    output = plan.options.output
    for note in plan.notes():
        say(note)
    saved.refuse_foreign_config(output)
    records = _complete(plan, composed, command)
    results = run.gather(plan, records, command)
    write_output(plan, results)
    report.print_summary(results)
    print(f"Reports are in {_nearby(output)}", flush=True)
    return _tell_failures(plan, results)


def _complete(plan: Plan, composed: Composed, command: str) -> dict[str, Record]:
    records = run.stored_records(plan)
    tasks = run.missing_tasks(plan, records)
    count = sum(len(task.contenders) for task in tasks)
    stored = len({cell.key for cell in plan.cells if not cell.skip}) - count
    if not tasks:
        say(f"0 fits to make, {stored} in the store")
        return records
    arriving = None if composed.has_launcher else run.start(plan, tasks, say)
    require_writable(plan.options.output, "output")
    require_writable(plan.options.store, "store")
    say(f"{count} fits to make, {stored} in the store")
    if arriving is None:
        from benchbench.study.execute.launch import launch

        launch(plan, tasks, composed.hydra_arguments, command)
        return run.stored_records(plan)
    start, warm_up, troubled = time.monotonic(), 0.0, set()
    try:
        for record in with_progress(run.recorded(arriving, plan.options.store, command), count):
            records[record["key"]] = record
            warm_up += record.get("warm_up_seconds", 0)
            # At once, so that a mistake does not cost a night.
            if record["status"] in _TROUBLE and record["method"] not in troubled:
                troubled.add(record["method"])
                say(f"{record['method']} {_TROUBLE[record['status']]}: {record['message']}")
    except KeyboardInterrupt:
        say("finished fits are in the store; the same command goes on from there")
        raise
    finally:
        arriving.close()
    say(
        f"made {count} fits in {time.monotonic() - start:.1f} s; "
        f"{warm_up:.1f} s of compiling and warming up are not in the fit times"
    )
    return records


def _nearby(path: Path) -> str:
    return os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path)


def _tell_failures(plan: Plan, results: Results) -> int:
    pairs = zip(plan.cells, results.rows, strict=True)
    failures = [(cell, row) for cell, row in pairs if row.status in _TROUBLE]
    counts = Counter((row.method, row.status) for _, row in failures)
    firsts = {(row.method, row.status): (cell, row) for cell, row in reversed(failures)}
    config = shlex.quote(_nearby(plan.options.output / saved.NAME))
    for (label, status), count in list(counts.items())[:_FAILURES_SHOWN]:
        cell, row = firsts[label, status]
        say(f"{label}: {count} {_TROUBLE[status]}, first with: {row.message}")
        say(f"  replay it: python -m benchbench {config} replay={cell.replay_id}")
    if len(counts) > _FAILURES_SHOWN:
        say("results.csv lists the other failures")
    return 1 if failures else 0


def replay(plan: Plan) -> int:
    """Make one fit in this process, with no time limit, so that a debugger can follow it."""
    import traceback

    from benchbench.study.execute.worker import Bench

    cell = next((cell for cell in plan.cells if cell.replay_id == plan.options.replay), None)
    if cell is None:
        raise InputError(
            f"this study has no fit '{plan.options.replay}'; run the study again for a new command"
        )
    say(f"replaying {cell.label} on {cell.task.source.scenario}, replicate {cell.task.replicate}")
    faulthandler.enable(2)  # shows where native code crashes
    bench = Bench(plan.session)
    try:
        with threadpool_limits(1):
            record = bench.fit(cell.task, cell.contender, bench.draw(cell.task), lambda: None)
    except (InputError, KeyboardInterrupt):  # the traceback is what a replay is for
        traceback.print_exc()
        return 1
    print(record["status"], record["message"] or record["metrics"])
    return 0
