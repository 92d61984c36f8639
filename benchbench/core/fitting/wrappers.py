"""Carries `Curves` through scikit-learn's wrappers, and fits any regressor to them."""

import copy
import warnings
from collections.abc import Iterator
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.metrics import r2_score
from sklearn.model_selection import check_cv
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.fitting.rebuilding import curves_after, transformed
from benchbench.core.folds import make_folds

ENSEMBLES = ("VotingRegressor", "StackingRegressor")


def is_a(model: Any, *names: str) -> bool:
    """As `isinstance`, for classes of scikit-learn that each worker would be slow to import."""
    kinds = type(model).__mro__
    return any(kind.__name__ in names and kind.__module__.startswith("sklearn.") for kind in kinds)


def parameters(model: Any) -> dict[str, Any]:
    """The model's parameters, with those of nested estimators as `outer__inner`."""
    return model.get_params() if hasattr(model, "get_params") else {}


def is_search(model: Any) -> bool:
    has_all = all(hasattr(model, name) for name in ("estimator", "scoring", "cv"))
    return has_all and not hasattr(model, "transform_curves") and not hasattr(model, "step")


def members(model: Any) -> list[Any]:
    """The estimators to which a wrapper hands X without looking into it."""
    if isinstance(model, Pipeline):
        return [step for _, step in model.steps]
    if is_a(model, "TransformedTargetRegressor"):
        return [model.regressor]
    if is_search(model):
        return [model.estimator, *_candidates(model)]
    if isinstance(model, MultiOutputRegressor):
        return [model.estimator]
    if is_a(model, *ENSEMBLES) and not getattr(model, "passthrough", False):
        return [member for _, member in model.estimators]
    return []


def _candidates(search: Any) -> Iterator[Any]:
    """The estimators that a search tries in the place of others."""
    grids = getattr(search, "param_grid", None) or getattr(search, "param_distributions", {})
    for grid in [grids] if isinstance(grids, dict) else grids:
        for values in grid.values():
            if isinstance(values, list | tuple):
                yield from (value for value in values if hasattr(value, "fit"))


def takes_curves(model: Any) -> bool:
    """True for a functional method or step, and for wrappers through which one can be reached."""
    if isinstance(model, FunctionalRegressor) or hasattr(model, "transform_curves"):
        return True
    return any(map(takes_curves, members(model)))


def fit(model: Any, curves: Curves, Y: Array) -> Any:
    """The fitted model, inside an `Adapted` if the data hold what it could not take alone."""
    if isinstance(model, FunctionalRegressor):
        model.fit(curves, Y)
        return model
    needs_columns = curves.covariates is not None and not takes_curves(model)
    if needs_columns or curves.gaps == "fill" or np.isnan(Y).any():
        return Adapted(model).fit(curves, Y)
    return _fit_complete(model, curves, Y)


def predict(model: Any, curves: Curves, **options: Any) -> Any:
    """For a model that `fit` returned."""
    return model.predict(curves if takes_curves(model) else curves.matrix, **options)


class Wrapper(FunctionalRegressor):
    """A method around another, `model`, which is `model_` once fitted."""

    takes_covariates = True
    model: Any
    model_: Any

    def inner_input(self, curves: Curves) -> Any:
        """What `model_` is given for these curves."""
        raise NotImplementedError

    def outer_output(self, values: Array) -> Array:
        """Predictions of `model_`, on the scale of the responses."""
        return values


class Adapted(Wrapper):
    """Any regressor, with gaps filled and each response fitted on the samples that have it.

    A plain one gets the curves side by side, and then the covariates.
    """

    def __init__(self, model: Any) -> None:
        self.model = model

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self.encoding_: Any = None if takes_curves(self.model) else Encoding(curves.covariates)
        model = clone(self.model, safe=False)
        self.model_ = _fit_complete(model, curves, Y, self.inner_input(curves))

    def predict_curves(self, curves: Curves) -> Array:
        predictions = np.asarray(self.model_.predict(self.inner_input(curves)))
        return predictions[:, None] if predictions.ndim == 1 else predictions

    def inner_input(self, curves: Curves) -> Curves | Array:
        if self.encoding_ is None:
            return curves
        return np.hstack([curves.matrix, self.encoding_.matrix(curves)])


def _fit_complete(model: Any, curves: Curves, Y: Array, X: Any = None) -> Any:
    """A regressor for a single response is fitted to each apart."""
    _warn_of_lost_curves(model, curves)
    if takes_curves(model):
        model, X = _carrying(model), curves
    else:
        model, X = _with_group_folds(model, curves), curves.matrix if X is None else X
    # Few who write a class for several responses set the tag that says so.
    apart = any(is_a(part, *ENSEMBLES) for part in _reached(model)) and X is curves
    if X is not curves and getattr(model.fit, "__module__", "").startswith("sklearn."):
        takes = get_tags(model).target_tags
        apart = takes.single_output and (Y.shape[1] == 1 or not takes.multi_output)
    if not apart:
        try:
            model.fit(X, Y)
            return model
        except ValueError as error:
            if "y should be a 1d array" not in str(error):
                raise
    if Y.shape[1] > 1:
        return MultiOutputRegressor(model).fit(X, Y)
    model.fit(X, Y[:, 0])
    return model


def _reached(model: Any) -> Iterator[Any]:
    yield model
    for member in members(model):
        yield from _reached(member)


