"""This machine: how many workers it can hold, and its description for the record."""

import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import joblib
import psutil

import benchbench
from benchbench.core.errors import InputError
from benchbench.core.results import Setting

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "pywavelets", "pandas", "hydra-core")
# The limit and the use of memory in a container, for versions 2 and 1 of control groups.
_CGROUP_FILES = [
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
]
_INTERPRETER_BYTES = 300e6


def available_memory() -> float:
    available = psutil.virtual_memory().available
    root = Path("/sys/fs/cgroup")
    for limit, statistics, used in _CGROUP_FILES:
        with suppress(OSError, ValueError, KeyError):
            counts = dict(line.split() for line in (root / statistics).read_text().splitlines())
            available = min(available, int((root / limit).read_text()) - int(counts[used]))
    return float(available)


def private_bytes(pid: int) -> int:
    """The memory of a process and its descendants, less the libraries that they share."""
    total = 0
    with suppress(psutil.Error):
        for process in [root := psutil.Process(pid), *root.children(recursive=True)]:
            with suppress(psutil.Error):
                memory = process.memory_info()
                total += memory.rss - getattr(memory, "shared", 0)
    return total


def worker_count(
    jobs: int | None, settings: Iterable[Setting], guests: int = 0
) -> tuple[int, str | None]:
    """How many workers to start, with a note if memory allows fewer than were wanted.

    Each has a further process for each of `guests` origins of users' methods.
    """
    wanted = joblib.cpu_count() if jobs in (None, -1) else int(jobs or 1)
    available, largest = available_memory(), _INTERPRETER_BYTES
    for setting in settings:
        outline = setting.outline
        train, test = (
            8 * (n or 0) * (outline.n_points or 0) for n in (outline.n_train, outline.n_test)
        )
        if (least := 2 * train + test) > available:
            raise InputError(
                f"one fit of {setting.simulation} needs at least {least / 1e9:,.1f} GB of memory, "
                f"and {available / 1e9:,.1f} GB is available; use fewer samples, curves or points"
            )
        # The data, a plugin's copy of it, and a few working arrays like the training set.
        largest = max(largest, _INTERPRETER_BYTES + 6 * train + 2 * test)
    largest += guests * _INTERPRETER_BYTES
    room = max(1, int(available // largest))
    if room >= wanted:
        return wanted, None
    return room, f"memory allows {room} of {wanted} workers, at {largest / 1e9:.1f} GB each"


def describe_run(command: str) -> dict[str, Any]:
    """An entry of `Results.runs`."""
    versions = {"benchbench": benchbench.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    hardware = {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": joblib.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
    }
    return {"command": command, "versions": versions, "hardware": hardware}


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
