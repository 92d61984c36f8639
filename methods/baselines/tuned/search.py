"""The search over views and kernels that the tuned baselines share."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import check_random_state

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import FunctionalRegressor

from ... import tuning
from ...solvers.threads import one_thread
from .ridge_path import Kernel, Rows, anchor_rows, evaluate
from .views import Embedding, View

# With more samples, the candidates are compared on so many, and only the best few on all.
_SCREENED = 500
_SHORTLIST = 3


def fixed_seed(random_state: Any) -> int:
    """None is a fixed seed, so that a fit can always be repeated."""
    return int(check_random_state(0 if random_state is None else random_state).randint(2**31 - 1))


class Candidate(NamedTuple):
    view: View
    kernel: Kernel = None
    # The covariates' total variance in the kernel's distance, where the curves' is one.
    covariate_share: float = 0.0

    def joined(self, points: Array, covariates: Array) -> Array:
        if not self.covariate_share:
            return points
        return np.hstack([points, covariates * np.sqrt(self.covariate_share / len(covariates.T))])


class Solution(NamedTuple):
    """A candidate at its best tuning. The last axis of each array is the response."""

    errors: Array
    tuning: Array
    coefficients: Array
    # Of the intercept and the covariates.
    offsets: Array


class Choice(NamedTuple):
    """What won for one response."""

    candidate: Candidate
    embedding: Embedding
    solution: Solution


class TunedRegressor(FunctionalRegressor):
    """For each response, the candidate and the tuning with the lowest held-out error.

    After `fit`, `preprocessing_` describes each response's view, and `cv_errors_` holds its
    held-out mean squared error. Covariates enter linearly and unpenalised. Predictions stay
    within the training responses' range, widened by half on each side.
    """

    takes_covariates = True
    random_state: Any

    def _candidates(self, curves: Curves, has_covariates: bool) -> list[Candidate]:
        """With those of one view next to each other."""
        raise NotImplementedError

    def _solve(self, kernel: Kernel, points: Array, rows: Rows, Y: Array) -> Solution:
        raise NotImplementedError

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        self._encoding = Encoding(curves.covariates)
        covariates = self._encoding.standardised(curves)
        rows, candidates = (
            Rows.of(curves, covariates),
            self._candidates(curves, bool(covariates.any())),
        )
        with one_thread():
            if len(Y) > _SCREENED and (candidates[0].kernel or curves.shape[1] > _SCREENED):
                few = rows.some(_SCREENED, np.random.default_rng(fixed_seed(self.random_state)))
                part = Rows.labelled(rows.labels[few], covariates[few])
                tried = self._try(candidates, curves[few], part, Y[few])
                ranked = np.argsort([choice.solution.errors for choice in tried], axis=0)
                candidates = [candidates[k] for k in np.unique(ranked[:_SHORTLIST])]
            best: list[Choice] = []
            for choice in self._try(candidates, curves, rows, Y):
                # The margin lets the earlier, plainer candidate win a tie, whatever the rounding.
                best = [
                    choice if choice.solution.errors[j] < 0.9999 * old.solution.errors[j] else old
                    for j, old in enumerate(best or [choice] * Y.shape[1])
                ]
        self._choices = [
            choice._replace(solution=Solution(*(part[..., j] for part in choice.solution)))
            for j, choice in enumerate(best)
        ]
        anchors = anchor_rows(len(Y) if candidates[0].kernel else 0)
        self._anchors, self._anchor_covariates = curves.matrix[anchors], covariates[anchors]
        margin = np.ptp(Y, axis=0) / 2
        self._limits = np.array([Y.min(axis=0) - margin, Y.max(axis=0) + margin])
        self.preprocessing_ = [str(choice.candidate.view) for choice in best]
        self.cv_errors_ = np.array([choice.solution.errors for choice in self._choices])

    def _try(
        self, candidates: list[Candidate], curves: Curves, rows: Rows, Y: Array
    ) -> Iterator[Choice]:
        centre = Y.mean(axis=0)
        for view, alike in groupby(candidates, attrgetter("view")):
            embedding, points = Embedding.learn(view, curves)
            for candidate in alike:
                joined = candidate.joined(points, rows.fixed[:, 1:])
                solution = self._solve(candidate.kernel, joined, rows, Y - centre)
                solution.offsets[0] += centre
                yield Choice(candidate, embedding, solution)

    def _tunings(self) -> Array:
        return np.array([choice.solution.tuning for choice in self._choices])

    def predict_curves(self, curves: Curves) -> Array:
        covariates, columns = self._encoding.standardised(curves), []
        for candidate, embedding, (_, _, coefficients, offsets) in self._choices:
            points = candidate.joined(embedding(curves), covariates)
            if candidate.kernel:
                anchors = embedding(self.layout_.with_matrix(self._anchors))
                anchors = candidate.joined(anchors, self._anchor_covariates)
                points = evaluate(candidate.kernel, points, anchors)
            columns.append(points @ coefficients + offsets[0] + covariates @ offsets[1:])
        return np.column_stack(columns).clip(*self._limits)
