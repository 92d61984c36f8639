"""Steps that leave fewer points."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.preprocessing import operations
from benchbench.preprocessing.step import CurveStep, require_between, require_whole


class Bin(CurveStep):
    """Averages each `size` neighbouring points, and their positions."""

    def __init__(self, size: int = 4) -> None:
        self.size = size

    def check(self) -> None:
        require_whole(self, "size", 1)

    def new_grid(self, grid: Array) -> Array:
        return operations.binned(grid, grid, self.size)

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        return operations.binned(values, grid, self.size)


class Crop(CurveStep):
    """Keeps the points from `low` to `high` on the grid, both included. None leaves an end open."""

    def __init__(self, low: float | None = None, high: float | None = None) -> None:
        self.low = low
        self.high = high

    def check(self) -> None:
        for name in ("low", "high"):
            if getattr(self, name) is not None:
                require_between(self, name, -np.inf, np.inf)

    def new_grid(self, grid: Array) -> Array:
        if not self._inside(grid).any():
            raise InputError(
                f"cropping from {self.low} to {self.high} leaves no point of a grid that runs "
                f"from {grid[0]:g} to {grid[-1]:g}; give limits in its units"
            )
        return grid[self._inside(grid)]

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        return values[..., self._inside(grid)]

    def _inside(self, grid: Array) -> Array:
        limits = (
            -np.inf if self.low is None else self.low,
            np.inf if self.high is None else self.high,
        )
        return (grid >= min(limits)) & (grid <= max(limits))
