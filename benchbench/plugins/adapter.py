"""Gives any regressor its seed, and the data in the form that it takes."""

import inspect
from collections.abc import Collection
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.utils import get_tags

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor


def parameters(model: Any) -> dict[str, Any]:
    """The model's parameters, with those of nested estimators as `outer__inner`."""
    return model.get_params() if hasattr(model, "get_params") else {}


def seeded_clone(model: Any, seed: int, fixed: Collection[str] = ()) -> Any:
    """A fresh copy with `seed` for each `random_state` that is neither `fixed` nor set by hand."""
    model = clone(model, safe=False)
    params = parameters(model)
    for key, value in params.items():
        owner, _, name = key.rpartition("__")
        if name == "random_state" and key not in fixed and name not in fixed:
            declared = inspect.signature(type(params[owner] if owner else model)).parameters
            if value is None or (name in declared and value == declared[name].default):
                model.set_params(**{key: seed})
    return model


def unavailable(model: Any) -> str | None:
    """Why the model, or one nested in it, cannot run on this machine; None if it can."""
    parts = [part for part in (model, *parameters(model).values()) if not inspect.isclass(part)]
    reasons = (part.unavailable() for part in parts if hasattr(part, "unavailable"))
    return next(filter(None, reasons), None)


def fit(model: Any, curves: Curves, Y: Array) -> Any:
    """The fitted model; a single-output regressor is fitted to each response apart."""
    X = _input(model, curves)
    if X is not curves and getattr(model.fit, "__module__", "").startswith("sklearn."):
        takes = get_tags(model).target_tags
        apart = takes.single_output and (Y.shape[1] == 1 or not takes.multi_output)
    else:  # few who write a class for several responses set the tag that says so
        apart = False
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


def predict(model: Any, curves: Curves, n_responses: int) -> Array:
    """Finite predictions as (samples, responses)."""
    given = np.asarray(model.predict(_input(model, curves)))
    expected = (len(curves), n_responses)
    if given.shape != expected and (given.shape, n_responses) != (expected[:1], 1):
        raise InputError(
            f"predictions have shape {given.shape}, not {expected}; "
            "return a row for each sample and a column for each response"
        )
    if np.iscomplexobj(given):
        raise InputError("predictions are complex; return real numbers")
    predictions = np.array(given, dtype=float).reshape(expected)
    if not np.isfinite(predictions).all():
        raise InputError("predictions hold NaN or infinity; return finite numbers")
    return predictions


def _input(model: Any, curves: Curves) -> Curves | Array:
    return curves if _takes_curves(model) else curves.matrix


def _takes_curves(model: Any) -> bool:
    """True for a `FunctionalRegressor`, also inside a search such as `GridSearchCV`."""
    if hasattr(model, "scoring") and hasattr(model, "estimator"):
        return _takes_curves(model.estimator)
    return isinstance(model, FunctionalRegressor)
