"""Roots G of new.Sm's smoother, G'G = S = K (K + tau I)^-1, with tau on their first axis.

Vectors are columns. Making K diagonal always works; making it tridiagonal takes a third of the
time, and will do where K is far from singular.
"""

import numpy as np
from scipy.linalg.lapack import dormqr, dpttrf, dpttrs, dsytrd, dtbtrs

from benchbench.core.curves import Array

# K counts as far from singular if no eigenvalue is below this share of its largest entry.
_SMALLEST = 1e-7


class DiagonalRoot:
    def __init__(self, values: Array, taus: Array) -> None:
        self._root = np.sqrt(values / (values + taus.reshape(-1, *(1,) * values.ndim)))[..., None]

    def times(self, x: Array) -> Array:
        return self._root * x

    transposed_times = times


class BidiagonalRoot:
    """For K = B B', G is L^-1 B' with L L' = B'B + tau I. B and L are lower bidiagonal."""

    def __init__(self, B: Array, taus: Array) -> None:
        main, below = B[..., 0], B[..., 1]
        diagonal = main**2 + below**2 + taus.reshape(-1, *(1,) * main.ndim)
        # A last entry of `below` is zero, so all the matrices are factorised as one.
        beside = np.tile((below * np.roll(main, -1, axis=-1)).ravel(), len(taus))
        pivots, multipliers, _ = dpttrf(diagonal.ravel(), beside[:-1])
        self._band = np.column_stack([pivots, np.append(multipliers, 0)]).T
        self._scales = 1 / np.sqrt(pivots).reshape(*diagonal.shape, 1)
        self._main, self._below = main[..., None], below[..., :-1, None]

    def times(self, x: Array) -> Array:
        product = self._main * x
        product[..., :-1, :] += self._below * x[..., 1:, :]
        return np.multiply(self._solve(product, "N"), self._scales, order="C")

    def transposed_times(self, x: Array) -> Array:
        solved = self._solve(x * self._scales, "T")
        product = self._main * solved
        product[..., 1:, :] += self._below * solved[..., :-1, :]
        return product

    def _solve(self, x: Array, transpose: str) -> Array:
        x = np.broadcast_to(x, (*self._scales.shape[:-1], x.shape[-1]))
        solved, _ = dtbtrs(self._band, x.reshape(-1, x.shape[-1]), "L", transpose, "U")
        return solved.reshape(x.shape)


def tridiagonalise(grams: Array, Y: Array) -> tuple[Array, Array, Array] | None:
    """B's two diagonals, Y, and the map from scores to held-out scores, in rotated coordinates.

    Each of `grams` holds K, and below it the held-out rows. None if one is nearly singular.
    """
    (n, m), found = Y.shape, []
    if n < 3:  # LAPACK's wrappers refuse empty arrays
        return None
    for gram in grams:
        # Centring leaves K singular along the constant, in which no other vector has a part.
        reflectors, diagonal, beside, factors, _ = dsytrd(gram[:n].T + gram[:n].trace() / n**2, 1)
        if dpttrf(diagonal - _SMALLEST * diagonal.max(), beside)[2]:
            return None
        rotated = np.concatenate([Y.T, gram[n:]]).T
        rotated[1:] = dormqr(
            "L", "T", reflectors[1:, :-1], factors, rotated[1:], 64 * rotated.shape[1]
        )[0]
        pivots, multipliers, _ = dpttrf(diagonal, beside)
        B = np.zeros((n, 2))
        B[:, 0] = np.sqrt(pivots)
        B[:-1, 1] = multipliers * B[:-1, 0]
        found.append((B, rotated[:, :m], dpttrs(pivots, multipliers, rotated)[0][:, m:].T))
    B, responses, held = map(np.array, zip(*found, strict=True))
    return B, responses, held
