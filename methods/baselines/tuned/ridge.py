"""Ridge regression, linear or with a Gaussian kernel, on the view that validates best."""

from typing import Any, NamedTuple

import numpy as np

from benchbench.core.curves import Array, Curves

from .ridge_path import Kernel, RidgePath, Rows
from .search import Candidate, Solution, TunedRegressor
from .views import usual_views

# Of signal to noise, which fix the penalties.
_RATIOS = np.logspace(-3, 9, 37)


class Gaussian(NamedTuple):
    """exp(-d^2 / (2 width)), where the mean of d^2 between training samples is 2."""

    width: float

    def __call__(self, squares: Array) -> Array:
        return np.exp(squares / (-2 * self.width))


class TunedRidge(TunedRegressor):
    """Ridge regression on the best of 16 views, by leaving out each sample or group in turn.

    `penalty_` holds each response's penalty.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((40, 30)).cumsum(axis=1)
    >>> scattered = X * rng.uniform(0.5, 2, (40, 1))
    >>> TunedRidge().fit(scattered, (X[:, 20] - X[:, 5]) / X.std(axis=1)).preprocessing_[0][:3]
    'SNV'
    """

    def __init__(self, random_state: Any = None) -> None:
        self.random_state = random_state

    def _candidates(self, curves: Curves, has_covariates: bool) -> list[Candidate]:
        return [Candidate(view) for view in usual_views(curves, (False, True))]

    def _solve(self, kernel: Kernel, points: Array, rows: Rows, Y: Array) -> Solution:
        path = RidgePath(kernel, points, rows)
        penalties = path.penalties(_RATIOS)
        left = path.left(penalties)
        errors = np.mean(path.held_out(left, Y) ** 2, axis=1)
        best = errors.argmin(axis=0)
        return Solution(errors.min(axis=0), penalties[best], *path.solve(left[:, best], Y))

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        super().fit_curves(curves, Y)
        self.penalty_ = self._tunings()


class TunedKernel(TunedRidge):
    """Kernel ridge regression with a Gaussian kernel, on the best of 8 autoscaled views.

    `width_` holds each response's squared length-scale, in units of the curves' total variance.
    Covariates also enter the distance if that validates better.
    """

    def _candidates(self, curves: Curves, has_covariates: bool) -> list[Candidate]:
        return [
            Candidate(view, Gaussian(width), share)
            for view in usual_views(curves, (True,))
            for share in (0.0, 0.5)[: 1 + has_covariates]
            for width in (250, 50, 10, 2, 0.4)
        ]

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        super().fit_curves(curves, Y)
        self.width_ = np.ravel([choice.candidate.kernel for choice in self._choices])
