"""Finds the groups that are near their penalty, for all folds and problems in one product."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from benchbench.core.curves import Array

from ..compiling import kernel
from ..spectrum import divide
from .path_fold import Fold

# A group is a candidate once its gradient is this share of its penalty.
_NEAR = 0.88
# Columns in one product, so that the result stays in cache.
_PIECE = 1024
# Groups that are passed over together when none of them is near.
_RUN = 64


class Screen:
    """Measures each group's gradient over its weight, in single precision.

    The columns are scaled by the largest factor that any fold or problem gives them, so that one
    threshold rules most of them out. They are sorted by length, since by Cauchy-Schwarz a short
    one cannot come near at all.
    """

    def __init__(self, folds: list[Fold], weights: Array) -> None:
        X, self.folds = folds[0].X, folds
        groups, self._size, self._n = X.shape
        self._weights = np.broadcast_to(weights, (len(folds), len(folds[0].R), groups))
        self._factors = np.array([np.full(groups, 1 / fold.n) for fold in folds])
        if self._size == 1:  # the whitening is one more factor
            self._factors *= [fold.whitening[:, 0, 0] for fold in folds]
        inverse = divide(1, np.atleast_2d(weights))
        self._bounds = self._factors.max(axis=0) * inverse.reshape(-1, inverse.shape[-1]).max(0)
        reach = self._bounds * np.sqrt(np.einsum("gki,gki->g", X, X))
        if self._size > 1:
            reach = np.full(groups, np.inf)  # a group's whitening may lengthen it
        order, step = np.argsort(-reach, kind="stable"), max(1, _PIECE // self._size)
        self._pieces = [
            _Piece(folds, order[start : start + step], self._bounds, reach[order[start]])
            for start in range(0, groups, step)
        ]

    def largest_penalties(self) -> Array:
        """For each problem, the penalty at which the first group enters the last fold."""
        largest = np.zeros(len(self.folds[-1].R))
        pending = {len(self.folds) - 1: np.arange(len(largest))}
        _, problems, _, sizes = self._gradients(pending, np.zeros_like(largest))
        np.maximum.at(largest, problems, sizes)
        return largest * (1 + 1e-5)  # past single-precision error

    def near(self, pending: Mapping[int, Array], penalties: Array) -> Iterator[Array]:
        """For each pending fold's problems, the rows (problem, group, 1 if past the penalty)."""
        folds, problems, groups, sizes = self._gradients(pending, _NEAR * penalties)
        kept = np.flatnonzero(sizes > _NEAR * penalties[problems])
        kept = kept[np.argsort(folds[kept], kind="stable")]
        rows = np.column_stack([problems, groups, sizes > penalties[problems]])[kept]
        edges = np.searchsorted(folds[kept], [*pending, len(self.folds)])
        return (rows[start:stop] for start, stop in pairwise(edges.tolist()))

    def _gradients(self, pending: Mapping[int, Array], limits: Array) -> tuple[Array, ...]:
        """Fold, problem, group and size of each gradient that may exceed its problem's limit."""
        folds = np.repeat(list(pending), [len(some) for some in pending.values()])
        problems = np.concatenate(list(pending.values()))
        residuals = np.zeros((len(problems), self.folds[0].R.shape[1], self._n), np.float32)
        edges = np.searchsorted(folds, [*pending, len(self.folds)]).tolist()
        spans = {index: slice(*ends) for index, ends in zip(pending, pairwise(edges), strict=True)}
        for index, some in pending.items():
            fold = self.folds[index]
            residuals[spans[index], :, fold.train] = fold.R[some, :, : fold.n]
        limits = limits[problems].astype(np.float32)
        norms = np.sqrt(np.einsum("pci,pci->p", residuals, residuals))
        shortest = np.min(divide(limits, norms), where=norms > 0, initial=np.inf)

        hits = [np.empty((0, 3))]
        for piece in self._pieces:
            if piece.reach >= shortest:
                hits.append(_longer(piece.products(residuals, spans), limits, piece.groups))
        found = np.concatenate(hits)
        rows, groups = found[:, :2].T.astype(int)
        folds, problems = folds[rows], problems[rows]
        weights = self._weights[folds, problems, groups] * self._bounds[groups]
        return folds, problems, groups, divide(found[:, 2] * self._factors[folds, groups], weights)


class _Piece:
    def __init__(self, folds: list[Fold], groups: Array, bounds: Array, reach: float) -> None:
        self.groups, self.reach = groups, reach
        scaled = folds[0].X[groups] * bounds[groups, None, None]
        self._columns = scaled.reshape(-1, scaled.shape[2]).T.astype(np.float32, "C")
        self._whitening = None
        if scaled.shape[1] > 1:
            self._whitening = [fold.whitening[groups].mT.astype(np.float32, "C") for fold in folds]

    def products(self, residuals: Array, spans: Mapping[int, slice]) -> Array:
        """The entries of Q_g'R, as (rows of `residuals`, entries, groups)."""
        products = residuals.reshape(-1, len(self._columns)) @ self._columns
        if self._whitening is None:
            return products.reshape(len(residuals), -1, len(self.groups))
        m, count = residuals.shape[1], len(self.groups)
        by_group = products.reshape(len(products), count, -1).swapaxes(0, 1)
        whitened = np.empty(by_group.shape, np.float32)
        for index, span in spans.items():
            rows = slice(span.start * m, span.stop * m)
            np.matmul(by_group[:, rows], self._whitening[index], out=whitened[:, rows])
        return np.ascontiguousarray(whitened.transpose(1, 2, 0)).reshape(len(residuals), -1, count)


@kernel(fastmath=True)
def _longer(products: Array, limits: Array, groups: Array) -> Array:
    """A row (row of `products`, group, length) for each length above that row's limit."""
    found, count = np.empty((len(products) * len(groups), 3)), 0
    squares = np.empty(len(groups), np.float32)
    for row in range(len(products)):
        limit = limits[row] ** 2
        for g in range(len(groups)):
            squares[g] = products[row, 0, g] ** 2
        for entry in range(1, products.shape[1]):
            for g in range(len(groups)):
                squares[g] += products[row, entry, g] ** 2
        for start in range(0, len(groups), _RUN):
            run, any_near = squares[start : start + _RUN], False
            for g in range(len(run)):
                any_near |= run[g] > limit
            if any_near:
                for g in range(len(run)):
                    if run[g] > limit:
                        found[count, 0], found[count, 1] = row, groups[start + g]
                        found[count, 2] = np.sqrt(run[g])
                        count += 1
    return found[:count].copy()
