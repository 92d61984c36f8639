"""Savitzky-Golay smoothing and derivatives."""

from typing import Any

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.preprocessing import operations
from benchbench.preprocessing.step import CurveStep, require_whole


class Derivative(CurveStep):
    """The derivative, per unit of the grid, of polynomials fitted to `window` points at a time.

    `degree` is by default 2, or `order` if that is higher. A shorter curve is one window.

    >>> Derivative(window=3).fit_transform([[0, 1, 4, 9]]).round(6).tolist()[0][1:]
    [2.0, 4.0, 6.0]
    """

    def __init__(self, order: int = 1, window: int = 11, degree: int | None = None) -> None:
        self.order = order
        self.window = window
        self.degree = degree

    def check(self) -> None:
        require_whole(self, "order", 0)
        if self.degree is not None:
            require_whole(self, "degree", self.order)
        require_whole(self, "window", self._degree() + 1)
        if self.window % 2 == 0:
            raise InputError(f"the window must be an odd number of points, not {self.window}")

    def learn(self, values: Array, grid: Array) -> None:
        if len(grid) <= self.order:
            raise InputError(
                f"n_features={len(grid)} points are too few for a derivative of order {self.order}"
            )

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        window = min(self.window, len(grid))
        degree = min(self._degree(), window - 1)
        return operations.savitzky_golay(values, grid, window, degree, self.order)

    def _degree(self) -> int:
        return max(2, self.order) if self.degree is None else self.degree


class Smooth(Derivative):
    """Replaces each point by the polynomial fitted to the `window` points around it."""

    order = 0

    def __init__(self, window: int = 11, degree: int = 2) -> None:
        self.window = window
        self.degree = degree
