"""Runs tasks in a worker process that can be stopped at any point, and replaced if it dies."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO, Any

import psutil

from benchbench.core.errors import InputError
from benchbench.study.plan.tasks import Session, Task
from benchbench.study.store.records import Record, writing_to

ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)

# The pipes are moved aside first, so that nothing a plugin prints or reads can disturb them.
_WORKER = """
import json, os, sys
inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
from benchbench.study.execute.worker import serve
serve(inbox, outbox)
"""

# Its input ends when the parent does, even by kill -9. A thread of the worker could not do this
# job while native code holds the interpreter.
_GUARD = """
import os, shutil, sys
sys.stdin.read()
try:
    os.killpg(int(sys.argv[1]), 9)
finally:
    shutil.rmtree(sys.argv[2], ignore_errors=True)
    os._exit(0)
"""


class _Process:
    """One worker, in a process group with whatever it starts."""

    def __init__(self) -> None:
        with writing_to(tempfile.gettempdir(), "TMPDIR"):
            self._scratch = tempfile.mkdtemp(prefix="benchbench-")
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _WORKER, json.dumps(list(map(str, sys.path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"TMPDIR": self._scratch},
            start_new_session=True,
        )
        self._guard = None
        if os.name == "posix":
            self._guard = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _GUARD, str(self._child.pid), self._scratch],
                stdin=subprocess.PIPE,
                start_new_session=True,
            )
        self._messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, args=[self._child.stdout], daemon=True).start()

    def send(self, message: Any) -> None:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # `receive` reports its death
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()

    def receive(self, deadline: float = float("inf")) -> tuple[str, Any]:
        """The next message, or else ("timeout", None) or ("died", how)."""
        while True:
            ended = self.has_ended()  # its own children may keep the pipe open
            try:
                message = self._messages.get(timeout=min(0.5, max(0, deadline - time.monotonic())))
            except Empty:
                if ended:
                    break
                if time.monotonic() >= deadline:
                    return "timeout", None
                continue
            if message[0] == "closed":
                break
            return message
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        return "died", _cause(self._child.returncode)

    def has_ended(self) -> bool:
        return self._child.poll() is not None

    def kill(self) -> None:
        if self._guard:
            self._guard.communicate()
        else:
            with suppress(psutil.Error):
                for descendant in psutil.Process(self._child.pid).children(recursive=True):
                    descendant.kill()
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._child.stdin.close()  # type: ignore[union-attr]
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(("closed", None))


def _cause(code: int | None) -> str:
    if code is None or code >= 0:
        return f"exit code {code}"
    hint = ", perhaps for lack of memory" if code == -9 else ""
    return f"signal {-code}, {signal.strsignal(-code)}{hint}"


class Worker:
    """Gives a record for every fit of a task. `close` may be called from another thread."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._process: _Process | None = None
        self._lock = threading.Lock()
        self._closed = False

    def run(self, task: Task) -> Iterator[Record]:
        waiting, timeout = list(task.contenders), self._session.timeout
        while waiting and (process := self._ready()):
            process.send(replace(task, contenders=waiting))
            drawn, deadline = False, float("inf")
            while waiting:
                kind, content = process.receive(deadline)
                if kind == "drawn":
                    drawn = True
                elif kind == "started":
                    deadline = time.monotonic() + (timeout or float("inf"))
                elif kind == "record":
                    deadline = float("inf")
                    del waiting[0]
                    yield content
                else:
                    break
            if not waiting or self._closed:
                return
            self.rest()
            if kind == "timeout":
                yield task.record(waiting.pop(0), "timeout", f"stopped after {timeout:g} s")
            elif drawn:
                yield task.record(waiting.pop(0), "failed", f"the worker crashed ({content})")
            else:
                message = f"the worker crashed while drawing the data ({content})"
                yield from (task.record(contender, "failed", message) for contender in waiting)
                return

    def close(self) -> None:
        self._closed = True
        self.rest()

    def rest(self) -> None:
        """End the process; the next task starts another."""
        with self._lock:
            if self._process:
                self._process.kill()
                self._process = None

    def _ready(self) -> _Process | None:
        """A process that has loaded the plugins; None once the worker is closed."""
        if (process := self._process) and not process.has_ended():
            return process
        self.rest()
        with self._lock:
            if self._closed:
                return None
            process = self._process = _Process()
        process.send(self._session)
        kind, content = process.receive()
        if kind != "ready" and not self._closed:
            raise InputError(f"a worker could not start: {content}")
        return None if self._closed else process
