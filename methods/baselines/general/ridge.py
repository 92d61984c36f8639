"""Ridge regression on the raw curves."""

from functools import partial
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor

from ... import tuning
from ...solvers.spectral_fit import fit_each_response, ridge_duals
from ...solvers.spectrum import Features, weighted_points


class Ridge(LinearFunctionalRegressor):
    """Minimises the mean squared error plus penalty * V * sum_j |b_j|^2, for each response apart.

    V, the curves' total variance, frees the penalty from their units. `penalty_` holds each
    response's cross-validated choice; the default grid runs from 100 to 1e-12.
    """

    def __init__(self, penalty: Any = None, *, cv: Any = None, random_state: Any = None) -> None:
        self.penalty = penalty
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        default = np.logspace(2, -12, 57)
        penalties = tuning.grid("penalty", default if self.penalty is None else self.penalty)
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        points, divisor = weighted_points(curves)
        variance = np.vdot(points, points) / len(Y) or 1.0
        duals = partial(ridge_duals, penalties=variance * penalties)
        coefficients, _, best = fit_each_response(Features(points), Y, folds, duals)
        self.penalty_ = penalties[best]
        self.set_coefficients(curves, Y, coefficients / divisor)
