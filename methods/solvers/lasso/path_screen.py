"""Finds the single columns that are near their penalty, for all walkers in one product."""

import numpy as np

from benchbench.core.curves import Array

from ..compiling import kernel
from ..spectrum import divide

# Columns in one product, so that the result stays in cache.
_PIECE = 1024
# Single precision cannot be wrong by more than this share of a column's length times R's.
_ROUNDING = 2e-6


class Screen:
    """Measures |X_g'R| times a factor for each fold, problem and column, in single precision.

    The columns are sorted by reach, since by Cauchy-Schwarz a short one cannot come near at all.
    """

    def __init__(self, X: Array, factors: Array) -> None:
        lengths = np.sqrt(np.einsum("gi,gi->g", X, X))
        reach = factors.max(axis=(0, 1)) * lengths
        order = np.argsort(-reach, kind="stable")[: np.count_nonzero(reach)]
        self._pieces = []
        for start in range(0, len(order), _PIECE):
            groups = order[start : start + _PIECE]
            columns = (X[groups] * divide(1, lengths[groups, None])).astype(np.float32)
            squares = ((factors[..., groups] * lengths[groups]) ** 2).astype(np.float32, "C")
            self._pieces.append((groups, columns.T, squares, reach[groups[0]]))
        self._room = 2 * _PIECE

    def longer(
        self, R: Array, folds: Array, problems: Array, limits: Array
    ) -> tuple[Array, Array, Array]:
        """For each walker: how many columns may pass its limit, which, and bounds on them."""
        norms = np.sqrt(np.einsum("wci,wci->w", R, R))
        residuals = R.reshape(-1, R.shape[2]).astype(np.float32)
        slack = _ROUNDING * norms * max((piece[3] for piece in self._pieces), default=0)
        limits = np.maximum(limits - slack, 0)
        shortest = np.min(divide(limits, norms), where=norms > 0, initial=np.inf)
        limits = (limits**2).astype(np.float32)
        counts, shape = np.zeros(len(R), int), (len(R), self._room)
        found, squares = np.empty(shape, int), np.empty(shape, np.float32)
        for groups, columns, factors, reach in self._pieces:
            if reach < shortest:
                break
            if counts.max() + len(groups) >= self._room:
                found, squares = np.tile(found, 2), np.tile(squares, 2)
                self._room *= 2
            products = (residuals @ columns).reshape(len(R), -1, len(groups))
            _collect(products, factors, folds, problems, limits, groups, counts, found, squares)
        used = np.arange(counts.max()) < counts[:, None]
        lengths = np.sqrt(np.where(used, squares[:, : used.shape[1]], 0))
        return counts, found[:, : used.shape[1]], lengths + slack[:, None]


@kernel(fastmath=True)
def _collect(
    products: Array,
    factors: Array,
    folds: Array,
    problems: Array,
    limits: Array,
    groups: Array,
    counts: Array,
    found: Array,
    squares: Array,
) -> None:
    """Append the groups whose squared lengths pass the limits. It overwrites `products`."""
    for w in range(len(products)):
        total, factor = products[w, 0], factors[folds[w], problems[w] % factors.shape[1]]
        for g in range(len(groups)):
            total[g] *= total[g]
        for c in range(1, products.shape[1]):
            more = products[w, c]
            for g in range(len(groups)):
                total[g] += more[g] * more[g]
        count, limit = counts[w], limits[w]
        for g in range(len(groups)):
            square = total[g] * factor[g]
            if square > limit:
                found[w, count], squares[w, count], count = groups[g], square, count + 1
        counts[w] = count
