"""One fold of a regularisation path: its working set and its current solutions."""

import numpy as np

from benchbench.core.curves import Array

from ..compiling import kernel
from ..spectrum import divide
from . import descent
from .active_newton import newton_steps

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
        self.R = np.ascontiguousarray((Y - Y[..., train].mean(-1, keepdims=True))[..., self.order])
        self.slots, self.members = np.full(len(X), -1), np.arange(0)
        self.Q = np.empty((0, X.shape[1], len(self.order)))
        self.B = np.zeros((len(Y), 0, X.shape[1], Y.shape[1]))
        self._earlier_B = self.B.copy()
        self._slot_weights = np.empty((len(Y), 0))
        self._candidates = np.zeros((len(Y), 0), bool)

    def descend(
        self, problems: Array, penalties: Array, gamma: float, ahead: float, tol: float, most: int
    ) -> int:
        """Solve over the candidates, from `ahead` of the last step further on. Returns sweeps."""
        made = 0
        while True:
            allowed = min(_PATIENCE if gamma == np.inf else most, most - made)
            state = (self.B, self._earlier_B, self.R)
            penalty = (self._candidates, penalties, self._slot_weights, gamma)
            sweeps = descent.descend(
                self.Q, self.n, problems, *penalty, ahead, *state, tol, allowed
            )
            made += max(sweeps.tolist())
            problems, ahead = problems[sweeps >= allowed], 0.0
            if made >= most or not len(problems):
                return made
            for k in problems:
                groups, lambdas = self._candidates[k].nonzero()[0], self._slot_weights[k]
                newton_steps(self.Q, self.n, groups, penalties[k] * lambdas, self.B[k], self.R[k])

    def renew(self, problems: Array, near: Array) -> Array:
        """Choose the next candidates, given rows (problem, group, 1 if past the penalty).

        Returns the problems that left out a group which should be active.
        """
        unknown = near[self.slots[near[:, 1]] < 0, 1]
        if len(unknown):
            self._admit(np.unique(unknown))
        return problems[_renew(near, self.slots, problems, self.B, self._candidates)[problems]]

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


@kernel()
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
