"""One fold of a regularisation path: its working set and its current solutions."""

import numpy as np
from numba import njit

from benchbench.curves import Array

from . import descent
from .active_newton import newton_steps
from .spectrum import divide

# A group is a candidate once its gradient is this share of its penalty.
_NEAR = 0.88
# Sweeps after which the Lasso's descent is helped by Newton steps.
_PATIENCE = 60


class Fold:
    """Several problems on one split, with the groups orthonormalised on its training rows.

    Only groups that have been candidates are copied, into consecutive slots of Q and B; see
    `descent` for those and for R.
    """

    def __init__(self, X: Array, Y: Array, train: Array, held: Array, weights: Array) -> None:
        self.X, self.train, self.n = X, train, len(train)
        self.order, self.weights = np.concatenate([train, held]), weights
        self.means, self.whitening = _whitening(X, train)
        self._rough_whitening = self.whitening.mT.astype(np.float32, "C")
        self.R = np.ascontiguousarray((Y - Y[..., train].mean(-1, keepdims=True))[..., self.order])
        self.slots, self.members = np.full(len(X), -1), np.arange(0)
        self.Q = np.empty((0, X.shape[1], len(self.order)))
        self.B = np.zeros((len(Y), 0, X.shape[1], Y.shape[1]))
        self._earlier_B = self.B.copy()
        self._slot_weights = np.empty((len(Y), 0))
        self._candidates = np.zeros((len(Y), 0), bool)
        factors = divide(1 / self.n, weights) * (self.whitening[:, 0, 0] if X.shape[1] == 1 else 1)
        self._factors = factors.astype(np.float32)

    def descend(
        self, problems: Array, penalties: Array, gamma: float, ahead: float, tol: float, most: int
    ) -> int:
        """Solve over the candidates, from `ahead` of the last step further on. Returns sweeps."""
        sweeps = 0
        for k in problems:
            groups, B, R = self._candidates[k].nonzero()[0], self.B[k], self.R[k]
            if not len(groups):
                continue
            if ahead:
                descent.step_ahead(self.Q, groups, ahead, B, self._earlier_B[k], R)
            lambdas = penalties[k] * self._slot_weights[k]
            made, allowed = 0, _PATIENCE if gamma == np.inf else most
            while True:
                allowed = min(allowed, most - made)
                more = descent.descend(self.Q, self.n, groups, lambdas, gamma, B, R, tol, allowed)
                made += more
                if more < allowed or made >= most:
                    break
                newton_steps(self.Q, self.n, groups, lambdas, B, R)
            sweeps = max(sweeps, made)
        return sweeps

    def largest_penalties(self, products: Array) -> Array:
        """For each problem, the penalty at which its first group enters."""
        lengths = np.linalg.norm(self._whitened(products), axis=1) * self._factors
        return lengths.max(axis=1).astype(float) * (1 + 1e-5)  # past single-precision error

    def renew(self, problems: Array, products: Array, penalties: Array) -> Array:
        """Choose the next candidates, from R'X as (problems, responses, groups, size).

        Returns the problems that left out a group which should be active.
        """
        near = _near(self._whitened(products), self._factors, problems, penalties)
        unknown = near[self.slots[near[:, 1]] < 0, 1]
        if len(unknown):
            self._admit(np.unique(unknown))
        return problems[_renew(near, self.slots, problems, self.B, self._candidates)[problems]]

    def _whitened(self, products: Array) -> Array:
        """(problems, entries of Q_g'R, groups). For single columns, `_factors` has the scale."""
        problems, _, groups, size = products.shape
        if size > 1:
            by_group = products.reshape(-1, groups, size).swapaxes(0, 1) @ self._rough_whitening
            products = np.ascontiguousarray(by_group.transpose(1, 2, 0))
        return products.reshape(problems, -1, groups)

    def _admit(self, groups: Array) -> None:
        used = len(self.members)
        if used + len(groups) > len(self.Q):
            size = min(2 * (used + len(groups)) + 64, len(self.X))
            self.Q = _grown(self.Q, 0, size)
            self.B, self._earlier_B = _grown(self.B, 1, size), _grown(self._earlier_B, 1, size)
            self._slot_weights = _grown(self._slot_weights, 1, size)
            self._candidates = _grown(self._candidates, 1, size)
        new = slice(used, used + len(groups))
        rows = self.X[groups][:, :, self.order] - self.means[groups][:, :, None]
        self.Q[new] = self.whitening[groups] @ rows
        self._slot_weights[:, new] = self.weights[:, groups]
        self.slots[groups] = np.arange(new.start, new.stop)
        self.members = np.concatenate([self.members, groups])


def _grown(array: Array, axis: int, size: int) -> Array:
    grown = np.zeros((*array.shape[:axis], size, *array.shape[axis + 1 :]), array.dtype)
    grown[tuple(map(slice, array.shape))] = array
    return grown


def _whitening(X: Array, train: Array) -> tuple[Array, Array]:
    """Each group's means, and A with A Cov A' = I; null directions get rows of zeros."""
    shares = np.bincount(train, minlength=X.shape[2]) / len(train)
    means = (X.reshape(-1, X.shape[2]) @ shares).reshape(X.shape[:2])
    if X.shape[1] == 1:
        squares = np.einsum("gki,gki,i->gk", X, X, shares)[:, :, None]
        variances = squares - means[:, :, None] ** 2
        return means, divide(1, np.sqrt(np.where(variances > 1e-10 * squares, variances, 0)))
    inside = X[:, :, train] - means[:, :, None]
    values, vectors = np.linalg.eigh(inside @ inside.mT / len(train))
    floor = 1e-13 * np.mean(X**2, axis=2).max(axis=1, keepdims=True)
    roots = np.sqrt(np.where(values > floor, values, 0))
    return means, np.ascontiguousarray(divide(vectors.mT, roots[:, :, None]))


@njit(cache=True, fastmath=True)
def _near(products: Array, factors: Array, problems: Array, penalties: Array) -> Array:
    """A row (problem, group, 1 if past the penalty) for each group that is near or past it."""
    groups = products.shape[2]
    found, count = np.empty((len(problems) * groups, 3), np.int32), 0
    squares = np.empty(256, np.float32)
    for row, k in enumerate(problems):
        limit = np.float32((_NEAR * penalties[k]) ** 2)
        for start in range(0, groups, 256):
            scales = factors[k, start : start + 256]
            for g in range(len(scales)):
                squares[g] = 0
            for entry in range(products.shape[1]):
                piece = products[row, entry, start : start + 256]
                for g in range(len(scales)):
                    squares[g] += (piece[g] * scales[g]) ** 2
            for g in range(len(scales)):
                if squares[g] > limit:
                    found[count, 0], found[count, 1] = k, start + g
                    found[count, 2] = squares[g] > penalties[k] ** 2
                    count += 1
    return found[:count]


@njit(cache=True)
def _renew(near: Array, slots: Array, problems: Array, B: Array, candidates: Array) -> Array:
    missed = np.zeros(len(B), np.bool_)
    for row in range(len(near)):
        if near[row, 2] and not candidates[near[row, 0], slots[near[row, 1]]]:
            missed[near[row, 0]] = True
    for k in problems:
        if not missed[k]:  # idle groups leave only now, so that the rounds at a penalty must end
            for slot in range(candidates.shape[1]):
                if candidates[k, slot]:
                    candidates[k, slot] = descent.is_active(B[k, slot])
    for row in range(len(near)):
        candidates[near[row, 0], slots[near[row, 1]]] = True
    return missed
