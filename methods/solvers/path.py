"""Cross-validated regularisation paths for the Lasso, the group Lasso and group SCAD.

All folds and responses walk down the path together. One matrix product then checks the optimality
of all of them over every group, and the compiled descent sees only the groups near the threshold.
"""

from dataclasses import dataclass

import numpy as np

from benchbench.curves import Array

from .descent import descend
from .spectrum import divide

# A group is a candidate once its gradient is this share of its penalty.
_NEAR = 0.88
# The path goes on past its planned end while ten steps still cut the error by this share.
_WORTH_GOING_ON = 0.05


@dataclass(frozen=True)
class PathSettings:
    n_penalties: int
    min_ratio: float
    tol: float
    max_sweeps: int
    gamma: float = np.inf
    extend: bool = True


@dataclass(frozen=True)
class PathFit:
    coefficients: Array  # of X's columns, as (groups, size, all responses)
    penalties: Array  # (problems, steps)
    errors: Array  # mean squared validation errors, (problems, steps)
    chosen: Array  # each problem's best step
    sweeps: int  # the most that any one solve took


class _Fold:
    """One split: the groups orthonormalised on its training rows, and its current solutions."""

    def __init__(self, X: Array, Y: Array, train: Array, held: Array, weights: Array) -> None:
        self.X, self.train, self.n = X, train, len(train)
        self.order, self.weights = np.concatenate([train, held]), weights
        self.means, self.whitening = _whitening(X, train)
        self.R = np.ascontiguousarray((Y - Y[..., train].mean(-1, keepdims=True))[..., self.order])
        # Only groups that have been candidates are copied, into consecutive slots.
        self.slots, self.members = np.full(len(X), -1), np.arange(0)
        self.Q = np.empty((0, X.shape[1], len(self.order)))
        self.B = np.zeros((len(Y), 0, X.shape[1], Y.shape[1]))
        self.slot_weights = np.empty((len(Y), 0))
        self.candidates = [np.arange(0)] * len(Y)
        self.factors = divide(1 / self.n, weights).astype(np.float32)
        if X.shape[1] == 1:
            self.factors *= self.whitening[:, 0, 0].astype(np.float32)

    def scores(self, products: Array, problems: Array) -> Array:
        """|Q_g'R| / (n weight_g), from R'X given as (problems, responses, groups, size)."""
        if self.X.shape[1] > 1:
            products = (self.whitening @ products[..., None])[..., 0]
        if products[0].size == len(self.X):
            lengths = np.abs(products[:, 0, :, 0])
        else:
            lengths = np.sqrt(np.einsum("pcgk,pcgk->pg", products, products))
        lengths *= self.factors[problems]
        return lengths

    def admit(self, groups: Array) -> Array:
        """The slots of these groups."""
        new, used = groups[self.slots[groups] < 0], len(self.members)
        if len(new):
            if used + len(new) > len(self.Q):
                extra = min(used + len(new) + 64, len(self.X) - len(self.Q))
                self.Q = np.pad(self.Q, [(0, extra), (0, 0), (0, 0)])
                self.B = np.pad(self.B, [(0, 0), (0, extra), (0, 0), (0, 0)])
            rows = self.X[new][:, :, self.order] - self.means[new][:, :, None]
            self.Q[used : used + len(new)] = self.whitening[new] @ rows
            self.slots[new] = used + np.arange(len(new))
            self.members = np.concatenate([self.members, new])
            self.slot_weights = np.hstack([self.slot_weights, self.weights[:, new]])
        return self.slots[groups]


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
    return means, divide(vectors.mT, np.sqrt(np.where(values > floor, values, 0))[:, :, None])


