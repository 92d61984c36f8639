"""One fit, in the user's units, and the part of it that a saved model needs."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import FunctionalRegressor, LinearFunctionalRegressor
from benchbench.core.fitting.wrappers import Adapted, Wrapper, takes_curves
from benchbench.plugins import adapter
from benchbench.preprocessing import Preprocessed

_LINEAR_STATE = (
    *("layout_", "n_features_in_", "_response_shape", "_gap_filler", "_covariate_term"),
    *("coef_", "intercept_", "covariate_names_", "covariate_coef_"),
)


class Coefficients(LinearFunctionalRegressor):
    """What is left of a linear method, which may be a plugin, once it need only predict."""


@dataclass(frozen=True, eq=False)
class PlainCoefficients:
    """The same for a plain regressor."""

    coef_: Array
    intercept_: Array

    def predict(self, X: Any) -> Array:
        return np.asarray(X) @ np.atleast_2d(self.coef_).T + self.intercept_


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted estimator, with what its columns and its responses were divided by."""

    estimator: Any
    x_scales: Array
    y_scales: Array

    def predict(self, curves: Curves) -> Array:
        found = adapter.predict(self.estimator, self._scaled(curves), len(self.y_scales))
        return found * self.y_scales

    def interval(self, curves: Curves, level: float) -> Array | None:
        """The method's own lower and upper limits, if it has any."""
        scaled, count = self._scaled(curves), len(self.y_scales)
        limits = adapter.prediction_interval(self.estimator, scaled, count, level)
        return None if limits is None else np.array(limits) * self.y_scales

    def unusual(self, curves: Curves) -> Array:
        if not isinstance(self.estimator, FunctionalRegressor):
            return np.zeros(len(curves), bool)
        return self.estimator.unusual(self._scaled(curves))

    @property
    def steps(self) -> Preprocessed | None:
        return self.estimator if isinstance(self.estimator, Preprocessed) else None

    @property
    def transforms_responses(self) -> bool:
        return self.steps is not None and self.steps.response_ is not None

    @property
    def method(self) -> Any:
        """The fitted estimator behind the preprocessing."""
        return self.estimator if self.steps is None else self.steps.model_

    def preprocessed(self, curves: Curves) -> Curves:
        """The curves that the method's coefficients are for: filled, and after the steps."""
        curves = self._scaled(curves)
        if isinstance(self.estimator, FunctionalRegressor):
            curves = self.estimator.new_curves(curves)
        if self.steps is not None:
            curves = self.steps.inner_input(curves)
        return curves.with_matrix(curves.matrix * self.divisors)

    @property
    def divisors(self) -> Array:
        """What the method's columns were divided by."""
        return self.x_scales if self.steps is None else 1 / self.steps.column_factors_

    def leaves(self) -> list[tuple[Array, Any]]:
        """Each innermost estimator, after the responses that it predicts."""
        return _leaves(self.method, np.arange(len(self.y_scales)))

    def coefficients(self) -> Array:
        """A linear fit in the user's units: the intercepts, then a row of slopes for each point."""
        found = np.empty((1 + len(self.divisors), len(self.y_scales)))
        for responses, leaf in self.leaves():
            plain = _plain(leaf)
            slopes = np.atleast_2d(plain.coef_).T[: len(self.divisors)] / self.divisors[:, None]
            found[0, responses], found[1:, responses] = plain.intercept_, slopes
        return found * self.y_scales

    def covariate_coefficients(self) -> list[dict[str, float]]:
        """For each response of a linear fit, the coefficient of each covariate's column."""
        found: list[dict[str, float]] = [{} for _ in self.y_scales]
        for responses, leaf in self.leaves():
            if isinstance(leaf, Adapted):
                names, rows = leaf.encoding_.names, _plain(leaf).coef_[..., len(self.divisors) :]
            else:
                names = adapter.fitted_attribute(leaf, "covariate_names_", [])
                rows = adapter.fitted_attribute(leaf, "covariate_coef_", [[]] * len(responses))
            for k, row in zip(responses, np.atleast_2d(rows), strict=True):
                found[k] = dict(zip(names, (row * self.y_scales[k]).tolist(), strict=True))
        return found

    def to_save(self, linear: bool) -> "Fit":
        """Without the unfitted estimators, and with a linear method's coefficients in its place."""
        return replace(self, estimator=_distilled(self.estimator, linear))

    def _scaled(self, curves: Curves) -> Curves:
        return curves.with_matrix(curves.matrix / self.x_scales)


def _leaves(model: Any, responses: Array) -> list[tuple[Array, Any]]:
    if parts := getattr(model, "_response_parts", None):
        return [leaf for columns, part in parts for leaf in _leaves(part, responses[columns])]
    if isinstance(model, Adapted) and model.encoding_ is None:
        return _leaves(model.model_, responses)
    return [(responses, model)]


def _plain(model: Any) -> PlainCoefficients:
    model = model.model_ if isinstance(model, Adapted) else model
    slopes, intercept = (adapter.fitted_attribute(model, key) for key in ("coef_", "intercept_"))
    if slopes is None or intercept is None:
        raise AttributeError("it is declared linear, but has no coef_ and intercept_")
    return PlainCoefficients(np.asarray(slopes, float), np.asarray(intercept, float))


def _distilled(model: Any, linear: bool) -> Any:
    parts = getattr(model, "_response_parts", None)
    kept: Any
    if isinstance(model, Wrapper):
        kept = copy.copy(model)
        kept.model = None
        if not parts:
            kept.model_ = _distilled(model.model_, linear)
    elif linear and isinstance(model, FunctionalRegressor):
        kept = Coefficients()
        vars(kept).update(
            {key: getattr(model, key) for key in _LINEAR_STATE if hasattr(model, key)}
        )
        if not parts:
            vars(kept).update(vars(_plain(model)))
    elif linear:
        inner = getattr(model, "best_estimator_", getattr(model, "model_", None))
        return _distilled(inner, linear) if inner and takes_curves(model) else _plain(model)
    else:
        kept = copy.copy(model)
    if parts:
        kept._response_parts = kept.parts_ = [
            (rows, _distilled(part, linear)) for rows, part in parts
        ]
    return kept
