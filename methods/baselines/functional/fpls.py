"""fpls: penalised functional partial least squares."""

from functools import partial
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor

from ... import tuning
from ...solvers.spectral_fit import fit_each_response, pls_duals
from ...solvers.spectrum import Features
from ...solvers.splines import spline_basis, standard_integrals


class FPLS(LinearFunctionalRegressor):
    """PLS whose weight functions have |w|^2 + penalty |w''|^2 = 1, for each response apart.

    That is plain PLS on rescaled spline integrals. By default there is a spline for each point,
    up to 128. `penalty_` and `component_counts_` hold each response's cross-validated choice.
    """

    def __init__(
        self,
        n_components: Any = None,
        penalty: Any = (0.0, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1.0),
        *,
        max_components: int | None = 30,
        n_basis: int | None = None,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.penalty = penalty
        self.max_components = max_components
        self.n_basis = n_basis
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_one_curve(curves, "fpls")
        size = np.clip(curves.shape[1], 4, 128) if self.n_basis is None else self.n_basis
        basis = spline_basis(tuning.whole("n_basis", size, 4))
        penalties = tuning.grid("penalty", self.penalty, zero=True)
        rank = min(len(Y) - 1, size)
        counts = tuning.component_counts(self.n_components, self.max_components, rank)
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        features = Features(standard_integrals(basis, curves)[0][:, 0], basis.shrinkage(penalties))
        duals = partial(pls_duals, counts=counts)
        coefficients, penalty, best = fit_each_response(features, Y, folds, duals)
        self.penalty_, self.component_counts_ = penalties[penalty], counts[best]
        self.n_components_ = float(counts[best].mean())
        self.set_coefficients(curves, Y, basis.functions(curves, coefficients[None]))
