"""A method together with its preprocessing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.fitting import wrappers
from benchbench.core.scaling import curve_scales, response_scales


class Preprocessed(wrappers.Wrapper):
    """`model`, fitted after `steps` on the curves and the transform `response` on the responses.

    Where there are several curves or responses, each is given back the spread that it had, so
    that the steps do not change how much they weigh against each other. With `scale`, several
    curves are all given a spread of one instead.
    """

    takes_missing_responses = True
    keeps_values_ = False

    def __init__(
        self, model: Any, steps: Sequence[Any] = (), response: Any = None, *, scale: bool = False
    ) -> None:
        self.model = model
        self.steps = steps
        self.response = response
        self.scale = scale

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self.steps_, given = [], curves
        for step in self.steps:
            self.steps_.append(clone(step))
            curves = self.steps_[-1].fit_transform(curves, Y)
        wanted = 1.0 if self.scale else curve_scales(given)[np.cumsum(given.lengths) - 1]
        self.column_factors_ = np.repeat(wanted * np.ones(curves.n_curves), curves.lengths)
        self.column_factors_ /= curve_scales(curves)
        self.response_, self.response_factors_ = None, np.ones(Y.shape[1])
        if self.response is not None:
            self.response_ = clone(self.response)
            transformed = self.response_.fit_transform(Y)
            self.response_factors_ = response_scales(Y) / response_scales(transformed)
            Y = transformed * self.response_factors_
        self.model_ = wrappers.fit(clone(self.model, safe=False), self._reweighed(curves), Y)

    def inner_input(self, curves: Curves) -> Curves:
        for step in self.steps_:
            curves = step.transform(curves)
        return self._reweighed(curves)

    def outer_output(self, values: Array) -> Array:
        if self.response_ is None:
            return values
        return self.response_.inverse_transform(values / self.response_factors_)

    def predict_curves(self, curves: Curves) -> Array:
        found = wrappers.predict(self.model_, self.inner_input(curves))
        return self.outer_output(self._as_predictions(found, len(curves)))

    def predict_std_curves(self, curves: Curves) -> Array:
        found = wrappers.predict(self.model_, self.inner_input(curves), return_std=True)
        centre, spread = (self._as_predictions(values, len(curves)) for values in found)
        return (self.outer_output(centre + spread) - self.outer_output(centre - spread)) / 2

    def predict_interval_curves(self, curves: Curves, level: float) -> tuple[Array, Array]:
        if not self.knows_its_error():
            raise InputError("the method does not know its error; use bootstrap_intervals")
        lower, upper = self.model_.predict_interval(self.inner_input(curves), level)
        return self.outer_output(lower), self.outer_output(upper)

    def unusual_curves(self, curves: Curves) -> Array:
        if isinstance(self.model_, FunctionalRegressor):
            return self.model_.unusual(self.inner_input(curves))
        return super().unusual_curves(curves)

    def knows_its_error(self) -> bool:
        return isinstance(self.model_, FunctionalRegressor) and self.model_.knows_its_error()

    def _reweighed(self, curves: Curves) -> Curves:
        return curves.with_matrix(curves.matrix * self.column_factors_)
