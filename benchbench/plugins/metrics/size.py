"""How large a model and its fit are."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchbench.core.evaluation import Evaluation
from benchbench.plugins.adapter import fitted_attribute


def n_components(evaluation: Evaluation) -> float | None:
    count = fitted_attribute(evaluation.model, "n_components_")
    return None if count is None else float(np.mean(count))


def reset_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_memory_mb(evaluation: Evaluation) -> float | None:
    """The data and the interpreter count; a child process, such as R, does not."""
    if fitted_attribute(evaluation.model, "fit_seconds_") is None:
        with suppress(OSError, IndexError):
            status = Path("/proc/self/status").read_text()
            return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6
    return None
