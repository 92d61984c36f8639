"""Worker processes that load their libraries while the command line loads its own."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import joblib

from benchbench.study.config.keys import Options
from benchbench.study.execute.supervision.process import Process

# They start before the plan says how many there is work and memory for.
_MOST = 4
_waiting: list[Process] = []


@contextmanager
def started_for(options: Options) -> Iterator[None]:
    """Only for a study that is new: a rerun may well need no worker."""
    is_local = not (options.scheduler or options.replay)
    saves_time = "sklearn" not in sys.modules and not options.plugin_dir
    try:
        if is_local and saves_time and not os.path.exists(options.output):
            jobs = joblib.cpu_count() if options.jobs in (None, -1) else options.jobs or 1
            _waiting.extend(Process() for _ in range(min(jobs, _MOST)))
        yield
    finally:
        keep_only(0)


def take() -> Process | None:
    """A spare, unless a plugin has changed the import path since."""
    with suppress(IndexError):
        process = _waiting.pop()
        if process.import_path == sys.path and not process.has_ended():
            return process
        process.kill()
    return None


def keep_only(count: int) -> None:
    with suppress(IndexError):  # another thread may take the last
        while len(_waiting) > count:
            _waiting.pop().kill()
