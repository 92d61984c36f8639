"""The time that a fit takes, without what it does not cause."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def stopwatch() -> Iterator[dict[str, float | None]]:
    """Elapsed and CPU seconds, less numba's compiling and any wait for a free core."""
    times: dict[str, float | None] = {}
    with ExitStack() as stack:
        compiling: list[float] = []
        if events := sys.modules.get("numba.core.event"):
            stack.enter_context(events.install_timer("numba:compiler_lock", compiling.append))
        start = _clocks()
        yield times
        elapsed, cpu, queued = (now - then for now, then in zip(_clocks(), start, strict=True))
    # A fit that keeps a core busy throughout has queued behind its own threads.
    running = max(elapsed - queued, min(elapsed, cpu))
    share = 1 - sum(compiling) / elapsed if compiling else 1
    times["fit_seconds"], times["cpu_seconds"] = running * share, cpu * share


def _clocks() -> tuple[float, float, float]:
    try:
        with open("/proc/thread-self/schedstat") as file:
            queued = int(file.read().split()[1]) / 1e9
    except (OSError, ValueError, IndexError):  # only Linux tells
        queued = 0.0
    return time.perf_counter(), time.process_time(), queued
