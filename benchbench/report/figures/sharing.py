"""Shares the drawing among the cores, where this process can safely be forked."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn

Job = Callable[[], object]

_MOST_PROCESSES = 4


def run_shared(jobs: Sequence[Job]) -> None:
    """Run jobs that only write files, and that may be run twice.

    A copy of this process has the rows and matplotlib already, which a new one would take longer
    to load than to draw. The share of a copy that meets any error or warning is run again here, so
    that the caller sees them all.
    """
    count = max(1, min(_usable_cores(), _MOST_PROCESSES, len(jobs) // 2))
    own, helpers = list(jobs[::count]), {}
    try:
        for share in (jobs[first::count] for first in range(1, count)):
            if pid := _start(share):
                helpers[pid] = share
            else:
                own += share
        _run(own)
        for pid in list(helpers):
            succeeded, share = _succeeded(pid), helpers.pop(pid)
            _run(() if succeeded else share)
    finally:
        for pid in helpers:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
            _succeeded(pid)


def _usable_cores() -> int:
    """One, if a copy could hang on another thread's lock, or in the system's libraries."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return 1
    return len(os.sched_getaffinity(0))


def _run(jobs: Sequence[Job]) -> None:
    for job in jobs:
        job()


def _start(jobs: Sequence[Job]) -> int | None:
    try:
        # Python warns of the idle threads of BLAS, which prepares for a fork by itself.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
    except OSError:
        return None
    return pid or _run_and_exit(jobs)


def _run_and_exit(jobs: Sequence[Job]) -> NoReturn:
    failed = True
    try:
        with warnings.catch_warnings(record=True) as caught:
            _run(jobs)
        failed = bool(caught)
    finally:
        os._exit(failed)  # the caller's clean-up and buffers belong to the original


def _succeeded(pid: int) -> bool:
    try:
        return os.waitpid(pid, 0)[1] == 0
    except ChildProcessError:  # the caller ignores SIGCHLD
        return False
