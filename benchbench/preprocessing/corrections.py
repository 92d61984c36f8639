"""Steps that remove each sample's own level, scale or trend."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.preprocessing import operations
from benchbench.preprocessing.step import CurveStep, require_between, require_whole


class SNV(CurveStep):
    """The standard normal variate: each curve less its own mean, over its own SD.

    The divisor is at least `floor` times the median SD in training, so a flat sample stays flat.

    >>> SNV().fit_transform([[1, 3], [10, 50]]).tolist()
    [[-1.0, 1.0], [-1.0, 1.0]]
    """

    def __init__(self, floor: float = 1e-3) -> None:
        self.floor = floor

    def check(self) -> None:
        require_between(self, "floor", 0, 1)

    def learn(self, values: Array, grid: Array) -> Array:
        return self.floor * np.median(operations.spread(values, grid), axis=0)

    def apply(self, values: Array, grid: Array, learnt: Array) -> Array:
        return operations.snv(values, grid, learnt)


class MSC(CurveStep):
    """Multiplicative scatter correction: (x - a) / b, where a + b * the training mean fits x."""

    def learn(self, values: Array, grid: Array) -> Array:
        return values.mean(axis=0)

    def apply(self, values: Array, grid: Array, learnt: Array) -> Array:
        return operations.msc(values, grid, learnt)


class Detrend(CurveStep):
    """Subtracts each curve's least-squares polynomial of this degree."""

    def __init__(self, degree: int = 1) -> None:
        self.degree = degree

    def check(self) -> None:
        require_whole(self, "degree", 0)

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        return operations.detrend(values, grid, self.degree)


class Baseline(CurveStep):
    """Subtracts a smooth line that runs under the peaks, found by asymmetric least squares.

    The line bends over about `stiffness` ** 0.25 points. Points above it weigh `asymmetry`; give a
    value near 1 if the peaks point down.
    """

    def __init__(self, stiffness: float = 1e5, asymmetry: float = 0.01) -> None:
        self.stiffness = stiffness
        self.asymmetry = asymmetry

    def check(self) -> None:
        require_between(self, "stiffness", 1e-3, 1e10)
        require_between(self, "asymmetry", 1e-4, 1 - 1e-4)

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        return values - operations.baseline(values, grid, self.stiffness, self.asymmetry)
