"""The estimator that new.Sm and new.SmSp share: tune, decompose, regress on the scores."""

from typing import Any, Protocol

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor
from benchbench.core.folds import make_folds

from .. import tuning
from ..solvers.eigen.components import Bound, Components
from ..solvers.splines import SplineBasis


class Problem(Protocol):
    """A penalised eigenproblem whose candidates are indexed (penalty, eta)."""

    def upper_bounds(self, bound: Bound) -> Array: ...
    def components(self, penalty: int, eta: int, count: int, /) -> Components: ...


class Decomposition(LinearFunctionalRegressor):
    """B(t) = sum_k alpha_k(t) w_k', after Luo and Qi. Fitted attributes:

    - `tau_`, `eta_`, `n_components_`: the chosen tuning.
    - `cv_errors_`: mean squared validation errors as (penalties, etas, components), NaN where
      that number of components was not tried; None if nothing was tuned.
    - `component_functions_[j]`: alpha_k for curve j, as (points, components). The training
      scores have variance one and are uncorrelated.
    - `loadings_`: w_k, as (components, responses).
    - `eigenvalues_`: the maxima of the penalised problem, which estimate sigma_k^2.
    - `support_`: for each curve, whether its coefficient functions are not all zero.
    """

    n_components: Any
    threshold: float
    cv: Any
    random_state: Any
    cv_errors_: Any

    def _tune(
        self, problem: Problem, shape: tuple[int, int], curves: Curves, Y: Array
    ) -> tuple[int, int, int]:
        """The indices of the best penalty and eta, and the best number of components."""
        threshold = tuning.number("threshold", self.threshold, zero=True, below=1)
        automatic = self.n_components is None
        candidates = (
            np.arange(1, Y.shape[1] + 1)
            if automatic
            else tuning.counts("n_components", self.n_components)
        )
        self.cv_errors_ = None
        if shape == (1, 1) and len(candidates) == 1:
            return 0, 0, int(candidates[0])

        folds = make_folds(curves, self.cv, self.random_state)
        counts = np.full(shape, min(candidates[-1], max(candidates[0], len(Y))))
        if automatic and Y.shape[1] > 2:  # the bound is never below two
            counts = problem.upper_bounds(Bound(counts.max(), threshold))
        k = np.arange(1, counts.max() + 1)
        blank = np.where((k <= counts[..., None]) & (k[:, None] == candidates).any(1), 0, np.nan)
        errors = self._cross_validate(problem, folds, counts, blank)
        penalty, eta, last = np.unravel_index(np.nanargmin(errors), errors.shape)
        return int(penalty), int(eta), int(last) + 1

    def _cross_validate(
        self, problem: Any, folds: tuning.Folds, counts: Array, blank: Array
    ) -> Array:
        """Provide `cv_errors_`, and return errors whose least is the choice.

        `blank` is 0 where an error is wanted, and NaN elsewhere.
        """
        raise NotImplementedError

    def _store(
        self,
        found: Components,
        basis: SplineBasis,
        integrals: Array,
        scale: float,
        curves: Curves,
        Y: Array,
    ) -> None:
        """Regress on the scores. `integrals` have been divided by `scale`."""
        real = found.eigenvalues > 0
        coefficients = found.coefficients[..., real]
        scores = np.tensordot(integrals, coefficients, 2)
        loadings = scores.T @ (Y - Y.mean(axis=0)) / len(Y)
        # An eigenvector's sign is arbitrary: make each component's largest loading positive.
        signs = np.sign(loadings[np.arange(len(loadings)), np.abs(loadings).argmax(axis=1)])
        functions = basis.functions(curves, coefficients * (signs / scale))
        self.n_components_ = len(loadings)
        self.eigenvalues_ = found.eigenvalues[real]
        self.loadings_ = signs[:, None] * loadings
        self.component_functions_ = curves.split(functions)
        self.support_ = coefficients.any(axis=(1, 2))
        self.set_coefficients(curves, Y, functions @ self.loadings_)
