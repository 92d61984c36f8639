"""Makes the fits that the store lacks, and gathers a study's rows."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.results import Results, Row
from benchbench.study.execute import machine
from benchbench.study.execute.cluster import run_on_cluster
from benchbench.study.execute.pool import run_locally
from benchbench.study.plan.planning import Plan
from benchbench.study.plan.tasks import Task
from benchbench.study.store.records import Record, StoreWriter, is_finished, read_store


def stored_records(plan: Plan) -> dict[str, Record]:
    return read_store(plan.options.store, {c.key for c in plan.cells}, plan.session.metric_code)


def missing_tasks(plan: Plan, records: dict[str, Record]) -> list[Task]:
    code = plan.session.metric_code
    return plan.tasks(
        {c.key for c in plan.cells if not c.skip and not is_finished(records.get(c.key), code)}
    )


def start(
    plan: Plan, tasks: Sequence[Task], say: Callable[[str], None]
) -> Generator[Record, None, None]:
    """The tasks' records as they come, from the cluster or from this machine."""
    if plan.options.scheduler:
        return run_on_cluster(plan.session, tasks, plan.options.scheduler, say)
    settings = [plan.settings[key] for key in {task.source.key for task in tasks}]
    jobs, note = machine.worker_count(plan.options.jobs, settings)
    if note:
        say(note)
    return run_locally(plan.session, tasks, jobs)


def recorded(records: Generator[Record, None, None], store: Path, command: str) -> Iterator[Record]:
    """The same records, each once it is in the store."""
    run = machine.describe_run(command)
    with closing(records), closing(StoreWriter(store, run)) as writer:
        for record in records:
            writer.write(record)
            yield record | {"run": run}


def gather(plan: Plan, records: dict[str, Record], command: str) -> Results:
    """A row for each cell of the plan, in its order. The first run listed is this one."""
    rows, by_object = [], {0: machine.describe_run(command)}
    metrics = plan.registry.metrics
    for cell in plan.cells:
        task = cell.task
        # A machine that lacks R can still report the fits that another one made.
        if cell.skip and records.get(cell.key, {}).get("status") != "ok":
            record = task.record(cell.contender, "skipped", cell.skip)
        else:
            lost = "its job ended before it was made"
            record = records.get(cell.key) or task.record(cell.contender, "failed", lost)
        if record.get("run"):
            by_object[id(record["run"])] = record["run"]
        rows.append(
            Row(
                task.source.key,
                task.seed,
                task.replicate,
                cell.label,
                record["status"],
                {name: value for name, value in record["metrics"].items() if name in metrics},
                record["fit_seconds"],
                record["message"],
                record["warnings"],
                record["details"],
            )
        )
    runs: dict[str, Any] = {digest(run): run for run in by_object.values()}
    descriptions = {name: metric.description for name, metric in metrics.items()}
    return Results(
        rows, plan.settings, plan.entrants, descriptions, list(runs.values()), plan.reference
    )
