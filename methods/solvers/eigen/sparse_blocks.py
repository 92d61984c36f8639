"""The blocks Z_j of new.SmSp, and linear systems in K = P + sum_j k_j Z_j Z_j'.

P projects out the earlier scores T. Vectors of samples are rows throughout.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from benchbench.core.curves import Array

from . import sparse_kernels as kernels
from .sparse_inverses import SLACK, Cholesky, Woodbury

Inverse = Cholesky | Woodbury

# Above this many samples a factorisation is dear, so a rough one is made and its solution refined.
_MANY_SAMPLES = 200
# A rough factorisation leaves out the columns that add less than this to K's eigenvalues.
_WEAK = 3e-3
# Single precision would lose P beside columns that add more than this.
_STRONGEST = 3e7
_MOST_REFINEMENTS = 4
_MOST_CACHED_COLUMNS = 4096
_ROUTINES = {4: (blas.sgemm, lapack.strttp), 8: (blas.dgemm, lapack.dtrttp)}


class Blocks:
    """Z as (curves, basis, samples), with Z_j Z_j' kept in `workspace` once it has been needed.

    Unless `exact` is asked for, Z is rounded to single precision, which halves the memory that has
    to be read. That is as if the curves had been recorded to seven digits.
    """

    def __init__(self, Z: Array, workspace: Array) -> None:
        self.Z, self._single, self._n = Z, Z.astype(np.float32, copy=False), Z.shape[2]
        self._squares = np.einsum("jki,jki->jk", self._single, self._single).astype(float)
        size = self._n * (self._n + 1) // 2
        workspace = workspace.view(np.float32) if self._n > _MANY_SAMPLES else workspace
        self._packed = workspace[: len(workspace) // size * size].reshape(-1, size)

    def rescale(self, shrinkage: Array) -> None:
        """Move to an eta; call it before anything else."""
        self.shrinkage, self._slots, self._filled = shrinkage, np.full(len(self.Z), -1), 0
        self._strengths = self._squares * shrinkage**2
        self._tails = np.ascontiguousarray(self._strengths[:, ::-1].cumsum(axis=1)[:, ::-1])

    def gradients(self, curves: Array, r: Array, exact: bool) -> tuple[Array, Array, Array]:
        """g_j = Z_j' r times the shrinkage, its length h_j without, and q_j = Z_j g_j."""
        if exact:
            g = (Z := self.Z[curves]) @ r * self.shrinkage
            h, g = np.linalg.norm(g, axis=1), g * self.shrinkage
            return g, h, np.einsum("jk,jki->ji", g, Z)
        size = len(curves)
        found = np.empty((size, len(self.shrinkage))), np.empty(size), np.empty((size, self._n))
        kernels.gradients(self._single, self.shrinkage, curves, r, *found)
        return found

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
        if self._n <= _MANY_SAMPLES and not exact:
            inverse: Inverse = Cholesky(self._matrix(curves, k, T))
            return inverse(Y), inverse
        weights = np.zeros(self.Z.shape[:2])
        weights[curves] = k[:, None] * self.shrinkage**2
        if not exact and (refined := self._refine(curves, k, weights, T, Y)):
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
        if strengths.sum() > _STRONGEST:
            return None
        strong = np.flatnonzero(strengths > _WEAK * min(1.0, strengths.max()))
        if len(strong) > self._n:
            inverse: Inverse = Cholesky(self._matrix(curves, k, T))
        else:
            rows = self._single.reshape(-1, self._n)[strong]
            if weights.size <= _MOST_CACHED_COLUMNS:
                gram = self._column_gram.take(strong, axis=0).take(strong, axis=1)
            else:
                gram = rows @ rows.T
            gram.flat[:: len(gram) + 1] += 1 / weights.flat[strong]
            inverse = Woodbury(rows, gram, T)
        X = inverse(Y)
        for _ in range(_MOST_REFINEMENTS):
            residuals = Y - X + (1 - SLACK) * (X @ T.T) @ T
            for j in curves:  # a block stays in cache for both of its products
                block = self._single[j].astype(float)
                residuals -= (X @ block.T * weights[j]) @ block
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

    def _matrix(self, curves: Array, k: Array, T: Array) -> Array:
        """K's upper triangle, in the workspace's precision."""
        Z, dtype = self._single, self._packed.dtype
        if len(curves) > len(self._packed):
            scales = np.outer(np.sqrt(k), self.shrinkage).astype(dtype)
            return _with_projection((Z[curves] * scales[:, :, None]).reshape(-1, self._n), T)
        slots = self._slots[curves]
        if len(new := curves[slots < 0]):
            if self._filled + len(new) > len(self._packed):
                self._slots[:], self._filled, new = -1, 0, curves
            square = np.empty((self._n, self._n), dtype)
            gemm, pack = _ROUTINES[dtype.itemsize]  # gemm is quicker than syrk on so few columns
            for j, block in zip(new, Z[new] * self.shrinkage[:, None].astype(dtype), strict=True):
                gemm(1, block.T, block.T, c=square.T, trans_b=True, overwrite_c=True)
                self._packed[self._filled] = pack(square.T, "L")[0]
                self._slots[j], self._filled = self._filled, self._filled + 1
            slots = self._slots[curves]
        total, K = np.zeros(self._packed.shape[1], dtype), np.empty((self._n, self._n), dtype)
        kernels.assemble(self._packed, slots, k.astype(dtype, copy=False), T, SLACK, total, K)
        return K


def _with_projection(rows: Array, T: Array) -> Array:
    """P + rows' rows."""
    matrix = rows.T @ rows
    matrix += np.eye(len(matrix)) - (1 - SLACK) * T.T @ T
    return matrix