def _warn_of_lost_curves(model: Any, curves: Curves) -> None:
    has_more = curves.groups is not None or curves.covariates is not None
    is_even = np.allclose(curves.weights, curves.weights[0])
    if curves.n_curves == 1 and is_even and not has_more:
        return
    for part in _reached(model):
        if takes_curves(part):
            continue
        held = [*parameters(part).values(), *getattr(part, "__dict__", {}).values()]
        for inner in (one for one in held if isinstance(one, FunctionalRegressor)):
            _warn(
                f"{type(part).__name__} hands {type(inner).__name__} a plain matrix, so it sees "
                "one evenly spaced curve, without groups; wrap it in a Pipeline, a search or a "
                "FunctionalRegressor instead"
            )
            return


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def _carrying(model: Any) -> Any:
    """The wrapper, with its pipelines and folds replaced by ones that know `Curves`."""
    if not members(model):
        return model
    if isinstance(model, Pipeline):
        if type(model) not in (Pipeline, CurvePipeline):
            if takes_curves(model) and not all(takes_curves(step) for _, step in model.steps):
                _warn(
                    f"the plain steps of {type(model).__name__} drop the curves' grids, groups "
                    "and covariates; use scikit-learn's own Pipeline"
                )
            return model
        return CurvePipeline(**model.get_params(deep=False))
    model = copy.copy(model)
    if is_a(model, "TransformedTargetRegressor"):
        model.regressor = _carrying(model.regressor)
    elif is_a(model, *ENSEMBLES):
        model.estimators = [(name, _carrying(member)) for name, member in model.estimators]
    else:
        model.estimator = _carrying(model.estimator)
    has_folds = is_search(model) or is_a(model, "StackingRegressor")
    if has_folds and not isinstance(model.cv, GroupFolds | str):
        model.cv = GroupFolds(model.cv)
    return model


def _wants_groups(cv: Any) -> bool:
    return hasattr(cv, "get_metadata_routing") and bool(
        cv.get_metadata_routing().consumes("split", ["groups"])
    )


def _with_group_folds(model: Any, curves: Curves) -> Any:
    """A plain model's splitter such as `GroupKFold` gets the groups, in the form of its folds."""
    if curves.groups is None or not _wants_groups(getattr(model, "cv", None)):
        return model
    model = copy.copy(model)
    model.cv = list(model.cv.split(curves.matrix, groups=curves.groups))
    return model


class GroupFolds:
    """A search's `cv`, given the groups of the `Curves` that it splits."""

    def __init__(self, cv: Any) -> None:
        self.cv = list(cv) if isinstance(cv, Iterator) else cv
        self._count = 0

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self._count if X is None else len(self.split(X, y))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> list[tuple[Array, Array]]:
        groups = getattr(X, "groups", None)
        if groups is not None and (self.cv is None or isinstance(self.cv, Integral)):
            folds = make_folds(X, self.cv or 5, 0)
        else:
            folds = list(check_cv(self.cv).split(X, y, groups if _wants_groups(self.cv) else None))
        self._count = len(folds)
        return folds


class CurvePipeline(Pipeline):
    """A pipeline in which every step gets what it takes: `Curves`, or their matrix.

    After a plain step, `curves_after` finds the curves in its output. `keeps_curves_` is False if
    the last step's curves are no longer those given, and `keeps_values_` if any step came before.
    """

    steps: list[tuple[str, Any]]

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        if params or not isinstance(X, Curves):
            raise InputError("this pipeline takes only Curves and responses")
        steps, names = list(self.steps), X.names
        flat = list(_flattened([step for _, step in steps[:-1]]))
        self.transformers_: list[tuple[Any, Curves | None]] = []
        self.keeps_curves_, self.keeps_values_ = True, not flat
        for place, step in enumerate(flat):
            step, layout = clone(step, safe=False), None
            if hasattr(step, "transform_curves"):
                after = step.fit(X, y).transform(X)
            else:
                wanted = any(map(takes_curves, [*flat[place:], steps[-1][1]]))
                matrix = transformed(step, X.matrix, y, fit=True)
                layout = curves_after(step, X, matrix, warn=wanted)
                after = _refilled(layout, matrix, X)
            self.keeps_curves_ &= after.names == X.names
            self.transformers_.append((step, layout))
            X = after
        Y = np.reshape(y, (len(X), -1))
        self.model_ = fit(clone(steps[-1][1], safe=False), X, Y)
        self._is_flat = np.ndim(y) == 1
        self.curve_names_ = (names, X.names)
        if len(flat) == len(steps) - 1:  # so that `pipeline[0]` is fitted, as in any other
            steps[:-1] = zip(dict(steps), (step for step, _ in self.transformers_), strict=False)
        self.steps = [*steps[:-1], (steps[-1][0], self.model_)]
        return self

    def inner_input(self, X: Curves) -> Curves:
        """What the last step is given."""
        for step, layout in self.transformers_:
            if layout is None:
                X = step.transform(X)
            else:
                X = _refilled(layout, transformed(step, X.matrix), X)
        return X

    def predict(self, X: Any, **params: Any) -> Any:
        found = predict(self.model_, self.inner_input(X), **params)
        return np.ravel(found) if self._is_flat and not params else found

    def score(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> float:
        return float(r2_score(y, self.predict(X), sample_weight=sample_weight))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")


def _flattened(steps: list[Any]) -> Iterator[Any]:
    for step in steps:
        if isinstance(step, Pipeline) and takes_curves(step):
            yield from _flattened([inner for _, inner in step.steps])
        elif step is not None and not isinstance(step, str):
            yield step


def _refilled(layout: Curves, matrix: Array, samples: Curves) -> Curves:
    curves = layout.with_matrix(matrix)
    curves.groups, curves.covariates = samples.groups, samples.covariates
    return curves
