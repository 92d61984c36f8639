"""Runs tasks on a Dask cluster.

Each Dask thread drives a worker process of its own, so that crashes and time limits are handled
as on one machine, and no code or state is left behind in the cluster.
"""

import json
import secrets
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import cache, partial
from queue import SimpleQueue
from typing import Any

from benchbench.core.errors import InputError
from benchbench.plugins.registry import one_line
from benchbench.study.execute import machine
from benchbench.study.execute.supervision.pool import interruptibly
from benchbench.study.execute.supervision.supervisor import Worker
from benchbench.study.plan.tasks import Record, Session, Task
from benchbench.study.store.records import OUTPUTS
from benchbench.study.terminal import say

_IDLE_SECONDS = 60
# In a Dask worker, by study and thread: the worker, and a timer to end it if the study is gone.
_workers: dict[tuple[str, int], tuple[Worker, threading.Timer]] = {}
_description = cache(machine.describe_run)


def _run_task(study: str, session: Session, task: Task, command: str) -> list[Record]:
    from distributed import get_worker

    place = study, threading.get_ident()
    worker, timer = _workers.get(place) or (
        Worker(session, get_worker().memory_manager.memory_limit),
        None,
    )
    if timer:
        timer.cancel()
    timer = threading.Timer(_IDLE_SECONDS, worker.rest)
    timer.daemon = True
    _workers[place] = worker, timer
    records, run = [], _description(command)
    try:
        for record in worker.run(task):
            records.append(record | {"run": run})
            if OUTPUTS not in record:  # the scheduler keeps its events, so these must be small
                get_worker().log_event(study, json.dumps(records[-1:]))  # to be stored at once
    finally:
        timer.start()
    return records


def _end_study(study: str) -> None:
    for place in [place for place in list(_workers) if place[0] == study]:
        worker, timer = _workers.pop(place)
        timer.cancel()
        worker.close()


def run_on_cluster(
    session: Session, tasks: Sequence[Task], address: str, command: str
) -> Generator[Record, None, None]:
    """Each record once, as soon as it is made."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'scheduler= needs Dask; run `pip install ".[dask]"` in a clone of benchbench'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at '{address}' ({one_line(error)}); "
            "start one, or leave scheduler= out"
        ) from None
    study = f"benchbench-{secrets.token_hex(8)}"
    arrivals: SimpleQueue[Any] = SimpleQueue()
    waiting = {task.key(contender) for task in tasks for contender in task.contenders}
    futures = {}
    try:
        if not client.nthreads():
            say("the scheduler has no workers yet; waiting for them")
        client.subscribe_topic(study, lambda event: arrivals.put(event[1]))
        for number, task in enumerate(tasks):
            future = client.submit(
                partial(_run_task, study, session, task, command), key=f"{study}-{number}"
            )
            futures[future.key] = task
            future.add_done_callback(arrivals.put)
        while waiting:
            arrival = interruptibly(arrivals)
            try:
                if isinstance(arrival, str):
                    records = json.loads(arrival)
                else:
                    records = arrival.result()
                    arrival.release()
            except KilledWorker:
                task, message = futures[arrival.key], "each Dask worker that took this fit died"
                records = [task.record(each, "failed", message) for each in task.contenders]
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"the Dask cluster failed ({one_line(error)}); check that it runs and has "
                    "this benchbench, then run again: finished fits are kept"
                ) from None
            for record in records:
                if record["key"] in waiting:
                    waiting.remove(record["key"])
                    yield record
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(_end_study, study, on_error="ignore")
        client.close()
