"""Gives any regressor its seed, and the data in the form that it takes."""

import inspect
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import ndtri
from sklearn.base import clone
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor, LinearFunctionalRegressor
from benchbench.core.fitting import wrappers
from benchbench.core.fitting.missing import Parts, joined, joined_attribute

parameters = wrappers.parameters

_BY_CURVE = ("support_", "inclusion_probabilities_")
_IN_UNITS = (
    "coef_",
    "coef_functions_",
    "coef_std_",
    "component_functions_",
    "intercept_",
    "noise_std_",
    "importance_",
)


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
    """The fitted model, which may be a wrapper around it: use it through this module.

    Any regressor is given covariates, gaps and missing responses in a form that it can take.
    """
    return wrappers.fit(model, curves, Y)


def predict(model: Any, curves: Curves, n_responses: int) -> Array:
    """Finite predictions as (samples, responses)."""
    given = np.asarray(wrappers.predict(model, curves))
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


def uses_covariates(model: Any) -> bool:
    """Whether covariates reach the regression at the heart of this unfitted model."""
    if isinstance(model, Pipeline):
        return uses_covariates(model.steps[-1][1])
    if isinstance(model, wrappers.Wrapper):
        return uses_covariates(model.model)
    if isinstance(model, FunctionalRegressor):
        return model.takes_covariates or isinstance(model, LinearFunctionalRegressor)
    inner = [member for member in wrappers.members(model) if hasattr(member, "predict")]
    return not inner or any(map(uses_covariates, inner))


def fitted_attribute(model: Any, name: str, default: Any = None) -> Any:
    """An attribute of the fitted method, wherever it lies in the wrappers.

    The default stands in where a wrapper changes its meaning, as a step that turns the curves into
    other columns does for `support_`, and any step or transform for `coef_functions_`.
    """
    found = _attribute(model, name)
    return default if found is None else found


def _attribute(model: Any, name: str) -> Any:
    if parts := _parts(model):
        own = vars(model).get(name) if isinstance(model, FunctionalRegressor) else None
        return joined_attribute(parts, name, _attribute) if own is None else own
    if name in _BY_CURVE and wrappers.is_a(model, *wrappers.ENSEMBLES):
        return joined_attribute(
            [(np.arange(0), one) for one in model.estimators_], name, _attribute
        )
    inner = _inner(model)
    if inner is None:
        # In `SVR` and `RFE` it marks samples and columns.
        is_foreign = name == "support_" and type(model).__module__.startswith("sklearn.")
        return None if is_foreign else getattr(model, name, None)
    if name == "fit_seconds_" and not isinstance(model, wrappers.Adapted):
        return None
    if name in _BY_CURVE and not getattr(model, "keeps_curves_", True):
        return _on_given_curves(model, _attribute(inner, name))
    if name in _IN_UNITS and not _keeps_values(model):
        return None
    found = _attribute(inner, name)
    return vars(model).get(name) if found is None else found


def _on_given_curves(pipeline: Any, values: Any) -> Array | None:
    """A curve that a step dropped counts as left out."""
    given, last = pipeline.curve_names_
    if values is None or np.shape(values) != (len(last),) or not set(last) <= set(given):
        return None
    by_name = dict(zip(last, values, strict=True))
    return np.array([by_name.get(name, False) for name in given])


def _parts(model: Any) -> Parts | None:
    if isinstance(model, MultiOutputRegressor):
        return [(np.array([k]), part) for k, part in enumerate(model.estimators_)]
    return getattr(model, "_response_parts", None)


def _inner(model: Any) -> Any:
    if isinstance(model, wrappers.Wrapper | wrappers.CurvePipeline):
        return model.model_
    if isinstance(model, Pipeline):
        return model.steps[-1][1]
    if wrappers.is_a(model, "TransformedTargetRegressor"):
        return model.regressor_
    return getattr(model, "best_estimator_", None)


def _keeps_values(model: Any) -> bool:
    if wrappers.is_a(model, "TransformedTargetRegressor"):
        return model.transformer is None and model.func is None
    if isinstance(model, wrappers.Adapted):
        return model.encoding_ is None or not model.encoding_.names
    return bool(getattr(model, "keeps_values_", len(getattr(model, "steps", ())) <= 1))


def prediction_interval(
    model: Any, curves: Curves, n_responses: int, level: float = 0.95
) -> tuple[Array, Array] | None:
    """The model's own limits for new observations, each as (samples, responses), if it has any."""
    limits = _limits(model, curves, level)
    if limits is None:
        return None
    lower, upper = np.sort(np.reshape(limits, (2, len(curves), n_responses)), axis=0)
    return lower, upper


def _limits(model: Any, X: Any, level: float) -> Array | None:
    """As (2, samples, responses)."""
    parts, inner = _parts(model), _inner(model) if not _parts(model) else None
    if isinstance(model, FunctionalRegressor) and (parts or inner is not None):
        X = model.new_curves(X)
    if parts:
        found = {id(part): _limits(part, X, level) for _, part in parts}
        if any(limits is None for limits in found.values()):
            return None
        return joined(parts, lambda part: found[id(part)])
    if inner is not None:
        if isinstance(model, wrappers.Wrapper | wrappers.CurvePipeline):
            X = model.inner_input(X)
        elif isinstance(model, Pipeline) and len(model) > 1:
            X = model[:-1].transform(X if wrappers.takes_curves(model) else np.asarray(X))
        limits = _limits(inner, X, level)
        if limits is not None and isinstance(model, wrappers.Wrapper):
            return model.outer_output(limits)
        transformer = getattr(model, "transformer_", None)
        if limits is None or transformer is None:
            return limits
        return np.array([transformer.inverse_transform(side) for side in limits])
    X = X if wrappers.takes_curves(model) else np.asarray(X)
    if isinstance(model, FunctionalRegressor) and not model.knows_its_error():
        return None
    if hasattr(model, "predict_interval"):
        return np.reshape(model.predict_interval(X, level), (2, len(X), -1))
    if "return_std" not in inspect.signature(model.predict).parameters:
        return None
    centre, spread = (np.reshape(a, (len(X), -1)) for a in model.predict(X, return_std=True))
    return centre + ndtri((1 + level) / 2) * np.array([-spread, spread])
