"""Runs tasks on this machine's cores."""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from benchbench.study.execute.supervision import spares
from benchbench.study.execute.supervision.supervisor import Worker
from benchbench.study.plan.tasks import Session, Task
from benchbench.study.store.records import Record


def interruptibly(queue: SimpleQueue[Any]) -> Any:
    """The next item. On Windows, Ctrl-C does not end a wait that has no time limit."""
    while True:
        with suppress(Empty):
            return queue.get(timeout=0.2)


def run_locally(
    session: Session, tasks: Sequence[Task], jobs: int
) -> Generator[Record, None, None]:
    """Each record as soon as it is made. Closing the generator stops the workers."""
    # Workers that start from opposite ends compile different kernels, and need not wait.
    waiting = deque(
        replace(task, contenders=task.contenders[::-1]) if place < jobs and place % 2 else task
        for place, task in enumerate(tasks)
    )
    outcomes: SimpleQueue[Record | Exception | None] = SimpleQueue()

    def feed(worker: Worker) -> None:
        try:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    break
                for record in worker.run(task):
                    outcomes.put(record)
            outcomes.put(None)
        except Exception as error:
            outcomes.put(error)

    workers = [Worker(session) for _ in range(min(jobs, len(tasks)))]
    spares.keep_only(len(workers))
    try:
        for worker in workers:
            threading.Thread(target=feed, args=[worker], daemon=True).start()
        for _ in workers:
            while (outcome := interruptibly(outcomes)) is not None:
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome
    finally:
        waiting.clear()
        for worker in workers:
            worker.close()
