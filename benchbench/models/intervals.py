"""Bootstrap intervals for any regressor, after Section 6.1 of Luo and Qi."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import partial
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from rich.console import Console
from rich.progress import track
from scipy.special import stdtrit
from sklearn.base import clone

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import units
from benchbench.models.fitted import Fit
from benchbench.models.refits import CheckedData, Recipe, Refits


@dataclass(frozen=True, eq=False)
class Intervals:
    """Predictions with their intervals.

    Each array has the shape of `predictions`; `draws` has one such for each resample.

    - `mean_lower`, `mean_upper`: percentiles of the draws, the paper's interval. It is for the
      mean response at these curves, and leaves out the noise of a new observation.
    - `prediction_lower`, `prediction_upper`: the interval for a new observation.
    - `expected_squared_error`: of the prediction against a new observation.

    Without resamples there is only the interval for a new observation, and the rest is None.
    """

    predictions: Array
    mean_lower: Any
    mean_upper: Any
    prediction_lower: Array
    prediction_upper: Array
    expected_squared_error: Any
    draws: Any

    @classmethod
    def without_draws(cls, predictions: Array, lower: Array, upper: Array) -> Self:
        return cls(predictions, None, None, lower, upper, None, None)


@dataclass(frozen=True, eq=False)
class Calibration:
    """What the training samples say about the size of errors, for each response."""

    # Cross-validated, so it holds noise, bias and variance.
    mean_squared_error: Array
    # Of the resamples' predictions for a training sample that they left out.
    usual_variance: Array
    n_units: int

    def intervals(self, predictions: Array, draws: Array, level: float) -> Intervals:
        """The expected squared error is E (w + v) / (w + u), where v is the variance of the draws.

        That is the cross-validated error E for a sample with the usual variance u, and more for
        an unusual one; adding v to E would count the variance twice. With w = max(E, u) it stays
        above E / 2 where a few wild resamples inflate u.
        """
        require_level(level)
        error = self.mean_squared_error
        weight = np.maximum(error, self.usual_variance)
        total = weight + self.usual_variance
        expected = (weight + draws.var(axis=0, ddof=1)) * error / np.where(total > 0, total, 1)
        margin = stdtrit(self.n_units - 1, (1 + level) / 2) * np.sqrt(expected)
        lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return Intervals(
            predictions, lower, upper, predictions - margin, predictions + margin, expected, draws
        )


def require_level(level: float) -> None:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level!r}")


def require_resamples(resamples: int) -> None:
    if not isinstance(resamples, Integral) or resamples < 2:
        raise InputError(f"give at least 2 resamples, and better 200 or more, not {resamples!r}")


def bootstrap_intervals(
    model: Any,
    X: Any,
    y: Any,
    X_new: Any,
    *,
    resamples: int = 1000,
    level: float = 0.95,
    random_state: int = 0,
    jobs: int = 1,
    progress: bool = False,
) -> Intervals:
    """Predict `X_new`, with intervals from copies of `model` refitted to resamples of X and y.

    Each copy tunes itself anew. X, y and `X_new` are as for a method's `fit` and `predict`.
    """
    if isinstance(model, str | type) or not hasattr(model, "fit"):
        raise InputError("model must be an estimator, such as benchbench.make_method('new.Sm')")
    given = CheckedData().fit(X, y)
    watch = partial(_with_bar, shown=progress)
    recipe = Recipe(partial(clone, model, safe=False))
    refits = Refits(recipe, given.curves_, given.Y_, random_state, jobs, watch)
    found = intervals_for(refits, given.new_curves(X_new), resamples, level)
    if np.ndim(y) > 1:
        return found
    return Intervals(*(getattr(found, field.name)[..., 0] for field in fields(found)))


def intervals_for(refits: Refits, new: Curves, resamples: int, level: float) -> Intervals:
    require_level(level)
    require_resamples(resamples)
    predictions = refits.whole().predict(new)
    error = np.nanmean((refits.Y - refits.held_out_predictions()) ** 2, axis=0)
    resampled = refits.resampled(resamples, partial(Fit.predict, curves=new))
    calibration = Calibration(error, resampled.usual_variance, units(refits.curves).max() + 1)
    return calibration.intervals(predictions, resampled.kept, level)


def _with_bar(items: Iterable[Any], total: int, shown: bool) -> Iterable[Any]:
    console = Console(stderr=True)
    return track(items, "fitting", total, console=console) if shown else items
