"""The solutions of all folds and problems, as they walk down the path together."""

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import divide
from .active_newton import newton_steps
from .candidates import check
from .descent import CROWDED, DONE, FRESH, MEMORY, STUCK, UNCHECKED, UNSCREENED, UNSOLVED, descend
from .path_screen import Screen
from .whitening import whitening

# Sweeps after which the Lasso's descent is helped by Newton steps.
_PATIENCE = 60
# With no more single columns than this, or with groups, every walker watches them all.
_FEW_COLUMNS = 256
# A screen lists the columns whose gradient is this share of the penalty.
_WATCHED = 0.7
# Candidates that a walker has room for, until it needs more.
_FIRST_ROOM = 128
# A bound before anything has been measured.
_UNKNOWN = 1e200


class Walk:
    """See `cross_validated_path` for the arguments. The last split must hold all samples.

    The walkers, in the sense of `descent`, run through the problems of one fold after another.
    """

    def __init__(
        self, X: Array, Y: Array, splits: list[tuple[Array, Array]], weights: Array, gamma: float
    ) -> None:
        (groups, size, samples), (problems, m, _) = X.shape, Y.shape
        self._X, self._gamma, self._problems = np.ascontiguousarray(X), gamma, problems
        self._counts, self._held = (
            _aligned(np.array([np.bincount(rows, minlength=samples) for rows in side]))
            for side in zip(*splits, strict=True)
        )
        self._n = self._counts.sum(axis=1)
        shares = self._counts / self._n[:, None]
        self._maps = whitening(self._X, shares)
        weights = weights.reshape((1,) * (3 - weights.ndim) + weights.shape)
        self._inverses = np.ascontiguousarray(divide(np.ones(groups), weights))

        count, room = len(splits) * problems, min(groups, _FIRST_ROOM)
        Y = Y - np.einsum("pci,fi->fpc", Y, shares)[..., None]
        self._held_Y, self._R = (
            _aligned((Y * rows[:, None, None]).reshape(count, m, samples))
            for rows in (self._held, self._counts)
        )
        self._checked_R, self._state = self._R.copy(), np.full(count, DONE)
        self._n_candidates, self._groups = np.zeros(count, int), np.zeros((count, room), int)
        self._lambdas = np.zeros((count, room))
        self._B, self._earlier_B = np.zeros((2, count, room, size * m))
        self._make_scratch()

        self._screen, self._largest_inverses = None, np.zeros(count)
        if size == 1 and groups > _FEW_COLUMNS:
            factors = self._maps[:, None, :, 0, 0] / self._n[:, None, None] * self._inverses
            self._screen = Screen(self._X[:, 0], factors)
            self._largest_inverses.reshape(-1, problems)[:] = self._inverses.max(axis=2)
        watched = 0 if self._screen else groups
        self._n_watched = np.full(count, watched)
        self._watched = np.tile(np.arange(watched), (count, 1))
        self._bounds = np.full((count, watched), _UNKNOWN)
        self._common = np.full(count, _UNKNOWN if self._screen else 0.0)

    def largest_penalties(self) -> Array:
        """For each problem, the penalty at which the first group enters the last fold."""
        (groups, size, samples), R = self._X.shape, self._R[-self._problems :]
        products = self._X.reshape(-1, samples) @ R.reshape(-1, samples).T / self._n[-1]
        pulls = np.einsum(
            "gkl,glw->gkw", self._maps[-1, :, :size], products.reshape(groups, size, -1)
        )
        pulls = pulls.reshape(groups, size, len(R), -1)
        lengths = np.sqrt(np.einsum("gkpc,gkpc->pg", pulls, pulls))
        return np.max(lengths * self._inverses[-1], axis=1) * (1 + 1e-5)

    def move(
        self, problems: Array, penalties: Array, ahead: float, tol: float, max_sweeps: int
    ) -> tuple[Array, int]:
        """Solve these problems, starting `ahead` of the last step further on.

        Returns their mean squared validation errors, and the most sweeps that one walker took.
        """
        state, data = self._state, (self._X, self._maps, self._counts, self._n)
        going = (np.arange(0, len(state), self._problems)[:, None] + problems).ravel()
        state[going], sweeps, held_R = FRESH, np.zeros_like(state), self._held_Y.copy()
        patience = _PATIENCE if self._gamma == np.inf else max_sweeps
        while present := set(state.tolist()) - {DONE}:
            candidates = (self._n_candidates, self._groups, self._lambdas, self._B)
            if CROWDED in present:
                self._make_room()
            elif STUCK in present:
                for walker in np.flatnonzero(state == STUCK).tolist():
                    self._help(walker)
            elif UNSOLVED in present:
                settings = (self._gamma, tol, patience, max_sweeps)
                descend(state, sweeps, candidates, self._R, data, settings, self._scratch)
            elif present == {UNSCREENED}:
                self._rescreen(going, penalties)
            else:
                check(
                    state,
                    candidates,
                    self._earlier_B,
                    (self._R, self._checked_R, held_R),
                    (
                        self._n_watched,
                        self._watched,
                        self._bounds,
                        self._common,
                        self._largest_inverses,
                    ),
                    data,
                    self._held,
                    self._inverses,
                    penalties,
                    ahead,
                    (*self._scratch[:2], self._chosen),
                )
        squares = np.square(held_R).reshape(len(self._n), self._problems, *held_R.shape[1:])
        errors = np.einsum("fpci,fi->p", squares, divide(1, self._held))[problems]
        return errors / (held_R.shape[1] * self._held.sum()), int(sweeps.max())

    def solution(self, problem: int) -> tuple[Array, Array]:
        """The last fold's candidates, and their coefficients of X as (groups, size, responses)."""
        walker, size = problem - self._problems, self._X.shape[1]
        count, m = self._n_candidates[walker], self._R.shape[1]
        groups, B = self._groups[walker, :count], self._B[walker, :count]
        return groups.copy(), self._maps[-1, groups, :size].mT @ B.reshape(count, size, m)

    def _help(self, walker: int) -> None:
        fold, B, R = walker // self._problems, self._B[walker], self._R[walker]
        active = np.flatnonzero(B[: self._n_candidates[walker]].any(axis=1))
        groups, roots = self._groups[walker, active], np.sqrt(self._counts[fold])
        maps, lambdas = self._maps[fold, groups], self._lambdas[walker, active]
        Q = (self._X[groups] - maps[:, -1, :, None]) * roots
        Q = maps[:, :-1] @ Q if Q.shape[1] > 1 else maps[:, :-1] * Q
        B[active], residuals = newton_steps(Q, self._n[fold], lambdas, B[active], divide(R, roots))
        R[:], self._state[walker] = residuals * roots, UNSOLVED

    def _rescreen(self, going: Array, penalties: Array) -> None:
        assert self._screen
        folds, problems = np.divmod(going, self._problems)
        limits = _WATCHED * penalties[problems]
        counts, groups, bounds = self._screen.longer(self._R[going], folds, problems, limits)
        if (width := groups.shape[1]) > self._watched.shape[1]:
            shape = (len(self._state), 2 * width)
            self._watched, self._bounds = np.empty(shape, int), np.empty(shape)
        self._watched[going, :width], self._bounds[going, :width] = groups, bounds
        self._n_watched[going], self._common[going] = counts, limits
        self._state[self._state == UNSCREENED] = UNCHECKED

    def _make_room(self) -> None:
        self._state[self._state == CROWDED] = UNSOLVED
        self._groups, self._lambdas, self._B, self._earlier_B = (
            np.concatenate([array, array], axis=1)
            for array in (self._groups, self._lambdas, self._B, self._earlier_B)
        )
        self._make_scratch()

    def _make_scratch(self) -> None:
        B, R = self._B[0], self._R[0]
        self._chosen = np.zeros(len(self._X), bool)
        self._scratch = (
            np.empty((3, max(self._X.shape[1:]))),
            np.empty(B.shape[1]),
            np.zeros(len(B), int),
            np.empty((MEMORY + 1, R.size + B.size)),
            np.empty((MEMORY, R.size)),
            np.empty((MEMORY + 1, MEMORY)),
        )


def _aligned(array: Array) -> Array:
    """A copy that starts on a cache line, which makes the descent a tenth quicker."""
    room = np.empty(array.size + 8)
    copy = room[-room.ctypes.data % 64 // 8 :][: array.size].reshape(array.shape)
    copy[...] = array
    return copy
