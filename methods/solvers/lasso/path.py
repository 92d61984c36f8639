"""Cross-validated regularisation paths for the Lasso, the group Lasso and group SCAD.

All folds and responses walk down the path together, so that it can end where their error says.
"""

from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import divide
from .path_walk import Walk

# The path goes on past its planned end while ten steps still cut the error by this share.
_WORTH_GOING_ON = 0.05
# It ends early once it is this share of its planned steps past the least error, and this far above.
_STEPS_PAST, _RISE = 0.15, 0.05
# With no more columns than this the rest is cheap, and on small real sets it may hold a second dip.
_FEW_COLUMNS = 1024


@dataclass(frozen=True)
class PathSettings:
    n_penalties: int
    min_ratio: float
    tol: float
    max_sweeps: int
    gamma: float = np.inf
    adaptive: bool = True  # whether the validation error decides where the path ends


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
    responses, samples), centred; the responses of one problem share their selected groups,
    and then each group must be one column. `weights` multiply the penalty, and broadcast to
    (folds + 1, problems, groups), where the last is the fit to all samples. A weight of zero leaves
    the group out.
    """
    units = Y.std(axis=(1, 2))  # screening is in single precision, so bring Y near one
    splits = [*folds, (np.arange(X.shape[2]), np.arange(0))]
    walk = Walk(X, divide(Y, units[:, None, None]), splits, weights, settings.gamma)

    largest, sweeps = walk.largest_penalties(), 1
    ratio = settings.min_ratio ** (1 / max(1, settings.n_penalties - 1))
    # The Lasso's path is nearly linear in the penalty; SCAD's jumps.
    ahead = ratio if settings.gamma == np.inf else 0.0
    penalties = np.outer(largest, ratio ** np.arange(3 * settings.n_penalties))
    errors = np.full(penalties.shape, np.nan)
    errors[largest == 0, 0] = 0
    best = [walk.solution(problem) for problem in range(len(Y))]
    going = np.flatnonzero(largest > 0)
    for step in range(penalties.shape[1]):
        if not len(going):
            break
        errors[going, step], made = walk.move(
            going, penalties[:, step].copy(), ahead, settings.tol, settings.max_sweeps
        )
        sweeps, so_far = max(sweeps, made), errors[going, : step + 1]
        for problem in going[so_far.argmin(axis=1) == step]:
            best[problem] = walk.solution(problem)
        going = going[_goes_on(so_far, X.shape[0] * X.shape[1], settings)]

    coefficients = np.zeros((len(Y), *X.shape[:2], Y.shape[1]))
    for problem, (groups, B) in enumerate(best):
        coefficients[problem, groups] = B * units[problem]
    walked = ~np.isnan(errors).all(axis=0)
    return PathFit(
        np.concatenate(coefficients, axis=2),
        penalties[:, walked] * units[:, None],
        errors[:, walked] * units[:, None] ** 2,
        np.nanargmin(errors, axis=1),
        sweeps,
    )


def _goes_on(errors: Array, columns: int, settings: PathSettings) -> Array:
    """For each problem, given its errors so far, whether to take another step."""
    steps = errors.shape[1]
    if not settings.adaptive or (columns <= _FEW_COLUMNS and steps < settings.n_penalties):
        return np.full(len(errors), steps < settings.n_penalties)
    if steps >= settings.n_penalties:
        return errors[:, -1] < (1 - _WORTH_GOING_ON) * errors[:, max(0, steps - 11)]
    past = steps - 1 - errors.argmin(axis=1) >= max(_STEPS_PAST * settings.n_penalties, 5)
    return ~(past & (errors[:, -1] > (1 + _RISE) * errors.min(axis=1)))
