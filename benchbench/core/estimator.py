"""Base classes that turn a method on `Curves` into a scikit-learn regressor."""

import warnings
from inspect import signature
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtri
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import Tags

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.fitting import missing
from benchbench.core.fitting.gaps import GapFiller
from benchbench.core.fitting.inputs import TrainingGrids, as_curves, checked_responses
from benchbench.core.fitting.partialling import Partialling

__all__ = ["FunctionalRegressor", "LinearFunctionalRegressor", "as_curves"]


class FunctionalRegressor(TrainingGrids, RegressorMixin, BaseEstimator):
    """The base of a method that takes curves. Subclasses write `fit_curves` and `predict_curves`.

    After `fit`, `layout_` is a `Curves` without samples that holds the training grids and names.
    Gaps are filled before a subclass sees the curves. Where responses are missing, a copy of the
    estimator is fitted to each set of responses on the samples that have them, and `parts_` holds
    (responses, copy) for each. A subclass that would rather do these things itself, or that reads
    `curves.covariates`, says so with the attributes `takes_*`.
    """

    takes_covariates = False
    takes_gaps = False
    takes_missing_responses = False

    # Private names here are long, so that they do not clash with those of a plugin.
    _response_parts: missing.Parts | None = None
    # Under metadata routing, groups are wanted wherever they are given.
    __metadata_request__fit: ClassVar = {"groups": True}

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        """Learn from checked data; Y is (samples, responses). Change neither."""
        raise NotImplementedError(f"{type(self).__name__} must define fit_curves(curves, Y)")

    def predict_curves(self, curves: Curves) -> Array:
        """Predictions as (samples, responses), for curves on the training grids."""
        raise NotImplementedError(f"{type(self).__name__} must define predict_curves(curves)")

    def predict_std_curves(self, curves: Curves) -> Array:
        """Optional: the SD of a new observation around each prediction."""
        raise InputError(
            f"{type(self).__name__} does not know its own error; use benchbench.bootstrap_intervals"
        )

    def predict_interval_curves(self, curves: Curves, level: float) -> tuple[Array, Array]:
        """Optional: the lower and upper limits for a new observation; by default, normal ones."""
        centre, spread = self.predict(curves, return_std=True)
        margin = ndtri((1 + level) / 2) * spread
        return centre - margin, centre + margin

    def unusual_curves(self, curves: Curves) -> Array:
        """Optional: for each sample, whether it is unlike the training samples."""
        return np.zeros(len(curves), bool)

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Fit to curves X and responses y, which is (samples,) or (samples, responses).

        NaN in y marks a missing response. `groups` stands for those of `Curves`.
        """
        curves = as_curves(X) if groups is None else as_curves(X).with_groups(groups)
        Y = checked_responses(y, len(curves))
        self._forget_last_fit(had_parts=self._response_parts is not None or bool(np.isnan(Y).any()))
        self._remember_grids(X, curves)
        self._response_shape, Y = Y.shape[1:], Y.reshape(len(Y), -1)
        if curves.gaps == "fill" and not self.takes_gaps:
            self._gap_filler = GapFiller(curves)
            curves = self._gap_filler.fill(curves)
        if np.isnan(Y).any() and not self.takes_missing_responses:
            self._join_parts(missing.fit_parts(self, curves, Y))
        else:
            self._fit_checked(curves, Y)
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """Predictions, shaped as the y given to `fit`.

        With `return_std`, a method that knows it also gives the SD of a new observation.
        """
        curves = self._on_training_grids(X)
        predictions = self._like_y(self._predict_checked(curves))
        return (predictions, self._like_y(self._std_checked(curves))) if return_std else predictions

    def predict_interval(self, X: Any, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and upper limits for a new observation, from a method that knows its error."""
        if not 0 < level < 1:
            raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level!r}")
        curves = self._on_training_grids(X)
        if self._response_parts:
            limits = missing.joined(
                self._response_parts, lambda part: part.predict_interval(curves, level)
            )
        else:
            limits = np.asarray(self.predict_interval_curves(curves, level))
        return self._like_y(limits[0]), self._like_y(limits[1])

    def unusual(self, X: Any) -> Array:
        """For each sample, whether the method finds it unlike the training samples."""
        curves = self._on_training_grids(X)
        if self._response_parts:
            return np.any([part.unusual(curves) for _, part in self._response_parts], axis=0)
        return self.unusual_curves(curves)

    def knows_its_error(self) -> bool:
        """Whether `predict_interval` can answer."""
        hooks = ("predict_std_curves", "predict_interval_curves", "predict_interval")
        return self._has_own_std() or any(map(self._is_overridden, hooks))

    def new_curves(self, X: Any) -> Curves:
        """X as `predict_curves` is given it: checked against the training grids, and filled."""
        return self._on_training_grids(X)

    def _is_overridden(self, name: str) -> bool:
        return getattr(type(self), name) is not getattr(FunctionalRegressor, name)

    def _has_own_std(self) -> bool:
        """Whether a subclass has a `predict` of its own that takes `return_std`."""
        return self._is_overridden("predict") and "return_std" in signature(self.predict).parameters

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R^2, averaged over the responses, each on the samples that have it."""
        Y = checked_responses(y, len(y)).reshape(len(y), -1)
        if not np.isnan(Y).any():
            return float(super().score(X, y, sample_weight))
        weights = np.ones(len(Y)) if sample_weight is None else np.asarray(sample_weight)
        columns = zip(Y.T, self.predict(X).reshape(Y.shape).T, ~np.isnan(Y.T), strict=True)
        scores = [
            r2_score(a[at], b[at], sample_weight=weights[at])
            for a, b, at in columns
            if at.sum() > 1
        ]
        return float(np.mean(scores))

    def _forget_last_fit(self, had_parts: bool) -> None:
        """What an earlier fit learnt must not pass for this one's."""
        stale = [
            "_gap_filler",
            "_response_parts",
            "_covariate_term",
            "covariate_names_",
            "covariate_coef_",
        ]
        if had_parts and hasattr(self, "layout_"):
            stale += [name for name in vars(self) if name.endswith("_")]
        for name in stale:
            self.__dict__.pop(name, None)

    def _fit_checked(self, curves: Curves, Y: Array) -> None:
        self.fit_curves(curves, Y)

    def _join_parts(self, parts: missing.Parts) -> None:
        self._response_parts = self.parts_ = parts
        for name in missing.JOINED_ATTRIBUTES:
            value = missing.joined_attribute(
                parts, name, lambda part, key: getattr(part, key, None)
            )
            if value is not None and not hasattr(type(self), name):
                setattr(self, name, value)

    def _predict_checked(self, curves: Curves) -> Array:
        if self._response_parts:
            return missing.joined(self._response_parts, lambda part: part.predict(curves))
        return self._as_predictions(self.predict_curves(curves), len(curves))

    def _std_checked(self, curves: Curves) -> Array:
        if self._response_parts:
            return missing.joined(self._response_parts, lambda part: part.predict(curves, True)[1])
        return self._as_predictions(self.predict_std_curves(curves), len(curves))

    def _as_predictions(self, values: Any, n_samples: int) -> Array:
        shape, expected = np.shape(values), (n_samples, int(np.prod(self._response_shape)))
        if [size for size in shape if size != 1] != [size for size in expected if size != 1]:
            raise InputError(
                f"predictions have shape {shape}, not {expected}; "
                "return a row for each sample and a column for each response"
            )
        return np.reshape(values, expected)

    def _like_y(self, values: Array) -> Array:
        return np.reshape(values, (len(values), *self._response_shape))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.input_tags.three_d_array = True
        return tags


