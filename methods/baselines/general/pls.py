"""Partial least squares on the raw curves."""

from functools import partial
from typing import Any

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor

from ... import tuning
from ...solvers.spectral_fit import fit_each_response, pls_duals
from ...solvers.spectrum import Features, weighted_points


class PLS(LinearFunctionalRegressor):
    """PLS on the centred, unscaled curves, for each response apart.

    `component_counts_` holds each response's cross-validated count, `n_components_` their mean.
    """

    def __init__(
        self,
        n_components: Any = None,
        *,
        max_components: int | None = 40,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.max_components = max_components
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        rank = min(len(Y) - 1, curves.shape[1])
        counts = tuning.component_counts(self.n_components, self.max_components, rank)
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        points, divisor = weighted_points(curves)
        duals = partial(pls_duals, counts=counts)
        coefficients, _, best = fit_each_response(Features(points), Y, folds, duals)
        self.component_counts_ = counts[best]
        self.n_components_ = float(counts[best].mean())
        self.set_coefficients(curves, Y, coefficients / divisor)
