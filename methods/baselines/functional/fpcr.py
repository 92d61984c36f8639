"""fpcr: regression on functional principal component scores."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor

from ... import tuning
from ...solvers.spectrum import Features, Spectrum, divide, weighted_points


class FPCR(LinearFunctionalRegressor):
    """Ridge regression on the leading principal component scores, for each response apart.

    The penalty is relative to the curves' total variance, as in `Ridge`. `penalty_` and
    `component_counts_` hold each response's cross-validated choice.
    """

    def __init__(
        self,
        n_components: Any = None,
        penalty: Any = (1.0, 0.1, 0.03, 0.01, 0.003, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 0.0),
        *,
        max_components: int | None = None,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.penalty = penalty
        self.max_components = max_components
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_one_curve(curves, "fpcr")
        penalties = tuning.grid("penalty", self.penalty, zero=True)
        rank = min(len(Y) - 1, curves.shape[1])
        counts = tuning.component_counts(self.n_components, self.max_components, rank)
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        points, divisor = weighted_points(curves)
        features = Features(points)
        whole = features.spectrum(Y)
        ridges = penalties * whole.values.sum()

        errors = np.sum([_errors(features.spectrum(Y, f), ridges, counts) for f in folds], axis=0)
        penalty, best = np.divmod(errors.reshape(-1, Y.shape[1]).argmin(axis=0), len(counts))
        kept = np.arange(whole.values.shape[1])[:, None] < counts[best]
        duals = kept * divide(whole.responses[0], whole.values.T + ridges[penalty])
        self.penalty_, self.component_counts_ = penalties[penalty], counts[best]
        self.n_components_ = float(counts[best].mean())
        self.set_coefficients(curves, Y, features.coefficients(whole, 0, duals) / divisor)


def _errors(spectrum: Spectrum, ridges: Array, counts: Array) -> Array:
    """Held-out squared errors as (ridges, counts, responses); a component adds to a running sum."""
    last = np.minimum(counts, spectrum.values.shape[1]) - 1
    errors = []
    for ridge in ridges:
        duals = divide(spectrum.responses[0], spectrum.values.T + ridge)
        predictions = np.cumsum(spectrum.held[0][:, :, None] * duals, axis=1)[:, last]
        errors.append(np.sum((predictions - spectrum.held_responses[:, None]) ** 2, axis=0))
    return np.array(errors)
