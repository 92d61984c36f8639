"""Partial least squares on the view that validates best."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.fitting.partialling import Partialling

from ... import tuning
from ...solvers.spectral_fit import pls_duals
from ...solvers.spectrum import Features
from .ridge_path import Kernel, Rows
from .search import Candidate, Solution, TunedRegressor, fixed_seed
from .views import usual_views


class TunedPLS(TunedRegressor):
    """PLS for each response, with the best of 8 views and up to `max_components` components.

    Ten-fold cross-validation chooses both. `component_counts_` holds each response's count, and
    `n_components_` their mean.
    """

    def __init__(self, *, max_components: int = 30, random_state: Any = None) -> None:
        self.max_components = max_components
        self.random_state = random_state

    def _candidates(self, curves: Curves, has_covariates: bool) -> list[Candidate]:
        return [Candidate(view) for view in usual_views(curves, (False,))]

    def _solve(self, kernel: Kernel, points: Array, rows: Rows, Y: Array) -> Solution:
        grouped, responses = Curves(points, groups=rows.labels), Y
        if rows.basis.shape[1] > 1:
            grouped, responses = Partialling(rows.fixed[:, 1:]).without(grouped, Y)
        folds = tuning.baseline_folds(grouped, None, self._fold_seed)
        rank = min(min(len(train) for train, _ in folds) - len(rows.basis.T), points.shape[1])
        counts = tuning.component_counts(None, self.max_components, rank)
        features = Features(grouped.matrix)
        errors = np.zeros((Y.shape[1], len(counts)))
        for fold in folds:
            spectrum = features.spectrum(responses, fold)
            predicted = spectrum.held[0] @ pls_duals(spectrum, counts)[0]
            errors += np.sum((predicted - spectrum.held_responses.T[:, :, None]) ** 2, axis=1)
        best, whole = errors.argmin(axis=1), features.spectrum(responses)
        duals = pls_duals(whole, counts)[0, np.arange(len(best)), :, best].T
        coefficients = features.coefficients(whole, 0, duals)
        offsets = np.linalg.lstsq(rows.fixed, Y - points @ coefficients, rcond=1e-9)[0]
        return Solution(errors.min(axis=1) / len(Y), counts[best], coefficients, offsets)

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self._fold_seed = fixed_seed(self.random_state)  # the same folds for every view
        super().fit_curves(curves, Y)
        self.component_counts_ = self._tunings()
        self.n_components_ = float(self.component_counts_.mean())
