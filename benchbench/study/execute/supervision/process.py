"""A worker process that can be stopped at any point, and that never outlives the study."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

import psutil

from benchbench.study.store.records import writing_to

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

# Ctrl-C is for the study alone, which then stops its workers.
if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: dict[str, Any] = {"start_new_session": True}

# The pipes are moved aside first, so that nothing a plugin prints or reads can disturb them.
# The garbage collector is kept off the libraries, whose objects all last.
_WORKER = """
import gc, json, os, sys
inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
gc.disable()
from benchbench.study.execute.worker import serve
gc.freeze()
gc.enable()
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


class Process:
    """One worker, in a process group with whatever it starts."""

    def __init__(self) -> None:
        with writing_to(tempfile.gettempdir(), "TMPDIR"):
            self.scratch = tempfile.mkdtemp(prefix="benchbench-")
        self.import_path = sys.path.copy()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _WORKER, json.dumps(list(map(str, sys.path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"TMPDIR": self.scratch},
            **_OWN_GROUP,
        )
        self._guard = None
        if os.name == "posix":
            self._guard = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _GUARD, str(self._child.pid), self.scratch],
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

    def receive(self, seconds: float) -> tuple[str, Any]:
        """The next message, or else ("silent", None) or ("died", how)."""
        ended = self.has_ended()  # its own children may keep the pipe open
        try:
            if (message := self._messages.get(timeout=seconds))[0] != "closed":
                return message
        except Empty:
            if not ended:
                return "silent", None
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(2)
        return "died", _cause(self._child.returncode)

    @property
    def pid(self) -> int:
        return self._child.pid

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
        shutil.rmtree(self.scratch, ignore_errors=True)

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