class CovariateTerm:
    """The covariates' part in a linear fit."""

    def __init__(self, encoding: Encoding, partialling: Partialling, curves: Curves) -> None:
        self.encoding, self.centre = encoding, partialling.centre
        self.whitening, self.curve_slopes = partialling.whitening, partialling.slopes(curves.matrix)
        # Not zero only if a subclass predicts without `intercept_`.
        self.offset: Any = 0.0


class LinearFunctionalRegressor(FunctionalRegressor):
    """The base of a method with coefficient functions.

    y = intercept + sum_j integral of X_j(t) b_j(t) dt, with each grid mapped to [0, 1].

    `fit_curves` ends by calling `set_coefficients`. Then, in the user's units:

    - `coef_functions_[j]` is b_j on its grid, as (points, responses);
    - `coef_` is b times the integration weights, so that `X @ coef_.T + intercept_` predicts.

    Covariates Z add `Z @ covariate_coef_.T`, without a penalty; `covariate_names_` names Z's
    columns. `fit_curves` need not know of them: it is given data from which they are projected out.
    """

    _covariate_term: CovariateTerm | None = None

    def set_coefficients(self, curves: Curves, Y: Array, functions: Array) -> None:
        """Store b, given as (all points, responses), and the intercept that centres the fit."""
        slopes = functions * curves.weights[:, None]
        intercept = Y.mean(axis=0) - curves.matrix.mean(axis=0) @ slopes
        self.coef_functions_ = curves.split(functions)
        self.coef_ = slopes.T.reshape(*self._response_shape, -1)
        self.intercept_ = intercept.reshape(self._response_shape)[()]

    def predict_curves(self, curves: Curves) -> Array:
        return curves.matrix @ np.atleast_2d(self.coef_).T + self.intercept_

    def _fit_checked(self, curves: Curves, Y: Array) -> None:
        if curves.covariates is None or self.takes_covariates:
            return self.fit_curves(curves, Y)
        encoding = Encoding(curves.covariates)
        Z = encoding.matrix(curves)
        partialling = Partialling(Z)
        if idle := [repr(encoding.names[k]) for k in np.flatnonzero(~partialling.kept)]:
            warnings.warn(
                f"the covariates {', '.join(idle)} are constant or follow from the others, so "
                "their coefficients are 0",
                stacklevel=3,
            )
        self.fit_curves(*partialling.without(curves, Y))
        slopes = partialling.slopes(Y - self._predict_checked(curves))
        self.covariate_names_ = encoding.names
        self.covariate_coef_ = slopes.T.reshape(*self._response_shape, Z.shape[1])
        before, shift = self.predict_curves(curves[:1]), partialling.centre @ slopes
        if "intercept_" in vars(self):
            self.intercept_ = self.intercept_ - shift.reshape(self._response_shape)[()]
        self._covariate_term = CovariateTerm(encoding, partialling, curves)
        if np.array_equal(before, self.predict_curves(curves[:1])):
            self._covariate_term.offset = -shift

    def _join_parts(self, parts: missing.Parts) -> None:
        super()._join_parts(parts)
        shape, first = self._response_shape, parts[0][1]
        if hasattr(first, "coef_"):
            self.coef_ = missing.joined(parts, lambda part: part.coef_, 0).reshape(*shape, -1)
            self.intercept_ = self.intercept_.reshape(shape)[()]
        names = [getattr(part, "covariate_names_", None) for _, part in parts]
        if names[0] is not None and names.count(names[0]) == len(names):
            slopes = missing.joined(parts, lambda part: part.covariate_coef_, 0)
            self.covariate_names_ = names[0]
            self.covariate_coef_ = slopes.reshape(*shape, len(names[0]))

    def _predict_checked(self, curves: Curves) -> Array:
        predictions, term = super()._predict_checked(curves), self._covariate_term
        if term is None:
            return predictions
        effects = term.encoding.matrix(curves) @ np.atleast_2d(self.covariate_coef_).T
        return predictions + effects + term.offset

    def _std_checked(self, curves: Curves) -> Array:
        if (term := self._covariate_term) is None:
            return super()._std_checked(curves)
        Z = term.encoding.matrix(curves) - term.centre
        spreads = self.predict_std_curves(curves.with_matrix(curves.matrix - Z @ term.curve_slopes))
        leverages = np.sum((Z @ term.whitening) ** 2, axis=1, keepdims=True)
        return np.sqrt(spreads**2 + leverages * getattr(self, "noise_std_", spreads) ** 2)
