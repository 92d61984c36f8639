"""Fitting one method again and again, on folds and on resamples, retuned each time."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.folds import make_folds, units
from benchbench.core.scaling import curve_scales, response_scales
from benchbench.models.fitted import Fit
from benchbench.plugins import adapter
from benchbench.plugins.registry import one_line
from benchbench.preprocessing import Preprocessed

# Passes the items through while it shows how many of the total are done.
Watch = Callable[[Iterable[Any], int], Iterable[Any]]

FOLDS = 10
_TOLERATED_FAILURES = 0.05


class CheckedData(FunctionalRegressor):
    """Puts the data through the checks that every built-in method makes."""

    takes_covariates = takes_gaps = takes_missing_responses = True

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self.curves_, self.Y_ = curves, Y


@dataclass(frozen=True)
class Recipe:
    """How to fit. `make` gives the estimator; workers call it, so plugins need not be pickled."""

    make: Callable[[], Any]
    scale_curves: bool = False
    scale_responses: bool = False

    def fit(self, curves: Curves, Y: Array, seed: int) -> Fit:
        x_scales = curve_scales(curves) if self.scale_curves else np.ones(curves.shape[1])
        y_scales = response_scales(Y) if self.scale_responses else np.ones(Y.shape[1])
        estimator = adapter.seeded_clone(self.make(), seed)
        if self.scale_curves and isinstance(estimator, Preprocessed):  # after the steps
            estimator.scale, x_scales = True, np.ones(curves.shape[1])
        _keep_units_together(estimator, curves, seed)
        scaled = curves.with_matrix(curves.matrix / x_scales)
        return Fit(adapter.fit(estimator, scaled, Y / y_scales), x_scales, y_scales)


def _keep_units_together(estimator: Any, curves: Curves, seed: int) -> None:
    """Give a plain regressor folds that hold a sample's copies together, or its tuning overfits."""
    params = adapter.parameters(estimator)
    keys = [key for key in params if key.rpartition("__")[2] == "cv"]
    if not keys or units(curves).max() + 1 == len(curves):
        return
    depth = min(key.count("__") for key in keys)  # a search hands its inner ones other samples
    for key in (key for key in keys if key.count("__") == depth):
        cv = params[key]
        owner = params.get(key.rpartition("__")[0], estimator)
        is_functional = all(isinstance(part, FunctionalRegressor) for part in (estimator, owner))
        if is_functional and (cv is None or isinstance(cv, Integral)):
            continue
        count = cv if isinstance(cv, Integral) else getattr(cv, "n_splits", 5)
        estimator.set_params(**{key: make_folds(curves, count, seed)})


@dataclass(frozen=True, eq=False)
class Resampled:
    """What was kept of each resample's fit, stacked in an array.

    `usual_variance` is, for each response, the variance of a prediction over the resamples that
    left its sample out, pooled over the training samples.
    """

    kept: Array
    usual_variance: Array


@dataclass(frozen=True, eq=False)
class Refits:
    """A recipe and its training data. No result depends on the number of jobs."""

    recipe: Recipe
    curves: Curves
    Y: Array
    seed: int = 0
    jobs: int = 1
    watch: Watch = lambda items, total: items

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Integral) or (self.jobs < 1 and self.jobs != -1):
            raise InputError(f"jobs must be at least 1, or -1 for all cores, not {self.jobs!r}")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**32:
            raise InputError(f"the seed must be a whole number from 0 to 2**32-1: {self.seed!r}")
        if units(self.curves).max() < 2:
            raise InputError(
                "fewer than 3 distinct samples or groups cannot be validated; add samples, "
                "or use finer groups"
            )

    def whole(self) -> Fit:
        return self.recipe.fit(self.curves, self.Y, self.seed)

    def held_out_predictions(self, folds: int = FOLDS) -> Array:
        """Each sample's prediction by the fit that left out its fold."""
        splits = make_folds(self.curves, min(folds, len(self.Y)), self.seed)
        predictions = np.empty_like(self.Y)
        for outcome in self._run((train for train, _ in splits), len(splits), None):
            if isinstance(outcome, str):
                raise InputError(f"cross-validation failed: {outcome}")
            left_out, values, _ = outcome
            predictions[left_out] = values
        return predictions

    def resampled(self, count: int, keep: Callable[[Fit], Any]) -> Resampled:
        """Resamples draw whole groups, since the samples of one are not independent."""
        labels = units(self.curves)
        draws = (resample(labels, np.random.default_rng([self.seed, b])) for b in range(count))
        kept, failures = [], []
        counts, (means, squares) = np.zeros((len(self.Y), 1)), np.zeros((2, *self.Y.shape))
        for outcome in self._run(draws, count, keep):
            if isinstance(outcome, str):
                failures.append(outcome)
                if len(failures) > _TOLERATED_FAILURES * count:
                    raise InputError(f"too many resamples cannot be fitted: {outcome}")
                continue
            rows, values, result = outcome
            kept.append(result)
            counts[rows] += 1
            step = values - means[rows]  # Welford's update
            means[rows] += step / counts[rows]
            squares[rows] += step * (values - means[rows])
        if failures:
            warnings.warn(
                f"{len(failures)} of {count} resamples failed: {failures[0]}", stacklevel=1
            )
        freedom = max(1, np.maximum(counts - 1, 0).sum())
        return Resampled(np.array(kept), squares.sum(axis=0) / freedom)

    def _run(self, row_sets: Iterable[Array], total: int, keep: Any) -> Iterator[Any]:
        tasks = (
            delayed(_refit)(self.recipe, self.curves, self.Y, rows, (self.seed, number), keep)
            for number, rows in enumerate(row_sets)
        )
        yield from self.watch(Parallel(self.jobs, return_as="generator")(tasks), total)


def resample(labels: Array, rng: np.random.Generator) -> Array:
    """Rows of as many units as there are, drawn with replacement; `labels` runs from 0."""
    count = labels.max() + 1
    times = np.bincount(rng.integers(count, size=count), minlength=count)
    return np.repeat(np.arange(len(labels)), times[labels])


def _refit(
    recipe: Recipe, curves: Curves, Y: Array, rows: Array, seed: tuple[int, int], keep: Any
) -> tuple[Array, Array, Array | None] | str:
    """The rows left out, their predictions and what `keep` takes; or why the fit failed."""
    left_out = np.setdiff1d(np.arange(len(Y)), rows)
    own_seed = int(np.random.default_rng([*seed, 1]).integers(2**31))
    try:
        with warnings.catch_warnings(action="ignore"):  # the fit to all samples has given them
            fit = recipe.fit(curves[rows], Y[rows], own_seed)
            values = fit.predict(curves[left_out]) if len(left_out) else Y[:0]
            return left_out, values, keep and keep(fit)
    except Exception as error:
        return one_line(error)
