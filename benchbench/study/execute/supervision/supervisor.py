"""Takes a task through worker processes, and replaces one that dies or overruns.

Data are drawn in one process, where the built-in methods run too. A user's methods run in a
process for each file or package, so that nothing they leave behind reaches the others.
"""

import math
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import psutil

from benchbench.core.errors import InputError
from benchbench.plugins.registry import BUILT_IN
from benchbench.study.execute.machine import private_bytes
from benchbench.study.execute.supervision import spares
from benchbench.study.execute.supervision.process import Process
from benchbench.study.plan.tasks import Contender, Record, Session, Task
from benchbench.study.terminal import say

# A draw may import or read much the first time, which a limit meant for fits must not forbid.
_LEAST_DRAW_SECONDS = 10
_SECONDS_BEFORE_NOTICE = 20


def host_of(contender: Contender) -> str:
    origin = contender.code.origin
    return BUILT_IN if origin == "a class of sklearn" else origin


class Worker:
    """Gives a record for every fit of a task. `close` may be called from another thread.

    `memory_limit` is for this process and all that it has started, in bytes.
    """

    def __init__(self, session: Session, memory_limit: float | None = None) -> None:
        self._session, self._memory_limit = session, memory_limit
        self._processes: dict[str, Process] = {}
        self._starting: set[Process] = set()
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Task) -> Iterator[Record]:
        waiting, task = list(task.contenders), replace(task, contenders=[])
        while waiting and not self._closed:
            hosts = dict.fromkeys([BUILT_IN, *map(host_of, waiting)])
            if not all(map(self._start, hosts)) or not (drawer := self._start(BUILT_IN)):
                return
            copy = os.path.join(drawer.scratch, "data") if len(hosts) > 1 else None
            kind, facts = self._draw(task, copy)
            if kind != "done":
                if not self._closed:
                    yield from (task.record(contender, kind, facts) for contender in waiting)
                return
            while waiting and self._processes.get(BUILT_IN) is drawer:  # else the data are gone
                record = self._fit(task, waiting.pop(0), copy)
                if self._closed:
                    return
                inputs = dict.fromkeys([*facts["inputs"], *record.get("inputs", [])])
                yield record | {"signature": facts["signature"], "inputs": list(inputs)}

    def close(self) -> None:
        self._closed = True
        self.rest()

    def rest(self) -> None:
        """End the processes; the next task starts others."""
        for host in list(self._processes):
            self._stop(host)

    def _draw(self, task: Task, copy: str | None) -> tuple[Any, Any]:
        source, limit = task.source, self._session.timeout
        limit = (
            max(limit, _LEAST_DRAW_SECONDS) if limit and source.code.origin != BUILT_IN else None
        )
        doing = f"{source.scenario} to draw replicate {task.replicate}"
        kind, content = self._ask(BUILT_IN, ("draw", task, copy), limit, doing)
        if kind == "timeout":
            return kind, f"scenario {source.scenario} gave no data: {content}"
        if kind == "died":
            return "failed", f"the worker crashed while drawing the data ({content})"
        return (
            kind,
            content if kind == "done" else f"scenario {source.scenario} gave no data: {content}",
        )

    def _fit(self, task: Task, contender: Contender, copy: str | None) -> Record:
        host = host_of(contender)
        request = ("fit", task, contender, None if host == BUILT_IN else copy)
        kind, content = self._ask(host, request, self._session.timeout, None)
        if kind == "done":
            return dict(content)
        if kind == "died":
            return task.record(contender, "failed", f"the worker crashed ({content})")
        return task.record(contender, "timeout" if kind == "timeout" else "failed", content)

    def _ask(
        self, host: str, request: Any, limit: float | None, doing: str | None
    ) -> tuple[str, Any]:
        """The answer; or else ("timeout", "failed" or "died", why), with the process stopped."""
        if (process := self._start(host)) is None:
            return "died", "the study was stopped"
        if process in self._starting:
            self._starting.remove(process)
            kind, content = self._await(process, None, "a worker to load the plugins")
            if kind != "done" and not self._closed:
                raise InputError(f"a worker could not start: {content}")
        process.send(request)
        kind, content = self._await(process, limit, doing)
        if kind in ("timeout", "died", "too large"):
            self._stop(host)
        return "failed" if kind == "too large" else kind, content

    def _await(self, process: Process, limit: float | None, doing: str | None) -> tuple[str, Any]:
        start, deadline, patience = time.monotonic(), math.inf, _SECONDS_BEFORE_NOTICE
        while True:
            pause = 0.05 if self._memory_limit else 0.5
            kind, content = process.receive(min(pause, max(0, deadline - time.monotonic())))
            if kind == "started":
                deadline = time.monotonic() + (limit or math.inf)
            elif kind != "silent":
                return kind, content
            elif time.monotonic() >= deadline:
                return "timeout", f"stopped after {limit:g} s"
            elif excess := self._excess(process):
                return "too large", excess
            elif doing and time.monotonic() - start > patience:
                say(f"still waiting for {doing}, after {patience} s")
                patience *= 3

    def _excess(self, process: Process) -> str | None:
        """Of several fits that share the limit, only the largest is stopped."""
        if not self._memory_limit or private_bytes(os.getpid()) <= self._memory_limit:
            return None
        own = private_bytes(process.pid)
        if any(
            private_bytes(other.pid) > own
            for other in psutil.Process().children()
            if other.pid != process.pid
        ):
            return None
        return (
            f"stopped at {own / 1e6:,.0f} MB, which took its Dask worker past the limit of "
            f"{self._memory_limit / 1e6:,.0f} MB; raise the worker's --memory-limit"
        )

    def _start(self, host: str) -> Process | None:
        """None once the worker is closed. Processes start together, and are waited for later."""
        if (process := self._processes.get(host)) and not process.has_ended():
            return process
        self._stop(host)
        with self._lock:
            if self._closed:
                return None
            spare = spares.take() if host == BUILT_IN else None
            process = self._processes[host] = spare or Process()
        self._starting.add(process)
        process.send(self._session)
        return process

    def _stop(self, host: str) -> None:
        with self._lock:
            if process := self._processes.pop(host, None):
                process.kill()
