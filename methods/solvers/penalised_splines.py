"""Least squares with a curvature penalty, and the GCV and REML criteria for its weight."""

import numpy as np

from benchbench.core.curves import Array

from .spectrum import centred, divide


class PenalisedSplines:
    """Minimises |y - intercept - Z a|^2 + penalty * sum_k roughness_k a_k^2 for each response.

    The first two columns of Z, the straight lines, are not penalised. Criteria take penalties of
    shape (k,) and return (k, responses); smaller is better.
    """

    def __init__(self, Z: Array, roughness: Array, Y: Array) -> None:
        Z, self._Y = centred(Z), centred(Y)
        self._roots = np.sqrt(roughness[2:])
        self._rough = Z[:, 2:] / self._roots
        tiny = 1e-10 * np.linalg.norm(Z)
        left, values, right = np.linalg.svd(Z[:, :2], full_matrices=False)
        lines = left[:, values > tiny]
        self._solve_lines = (right.T[:, values > tiny] / values[values > tiny]) @ lines.T
        self._free = len(Y) - 1 - lines.shape[1]

        rest = self._Y - lines @ (lines.T @ self._Y)
        rough = self._rough - lines @ (lines.T @ self._rough)
        left, values, right = np.linalg.svd(rough, full_matrices=False)
        real = values > 1e-12 * np.linalg.norm(self._rough)
        self._values, self._right = values[real] ** 2, right[real]
        self._rotated = left[:, real].T @ rest
        self._unreached = np.sum((rest - left[:, real] @ self._rotated) ** 2, axis=0)

    def default_penalties(self) -> Array:
        """Ten a decade, from straight lines only down to no shrinkage in any direction."""
        if not len(self._values):
            return np.ones(1)
        return self._values[0] * 10 ** np.arange(
            4, np.log10(self._values[-1] / self._values[0]) - 4, -0.1
        )

    def gcv(self, penalties: Array) -> Array:
        left = self._left_over(penalties)
        spare = self._free - len(self._values) + left.sum(axis=1, keepdims=True)
        # Near interpolation the criterion is 0/0 and picks at random.
        squares = self._unreached + left**2 @ self._rotated**2
        return np.where(spare >= 1, squares / np.maximum(spare, 1) ** 2, np.inf)

    def reml(self, penalties: Array) -> Array:
        left = self._left_over(penalties)
        squares = np.maximum(self._unreached + left @ self._rotated**2, np.finfo(float).tiny)
        return self._free * np.log(squares) - np.log(left).sum(axis=1, keepdims=True)

    def coefficients(self, penalties: Array) -> Array:
        """a as (size, responses), given one penalty for each response."""
        values = self._values[:, None]
        rough = self._right.T @ divide(np.sqrt(values) * self._rotated, values + penalties)
        lines = self._solve_lines @ (self._Y - self._rough @ rough)
        return np.vstack([lines, rough / self._roots[:, None]])

    def _left_over(self, penalties: Array) -> Array:
        return penalties[:, None] / (self._values + penalties[:, None])