def cross_validated_path(
    X: Array, Y: Array, folds: list[tuple[Array, Array]], weights: Array, settings: PathSettings
) -> PathFit:
    """Fit each problem at the penalty with the least validation error.

    X is (groups, size, samples), centred, with smaller groups padded by zeros. Y is (problems,
    responses, samples), centred; the responses of one problem share their selected groups.
    `weights` multiply the penalty, and broadcast to (folds + 1, problems, groups), where the last
    is the fit to all samples. A weight of zero leaves the group out.
    """
    # Screening is in single precision, so bring both sides near one.
    x_unit, y_units = float(max(X.max(), -X.min())) or 1.0, Y.std(axis=(1, 2))
    X, Y = X / x_unit, divide(Y, y_units[:, None, None])
    splits = [*folds, (np.arange(X.shape[2]), np.arange(0))]
    weights = np.broadcast_to(weights, (len(splits), len(Y), len(X)))
    walk = _Walk(
        [_Fold(X, Y, *split, w) for split, w in zip(splits, weights, strict=True)], settings
    )
    whole = walk.folds[-1]

    going = np.arange(len(Y))
    largest = walk.screen({len(folds): going})[len(folds)].max(axis=1).astype(float) * (1 + 1e-5)
    ratio = settings.min_ratio ** (1 / max(1, settings.n_penalties - 1))
    penalties = np.outer(largest, ratio ** np.arange(3 * settings.n_penalties))
    errors = np.full(penalties.shape, np.nan)
    errors[largest == 0, 0] = 0
    best = [np.zeros_like(B) for B in whole.B]
    going = going[largest > 0]
    for step in range(penalties.shape[1]):
        if step >= settings.n_penalties:
            earlier = errors[going, max(0, step - 11)]
            going = going[
                (errors[going, step - 1] < (1 - _WORTH_GOING_ON) * earlier) & settings.extend
            ]
        if not len(going):
            break
        walk.solve(going, penalties[:, step])
        held_out = np.concatenate([fold.R[going, :, fold.n :] for fold in walk.folds], axis=2)
        errors[going, step] = np.mean(held_out**2, axis=(1, 2))
        for problem in going[np.nanargmin(errors[going], axis=1) == step]:
            best[problem] = whole.B[problem, : len(whole.members)].copy()

    coefficients = np.zeros((len(Y), *X.shape[:2], Y.shape[1]))
    for problem, B in enumerate(best):
        members = whole.members[: len(B)]
        coefficients[problem, members] = whole.whitening[members].mT @ B * y_units[problem] / x_unit
    walked = ~np.isnan(errors).all(axis=0)
    return PathFit(
        np.concatenate(coefficients, axis=2),
        penalties[:, walked] * y_units[:, None],
        errors[:, walked] * y_units[:, None] ** 2,
        np.nanargmin(errors, axis=1),
        walk.sweeps,
    )


class _Walk:
    """Moves every fold to the next penalty."""

    def __init__(self, folds: list[_Fold], settings: PathSettings) -> None:
        self.folds, self.settings, self.sweeps = folds, settings, 1
        X = folds[0].X
        self.columns = X.reshape(-1, X.shape[2]).astype(np.float32)

    def screen(self, pending: dict[int, Array]) -> dict[int, Array]:
        """For these folds and their problems, the score of every group."""
        m, n = self.folds[0].R.shape[1], self.columns.shape[1]
        edges = np.cumsum([0, *map(len, pending.values())])
        residuals = np.zeros((edges[-1], m, n), np.float32)
        for (f, problems), start in zip(pending.items(), edges, strict=False):
            fold = self.folds[f]
            residuals[start : start + len(problems), :, fold.train] = fold.R[problems, :, : fold.n]
        products = residuals.reshape(-1, n) @ self.columns.T
        parts = np.split(products.reshape(-1, m, *self.folds[0].X.shape[:2]), edges[1:-1])
        return {
            f: self.folds[f].scores(part, problems)
            for (f, problems), part in zip(pending.items(), parts, strict=True)
        }

    def solve(self, problems: Array, penalties: Array) -> None:
        settings, pending = self.settings, dict.fromkeys(range(len(self.folds)), problems)
        while pending:
            for f, some in pending.items():
                fold = self.folds[f]
                for k in some:
                    if len(fold.candidates[k]):
                        sweeps = descend(
                            fold.Q,
                            fold.n,
                            fold.candidates[k],
                            penalties[k] * fold.slot_weights[k],
                            settings.gamma,
                            fold.B[k],
                            fold.R[k],
                            settings.tol,
                            settings.max_sweeps,
                        )
                        self.sweeps = max(self.sweeps, sweeps)
            again = {}
            for f, scores in self.screen(pending).items():
                pairs = zip(pending[f], scores, strict=True)
                missed = [k for k, row in pairs if self._renew(self.folds[f], k, row, penalties[k])]
                if missed:
                    again[f] = np.array(missed)
            pending = again

    @staticmethod
    def _renew(fold: _Fold, k: int, scores: Array, penalty: float) -> bool:
        """Choose problem k's next candidates. True if one that was left out should be active."""
        near = np.flatnonzero(scores > np.float32(_NEAR * penalty))
        slots = fold.admit(near)
        chosen = np.zeros(len(fold.Q), bool)
        chosen[fold.candidates[k]] = True
        missed = bool((scores[near[~chosen[slots]]] > penalty).any())
        if not missed:  # only then drop the idle ones, so that the rounds must end
            old = fold.candidates[k]
            chosen[old] = fold.B[k, old].any(axis=(1, 2))
        chosen[slots] = True
        fold.candidates[k] = np.flatnonzero(chosen)
        return missed
