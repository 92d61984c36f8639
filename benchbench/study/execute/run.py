"""Makes fits here, on a Dask cluster or through a Hydra launcher, and stores each at once."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.core.results import Setting
from benchbench.plugins.registry import BUILT_IN, one_line
from benchbench.study.config.compose import Launch
from benchbench.study.execute import machine
from benchbench.study.execute.supervision.cluster import run_on_cluster
from benchbench.study.execute.supervision.pool import run_locally
from benchbench.study.execute.supervision.supervisor import host_of
from benchbench.study.plan.planning import Plan
from benchbench.study.plan.tasks import Record, Task
from benchbench.study.store.records import StoreWriter
from benchbench.study.terminal import say

Records = Generator[Record, None, None]


def start(plan: Plan, tasks: Sequence[Task], command: str, is_local: bool = False) -> Records:
    """The tasks' records as they come. Nothing runs until the first is asked for."""
    if plan.options.scheduler and not is_local:
        return run_on_cluster(plan.session, tasks, plan.options.scheduler, command)
    return run_locally(plan.session, tasks, _jobs(plan.options.jobs, tasks, plan.settings))


def _jobs(wanted: int | None, tasks: Sequence[Task], settings: Mapping[str, Setting]) -> int:
    guests = {host_of(contender) for task in tasks for contender in task.contenders} - {BUILT_IN}
    used = [settings[key] for key in {task.source.key for task in tasks}]
    jobs, note = machine.worker_count(wanted, used, len(guests))
    if note:
        say(note)
    return jobs


def recorded(
    records: Records,
    store: Path,
    anchors: Sequence[str | None],
    command: str,
    earlier: Mapping[str, Record],
) -> Records:
    """The same records, each once it is in the store. A rescored one completes its `earlier`."""
    run = machine.describe_run(command)
    with closing(records), closing(StoreWriter(store, anchors)) as writer:
        for record in records:
            if record.get("rescored"):
                record = _completed(earlier[record["key"]], record)
            yield writer.write({"run": run} | record)


def _completed(old: Record, new: Record) -> Record:
    fresh = new["metric_code"]
    kept = {k: v for k, v in old["metrics"].items() if k.partition(":")[0] not in fresh}
    stale = tuple(f"UserWarning: metric {name} " for name in fresh)
    warnings = [text for text in old["warnings"] if not text.startswith(stale)] + new["warnings"]
    return old | {
        "metrics": kept | new["metrics"],
        "metric_code": old["metric_code"] | fresh,
        "warnings": list(dict.fromkeys(warnings)),
        "inputs": list(dict.fromkeys(map(tuple, [*old["inputs"], *new.get("inputs", [])]))),
        "warm_up_seconds": 0.0,
        "rescored": True,
    }


def launch(plan: Plan, tasks: Sequence[Task], launcher: Launch, command: str) -> None:
    """One job for each setting. When it returns, the jobs' records are in the store."""
    if plan.options.scheduler:
        raise InputError("a Dask scheduler and a Hydra launcher do the same job; give only one")
    by_setting: dict[str, list[Task]] = {}
    for task in tasks:
        by_setting.setdefault(task.source.key, []).append(task)
    shares, settings, anchors = list(by_setting.values()), plan.settings, plan.anchors
    # The launcher already fills the cores, so a job takes one unless told otherwise.
    session, store, jobs = plan.session, plan.options.store, plan.options.jobs or 1

    def job(number: int) -> None:
        records = run_locally(session, shares[number], _jobs(jobs, shares[number], settings))
        for _record in recorded(records, store, anchors, command, {}):
            pass

    try:
        launcher(job, len(shares), plan.options.output)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the launcher failed ({one_line(error)[:300]}); see the logs in "
            f"'{plan.options.output / 'hydra'}', then run again: finished fits are kept"
        ) from None
