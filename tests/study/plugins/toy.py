"""A small scenario, and methods that leave a trace of each fit in the folder $TOY_TRACE."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import benchbench


def trace(kind, text=""):
    if folder := os.environ.get("TOY_TRACE"):
        with Path(folder, kind).open("a") as file:
            file.write(f"{text}\n")


@dataclass(frozen=True)
class Toy(benchbench.Design):
    sigma: float = 0.1
    p: int = 2
    scaled: bool = False
    fault: str = ""

    def outline(self):
        return benchbench.Outline(20, 5, self.p, 8 * self.p)

    def draw(self, rng):
        trace("draws")
        if self.fault == "raise":
            raise OSError("no such instrument")
        X = benchbench.Curves(rng.standard_normal((25, self.p, 8)))
        Y = (X.matrix[:, :2] + self.sigma * rng.standard_normal((25, 2))) * [1, 100]
        scales = np.array([1, 100]) if self.scaled else None
        return benchbench.Replicate(X[:20], Y[:20], X[20:], Y[20:], response_scales=scales)


class Noisy(benchbench.FunctionalRegressor):
    """Its predictions show its seed and that of the global generator."""

    def __init__(self, shift=0.0, random_state=None):
        self.shift = shift
        self.random_state = random_state

    def fit_curves(self, curves, Y):
        assert not hasattr(self, "level_"), "each fit needs a fresh clone"
        wait_at_the_gate()
        trace("fits", self.shift)
        own = np.random.default_rng(self.random_state).normal()
        self.level_ = Y.mean(axis=0) + self.shift + own + np.random.normal()

    def predict_curves(self, curves):
        return np.tile(self.level_, (len(curves), 1))


def wait_at_the_gate():
    """While the file `gate` exists, no more than three fits start."""
    folder = Path(os.environ.get("TOY_TRACE", "nowhere"))
    gate, fits = folder / "gate", folder / "fits"
    # By calls that a study does not count as reading an input.
    if os.access(gate, os.F_OK) and os.access(fits, os.F_OK) and _size(fits) >= 3 * len("0.0\n"):
        trace("waiting", os.getpid())
        while os.access(gate, os.F_OK):
            time.sleep(0.05)


def _size(path):
    with path.open("ab") as file:
        return file.tell()


@benchbench.hookimpl
def benchbench_methods():
    return [benchbench.Method("noisy", Noisy)]


@benchbench.hookimpl
def benchbench_scenarios():
    return [benchbench.Scenario("toy", Toy, methods=["noisy", "mean"])]
