"""One method on one replicate: the fit, its predictions and its metrics."""

import copy
import json
import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Curves
from benchbench.core.design import Replicate
from benchbench.core.errors import InputError
from benchbench.core.evaluation import Evaluation
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Method, Metric, resolve
from benchbench.plugins.metrics.estimation import functions_of
from benchbench.plugins.metrics.selection import selected_curves
from benchbench.plugins.metrics.size import reset_peak_memory
from benchbench.plugins.registry import one_line
from benchbench.plugins.scenario_checks import checked, read_only
from benchbench.study.execute.details import fit_details
from benchbench.study.execute.stopwatch import stopwatch
from benchbench.study.store.outputs import unpacked

_IN_MODEL_UNITS = {"coef_functions_", "coef_", "coef_std_", "intercept_", "predict"}


def warm_up(model: Any, like: Replicate) -> None:
    """Fit a little noise, so that imports and compilation fall outside the timed fits."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((24, min(like.X_train.n_curves, 4), 16))
    Y = X[:, 0, : min(like.Y_train.shape[1], 2)] + X[:, 0].mean(axis=1, keepdims=True)
    data = checked(Replicate(Curves(X), Y, Curves(X), Y))
    with warnings.catch_warnings(action="ignore"), suppress(Exception):  # the real fit will tell
        adapter.predict(adapter.fit(model, data.X_train, data.Y_train), data.X_test, Y.shape[1])


def evaluate(
    model: Any, method: Method, data: Replicate, trusted: bool
) -> tuple[Evaluation, dict[str, float | None]]:
    """The fitted model with its predictions, and the times that the fit took.

    A `trusted` model works on the read-only curves themselves, any other on copies.
    """
    lend: Any = copy.copy if trusted else copy.deepcopy
    # A method that pools its responses must weigh them as the MSPE does.
    scales = 1.0 if data.response_scales is None else data.response_scales
    curves, Y = lend(data.X_train), data.Y_train / scales
    reset_peak_memory()
    with stopwatch() as times:
        model = adapter.fit(model, curves, read_only(Y) if trusted else Y)
    if (seconds := adapter.fitted_attribute(model, "fit_seconds_")) is not None:
        times = {"fit_seconds": float(seconds), "cpu_seconds": None}
    if method.selects_curves and selected_curves(model, data.X_train.n_curves) is None:
        raise InputError("selects_curves is declared, so support_ must be one bool for each curve")
    predictions, fitted = (
        read_only(scales * adapter.predict(model, lend(X), Y.shape[1]))
        for X in (data.X_test, data.X_train)
    )
    coefficients = functions_of(model, "coef_functions_", data)
    return Evaluation(model, data, predictions, fitted, coefficients), times


class NeedsModel(BaseException):
    """A metric asked for more than was kept. No `except Exception` in the metric may hide that."""


class _KeptEvaluation(Evaluation):
    def __getattribute__(self, name: str) -> Any:
        if (value := super().__getattribute__(name)) is NeedsModel:
            raise NeedsModel
        return value


def from_outputs(path: Path, data: Replicate, context: Mapping[str, Any]) -> Evaluation:
    arrays = unpacked(path)
    has_all = "coefficients" in arrays["kept"]
    coefficients: Any = arrays.get("coefficients") if has_all else NeedsModel
    predictions, fitted = read_only(arrays["predictions"]), read_only(arrays["fitted"])
    return _KeptEvaluation(NeedsModel, data, predictions, fitted, coefficients, **context)


def measure(evaluation: Evaluation, metrics: Mapping[str, Metric]) -> dict[str, float | None]:
    """Each metric's values. One that fails leaves a warning, and the fit is kept."""
    values: dict[str, float | None] = {}
    for name, metric in metrics.items():
        function = resolve(metric.function)
        try:
            given = function(evaluation)
            parts = (
                {f"{name}:{k}": v for k, v in given.items()} if hasattr(given, "items") else None
            )
            own = {k: None if v is None else float(v) for k, v in (parts or {name: given}).items()}
        except Exception as error:
            warnings.warn(f"metric {name} failed: {one_line(error)}", stacklevel=1)
            own = {name: None}
        for key, value in own.items():
            values[key] = value if value is None or math.isfinite(value) else None
            if value is not None and values[key] is None:
                if key == "mspe":  # leaving it out would flatter the method
                    raise InputError(
                        "the predictions are so large that their squared error overflows"
                    )
                warnings.warn(f"metric {key} is {value}", stacklevel=1)
        _warn_of_units(name, function, evaluation.data)
    return values


def _warn_of_units(name: str, function: Any, data: Replicate) -> None:
    words = set(getattr(getattr(function, "__code__", None), "co_names", ()))
    is_scaled = data.response_scales is not None and (data.response_scales != 1).any()
    if (
        is_scaled
        and "model" in words
        and words & _IN_MODEL_UNITS
        and "response_scales" not in words
    ):
        warnings.warn(
            f"metric {name} reads the model, which was fitted to responses divided by "
            "data.response_scales; evaluation.coefficients is in the data's units",
            stacklevel=1,
        )


def details_of(evaluation: Evaluation) -> dict[str, Any]:
    try:
        return dict(json.loads(json.dumps(fit_details(evaluation)), parse_constant=lambda _: None))
    except Exception as error:
        warnings.warn(f"no details for the figures: {one_line(error)}", stacklevel=1)
        return {}
