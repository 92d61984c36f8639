"""The blocks Z_j of new.SmSp, and linear systems in K = P + sum_j k_j Z_j Z_j'.

P projects out the earlier scores T. Vectors of samples are rows throughout.
"""

from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy.linalg.blas import ddot, ssyrk
from scipy.linalg.lapack import strttp

from benchbench.core.curves import Array

from . import sparse_kernels as kernels
from .sparse_inverses import SLACK, Cholesky, Woodbury

Inverse = Cholesky | Woodbury

# Above this many samples a factorisation is dear, so a rough one is made and its solution refined.
_MANY_SAMPLES = 200
# A rough factorisation leaves out the columns that add less than this to K's eigenvalues.
_WEAK = 3e-3
# In single precision, a K with a larger trace loses too many digits of P.
_LARGEST_TRACE, _LARGEST_REFINED_TRACE = 1e5, 3e7
_MOST_REFINEMENTS = 4
_MOST_CACHED_COLUMNS = 4096
_WORKSPACE_NUMBERS = 2**27


class Blocks:
    """Z as (curves, basis, samples), with Z_j Z_j' kept once it has been needed.

    Unless `exact` is asked for, Z is rounded to single precision, which halves the memory that has
    to be read. That is as if the curves had been recorded to seven digits.
    """

    def __init__(self, Z: Array) -> None:
        self.Z, self._single, self._n = Z, Z.astype(np.float32, copy=False), Z.shape[2]
        self._squares = np.einsum("jki,jki->jk", self._single, self._single).astype(float)
        size = self._n * (self._n + 1) // 2
        self._total = np.empty(size, np.float32)
        self._square = cache(partial(np.zeros, (self._n, self._n)))  # scratch, for each precision
        self._packed = np.empty((min(len(Z), _WORKSPACE_NUMBERS // size), size), np.float32)

    def rescale(self, shrinkage: Array) -> None:
        """Move to an eta; call it before anything else."""
        self.shrinkage, self._slots, self._filled = shrinkage, np.full(len(self.Z), -1), 0
        self._tails = (self._squares * shrinkage**2) @ np.tri(len(shrinkage))
        self._traces = self._tails[:, 0].copy()

    def gradients(
        self, curves: Array, k: Array, r: Array, share: float, exact: bool
    ) -> tuple[Array, Array, Array, Array]:
        """The lengths h_j, and which curves are near: active, or with h_j > share k'h.

        For these there follow g_j = Z_j' r times the shrinkage, and q_j = Z_j g_j.
        """
        if exact:
            g = (Z := self.Z[curves]) @ r * self.shrinkage
            h, g = np.linalg.norm(g, axis=1), g * self.shrinkage
            near = np.flatnonzero((k > 0) | (h > share * (k @ h)))
            return h, near, g[near], np.einsum("jk,jki->ji", g, Z)[near]
        size, dtype = len(curves), self._precision(curves, k)
        h, near = np.empty(size), np.empty(size, int)
        g, q = np.empty((size, len(self.shrinkage)), dtype), np.empty((size, self._n), dtype)
        count = kernels.gradients(
            self._single, self.shrinkage, curves, k, r.astype(dtype), share, h, near, g, q
        )
        return h, near[:count], g[:count], q[:count]

    def _precision(self, curves: Array, k: Array) -> Any:
        return np.float32 if ddot(k, self._traces[curves]) <= _LARGEST_TRACE else float

    def rough_lengths(self, r: Array, limit: float = 0.0) -> Array:
        """h_j of all curves: to about six digits above `limit`, and perhaps too short below it."""
        norm, h = float(np.sqrt(r @ r)), np.empty(len(self.Z))
        unit = (r / norm).astype(np.float32)
        kernels.rough_lengths(self._single, self.shrinkage, self._tails, unit, limit / norm, h)
        return h * norm

    def solve(
        self, curves: Array, k: Array, T: Array, Y: Array, exact: bool
    ) -> tuple[Array, Inverse]:
        """K^-1 Y, and a function for more right-hand sides. That may be rough unless `exact`."""
        trace = np.inf if exact else ddot(k, self._traces[curves])
        if self._n <= _MANY_SAMPLES and trace <= _LARGEST_TRACE:
            inverse: Inverse = Cholesky(self._matrix(curves, k, T, float))
            return inverse(Y), inverse
        weights = np.zeros(self.Z.shape[:2])
        weights[curves] = k[:, None] * self.shrinkage**2
        worth_it = self._n > _MANY_SAMPLES and trace <= _LARGEST_REFINED_TRACE
        if worth_it and (refined := self._refine(curves, k, weights, T, Y)):
            return refined
        rows = (self.Z[curves] * np.sqrt(weights[curves, :, None])).reshape(-1, self._n)
        if len(rows) < self._n:
            inverse = Woodbury(rows, rows @ rows.T + np.eye(len(rows)), T)
        else:
            inverse = Cholesky(_with_projection(rows, T))
        return inverse(Y), inverse

    def _refine(
        self, curves: Array, k: Array, weights: Array, T: Array, Y: Array
    ) -> tuple[Array, Inverse] | None:
        """Factorise in single precision, on the smaller side. None if that is not good enough."""
        strengths = weights * self._squares
        strong = np.flatnonzero(strengths > _WEAK * min(1.0, strengths.max()))
        if len(strong) > self._n:
            inverse: Inverse = Cholesky(self._matrix(curves, k, T, np.float32))
            if self._precision(curves, k) is np.float32:  # no worse than the rounding of K itself
                return inverse(Y), inverse
        else:
            rows = self._single.reshape(-1, self._n)[strong]
            if weights.size <= _MOST_CACHED_COLUMNS:
                gram = self._column_gram.take(strong, axis=0).take(strong, axis=1)
            else:
                gram = rows @ rows.T
            gram.flat[:: len(gram) + 1] += 1 / weights.flat[strong]
            inverse = Woodbury(rows, gram, T)
        X, dtype = inverse(Y), self._precision(curves, k)
        weights = weights.astype(dtype)
        for _ in range(_MOST_REFINEMENTS):
            residuals = Y - X + (1 - SLACK) * (X @ T.T) @ T
            rounded, fitted = X.astype(dtype), np.zeros(X.shape, dtype)
            for j in curves:  # a block stays in cache for both of its products
                block = self._single[j].astype(dtype, copy=False)
                fitted += (rounded @ block.T * weights[j]) @ block
            residuals -= fitted
            X += (correction := inverse(residuals))
            if max(np.vdot(correction, correction), 1e-4 * np.vdot(residuals, residuals)) <= (
                1e-5 * np.vdot(X, X)
            ):
                return X, inverse
        return None

    @cached_property
    def _column_gram(self) -> Array:
        rows = self._single.reshape(-1, self._n)
        return rows @ rows.T

    def _matrix(self, curves: Array, k: Array, T: Array, dtype: type) -> Array:
        """K's upper triangle, summed in single precision. The next call overwrites it."""
        if len(curves) > len(self._packed):
            scales: Array = np.outer(np.sqrt(k), self.shrinkage).astype(dtype)
            rows = (self._single[curves] * scales[:, :, None]).reshape(-1, self._n)
            return _with_projection(rows, T)
        slots = self._slots[curves]
        if -1 in slots.tolist():
            self._pack(curves)
            slots = self._slots[curves]
        K = self._square(dtype)
        kernels.assemble(self._packed, slots, k.astype(np.float32), T, SLACK, self._total, K)
        return K

    def _pack(self, curves: Array) -> None:
        new = curves[self._slots[curves] < 0]
        if self._filled + len(new) > len(self._packed):
            self._slots[:], self._filled, new = -1, 0, curves
        square = np.empty((self._n, self._n), np.float32).T
        blocks = self._single[new] * self.shrinkage[:, None].astype(np.float32)
        for slot, block in enumerate(blocks.mT, self._filled):
            ssyrk(1, block, 0, square, 0, 1, 1)
            self._packed[slot] = strttp(square, "L")[0]
        self._slots[new] = np.arange(self._filled, self._filled + len(new))
        self._filled += len(new)


def _with_projection(rows: Array, T: Array) -> Array:
    """P + rows' rows."""
    matrix = rows.T @ rows
    matrix += np.eye(len(matrix)) - (1 - SLACK) * T.T @ T
    return matrix
