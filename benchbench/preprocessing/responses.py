"""Transforms of positive, skewed responses. NaN, a missing response, stays NaN."""

from typing import Any, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, inv_boxcox
from scipy.stats import boxcox_llf
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.fitting.inputs import checked

# Predictions stay within this factor of the training responses.
_FARTHEST = 100.0


class Log(TransformerMixin, BaseEstimator):
    """The logarithm of each response over its geometric mean in training.

    A response with zeros is first shifted by half its smallest positive value.

    >>> Log().fit_transform([1.0, np.e**2]).round(6).tolist()
    [-1.0, 1.0]
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        Y = checked(X, "y", ensure_2d=False)
        found = [self._learn(column, k) for k, column in enumerate(Y.reshape(len(Y), -1).T)]
        self.shifts_, self.centres_, self.lambdas_, self.limits_ = map(
            np.array, zip(*found, strict=True)
        )
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        shifted = np.asarray(X, dtype=float) + self.shifts_
        if (shifted <= 0).any():
            raise InputError(f"{type(self).__name__} takes only positive responses")
        return boxcox(shifted / self.centres_, self.lambdas_)

    def inverse_transform(self, X: Any) -> Array:
        check_is_fitted(self)
        inside = np.clip(np.asarray(X, dtype=float), *self.limits_.T)
        return inv_boxcox(inside, self.lambdas_) * self.centres_ - self.shifts_

    def _learn(self, column: Array, place: int) -> tuple[float, float, float, Array]:
        seen = column[~np.isnan(column)]
        if (seen < 0).any() or not seen.any():
            raise InputError(
                f"{type(self).__name__.lower()} needs positive responses, and response {place + 1} "
                f"{'has negative values' if seen.any() else 'has none'}; leave out that step"
            )
        shift = 0.0 if seen.all() else seen[seen > 0].min() / 2
        centre = np.exp(np.log(seen + shift).mean())
        ratios = (seen + shift) / centre
        power = self._power(ratios) if np.ptp(ratios) else 0.0
        return (
            shift,
            centre,
            power,
            boxcox([ratios.min() / _FARTHEST, ratios.max() * _FARTHEST], power),
        )

    def _power(self, values: Array) -> float:
        return 0.0


class BoxCox(Log):
    """As `Log`, with (y^p - 1) / p for the logarithm.

    `lambdas_` holds the p from -1 to 2 that makes each training response most nearly normal.
    """

    def _power(self, values: Array) -> float:
        return float(minimize_scalar(lambda p: -boxcox_llf(p, values), bounds=(-1, 2)).x)
