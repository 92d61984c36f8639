"""Cross-validated regularisation paths for the Lasso, the group Lasso and group SCAD.

All folds and responses walk down the path together. One matrix product then checks the optimality
of all of them over every group, and the compiled descent sees only the groups near the threshold.
"""

from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import divide
from .path_fold import Fold
from .path_screen import Screen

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
    each = np.broadcast_to(weights, (len(splits), len(Y), len(X)))
    states = [Fold(X, Y, *split, w) for split, w in zip(splits, each, strict=True)]
    screen, whole, sweeps = Screen(states, weights), states[-1], 1

    largest = screen.largest_penalties()
    ratio = settings.min_ratio ** (1 / max(1, settings.n_penalties - 1))
    penalties = np.outer(largest, ratio ** np.arange(3 * settings.n_penalties))
    errors = np.full(penalties.shape, np.nan)
    errors[largest == 0, 0] = 0
    best = [np.zeros_like(B) for B in whole.B]
    going = np.flatnonzero(largest > 0)
    for step in range(penalties.shape[1]):
        if step >= settings.n_penalties:
            earlier = errors[going, max(0, step - 11)]
            going = going[
                (errors[going, step - 1] < (1 - _WORTH_GOING_ON) * earlier) & settings.extend
            ]
        if not len(going):
            break
        sweeps = max(sweeps, _solve(screen, going, penalties[:, step].copy(), ratio, settings))
        held_out = np.concatenate([fold.R[going, :, fold.n :] for fold in states], axis=2)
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
        sweeps,
    )


def _solve(
    screen: Screen, problems: Array, penalties: Array, ratio: float, settings: PathSettings
) -> int:
    """Move every fold to the next penalties. Returns the most sweeps that one took."""
    pending, most = dict.fromkeys(range(len(screen.folds)), problems), 0
    # The Lasso's path is nearly linear in the penalty; SCAD's jumps.
    ahead = ratio if settings.gamma == np.inf else 0.0
    while pending:
        for index, some in pending.items():
            sweeps = screen.folds[index].descend(
                some, penalties, settings.gamma, ahead, settings.tol, settings.max_sweeps
            )
            most = max(most, sweeps)
        missed = {
            index: screen.folds[index].renew(some, near)
            for (index, some), near in zip(
                pending.items(), screen.near(pending, penalties), strict=True
            )
        }
        pending, ahead = {index: some for index, some in missed.items() if len(some)}, 0.0
    return most
