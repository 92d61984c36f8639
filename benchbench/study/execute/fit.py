"""One method on one replicate: the fit, its predictions and its metrics."""

import copy
import json
import math
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Replicate
from benchbench.core.errors import InputError
from benchbench.core.evaluation import Evaluation
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Method, Metric
from benchbench.plugins.metrics import selected_curves
from benchbench.plugins.registry import one_line
from benchbench.study.execute.details import fit_details


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def checked(data: Replicate) -> Replicate:
    """The replicate with read-only arrays of the documented shapes."""
    if not isinstance(data, Replicate):
        raise InputError(f"draw must return a benchbench.Replicate, not {type(data).__name__}")
    parts: dict[str, Any] = {}
    for name in ("X_train", "X_test"):
        curves = X if isinstance(X := getattr(data, name), Curves) else Curves(X)
        parts[name] = curves.with_matrix(read_only(curves.matrix))
    m = np.size(data.Y_train) // max(1, len(data.Y_train))
    for name, X in ("Y_train", "X_train"), ("Y_test", "X_test"), ("F_test", "X_test"):
        if getattr(data, name) is not None:
            Y, n = np.asarray(getattr(data, name), dtype=float), len(parts[X])
            if len(Y) != n or Y.size != n * m or not np.isfinite(Y).all():
                raise InputError(f"{name} must be finite and of shape {(n, m)}; it is {Y.shape}")
            parts[name] = read_only(Y.reshape(n, m))
    for name, kind in (
        ("true_support", bool),
        ("true_coefficients", float),
        ("response_scales", float),
    ):
        if getattr(data, name) is not None:
            parts[name] = read_only(np.asarray(getattr(data, name), dtype=kind))
    if not np.array_equal(parts["X_train"].lengths, parts["X_test"].lengths):
        raise InputError("X_train and X_test must hold the same curves on the same grids")
    scales, support = parts.get("response_scales"), parts.get("true_support")
    if scales is not None and not (
        scales.shape == (m,) and (np.isfinite(scales) & (scales > 0)).all()
    ):
        raise InputError(f"response_scales must be {m} numbers above 0, one for each response")
    if support is not None and support.shape != (parts["X_train"].n_curves,):
        raise InputError("true_support must be one bool for each curve")
    return replace(data, **parts)


def warm_up(model: Any, like: Replicate) -> None:
    """Fit a little noise, so that imports and compilation fall outside the timed fits."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((24, min(like.X_train.n_curves, 4), 16))
    Y = X[:, 0, : min(like.Y_train.shape[1], 2)] + X[:, 0].mean(axis=1, keepdims=True)
    data = checked(Replicate(Curves(X), Y, Curves(X), Y))
    with warnings.catch_warnings(action="ignore"), suppress(Exception):  # the real fit will tell
        adapter.predict(adapter.fit(model, data.X_train, data.Y_train), data.X_test, Y.shape[1])


@contextmanager
def _stopwatch() -> Iterator[dict[str, float | None]]:
    """Elapsed and CPU seconds, less those in which numba compiled or loaded code."""
    times: dict[str, float | None] = {}
    with ExitStack() as stack:
        compiling: list[float] = []
        if events := sys.modules.get("numba.core.event"):
            stack.enter_context(events.install_timer("numba:compiler_lock", compiling.append))
        elapsed, cpu = time.perf_counter(), time.process_time()
        yield times
        elapsed, cpu = time.perf_counter() - elapsed, time.process_time() - cpu
    times["fit_seconds"] = elapsed - sum(compiling)
    times["cpu_seconds"] = cpu * (1 - sum(compiling) / elapsed) if compiling else cpu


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
    with _stopwatch() as times:
        model = adapter.fit(model, curves, read_only(Y) if trusted else Y)
    if hasattr(model, "fit_seconds_"):
        times = {"fit_seconds": float(model.fit_seconds_), "cpu_seconds": None}
    if method.selects_curves and selected_curves(model, data.X_train.n_curves) is None:
        raise InputError("selects_curves is declared, so support_ must be one bool for each curve")
    predictions, fitted = (
        read_only(scales * adapter.predict(model, lend(X), Y.shape[1]))
        for X in (data.X_test, data.X_train)
    )
    return Evaluation(model, data, predictions, fitted), times


def measure(evaluation: Evaluation, metrics: Mapping[str, Metric]) -> dict[str, float | None]:
    """Each metric's value. One that fails leaves a warning, and the fit is kept."""
    values: dict[str, float | None] = dict.fromkeys(metrics)
    for name, metric in metrics.items():
        try:
            value = metric.function(evaluation)
            value = None if value is None else float(value)
        except Exception as error:
            warnings.warn(f"metric {name} failed: {one_line(error)}", stacklevel=1)
            continue
        if value is None or math.isfinite(value):
            values[name] = value
        elif name == "mspe":  # leaving it out would flatter the method
            raise InputError("the predictions are so large that their squared error overflows")
        else:
            warnings.warn(f"metric {name} is {value}", stacklevel=1)
    return values


def details_of(evaluation: Evaluation, replicate: int) -> dict[str, Any]:
    try:
        return dict(json.loads(json.dumps(fit_details(evaluation, replicate))))
    except Exception as error:
        warnings.warn(f"no details for the figures: {one_line(error)}", stacklevel=1)
        return {}
