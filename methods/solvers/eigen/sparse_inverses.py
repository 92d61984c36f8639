"""Two ways to apply K^-1 to rows. Each works in the precision of the matrix that it is given."""

import numpy as np
from scipy.linalg import blas, lapack

from benchbench.core.curves import Array

# P keeps this much of the earlier scores, so that K is definite where the curves do not span them.
SLACK = 1e-12
_ROUTINES = {4: (lapack.spotrf, lapack.spotrs), 8: (lapack.dpotrf, lapack.dpotrs)}


class Cholesky:
    """The inverse of a symmetric matrix, given its upper triangle."""

    def __init__(self, matrix: Array) -> None:
        factorise, self._solve = _ROUTINES[matrix.itemsize]
        self._factor, failed = factorise(matrix.T, 1, 0)
        lift = float(np.finfo(matrix.dtype).eps) if failed else 0.0
        while failed and lift < 1:  # not positive definite in floating point
            lifted = np.triu(matrix) + lift * np.abs(matrix.diagonal()).max() * np.eye(len(matrix))
            (self._factor, failed), lift = factorise(lifted.T, 1, 0), 4 * lift

    def __call__(self, B: Array) -> Array:
        return self._solve(self._factor, B.T, 1)[0].T.astype(float, copy=False) if len(B) else B

    def halves(self, B: Array) -> tuple[Array, Array]:
        """Two arrays in single precision with left right' = B K^-1 B'."""
        solve = blas.dtrsm if B.itemsize == self._factor.itemsize == 8 else blas.strsm
        half = solve(1, self._factor, B.T, 0, 1).T.astype(np.float32, copy=False)
        return half, half


class Woodbury:
    """The inverse of P + rows' D rows, given rows rows' + D^-1: quicker where the rows are few."""

    def __init__(self, rows: Array, gram: Array, T: Array) -> None:
        self._rows, self._small = rows, Cholesky(gram)
        fitted = self._fitted(T)
        self._rest = T - fitted
        self._pull = np.linalg.pinv(fitted @ T.T + SLACK * np.eye(len(T))) @ self._rest

    def __call__(self, B: Array) -> Array:
        return B - self._fitted(B) + (B @ self._rest.T) @ self._pull

    def halves(self, B: Array) -> tuple[Array, Array]:
        return B.astype(np.float32, copy=False), self(B).astype(np.float32)

    def _fitted(self, B: Array) -> Array:
        dtype = self._rows.dtype
        return self._small(B.astype(dtype, copy=False) @ self._rows.T).astype(dtype) @ self._rows
