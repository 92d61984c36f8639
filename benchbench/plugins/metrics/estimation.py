"""Errors of the coefficient functions, and the honesty of 95% bands and intervals.

Responses are in units of `response_scales`, as in the MSPE.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import ndtri

from benchbench.core.curves import Array
from benchbench.core.design import Replicate
from benchbench.core.evaluation import Evaluation
from benchbench.plugins import adapter
from benchbench.plugins.metrics.prediction import pooled, scaled

_LEVEL = 0.95
# Two metrics need them, and they cost a second prediction.
_intervals: WeakKeyDictionary[Evaluation, Any] = WeakKeyDictionary()


def functions_of(model: Any, name: str, data: Replicate) -> Array | None:
    """An attribute shaped as `coef_functions_`, side by side and in the data's units.

    A plugin's attribute of that name may mean something else; then None.
    """
    try:
        values: Array = np.concatenate(adapter.fitted_attribute(model, name)).astype(float)
    except (TypeError, ValueError):
        return None
    values = values[:, None] if values.ndim == 1 else values
    if values.shape != (data.X_train.shape[1], data.Y_train.shape[1]):
        return None
    if not np.isfinite(values).all():
        return None
    return values if data.response_scales is None else values * data.response_scales


def _misses(evaluation: Evaluation) -> Array | None:
    estimate, truth = evaluation.coefficients, evaluation.data.true_coefficients
    if estimate is None or truth is None:
        return None
    return scaled(estimate - np.reshape(truth, estimate.shape), evaluation.data)


def coefficient_error(evaluation: Evaluation) -> float | None:
    """Integrated over [0, 1], summed over the curves and averaged over the responses."""
    if (misses := _misses(evaluation)) is None:
        return None
    return float((evaluation.data.X_train.weights @ misses**2).mean())


def _half_widths(evaluation: Evaluation) -> Array | None:
    if evaluation.data.true_coefficients is None:
        return None
    spreads = functions_of(evaluation.model, "coef_std_", evaluation.data)
    return None if spreads is None else ndtri((1 + _LEVEL) / 2) * scaled(spreads, evaluation.data)


def _over_active_curves(values: Array, data: Replicate) -> float | None:
    """Bands of zero width around the many inactive curves would flatter a method."""
    weights = data.X_train.weights
    if data.true_support is not None:
        weights = weights * np.repeat(data.true_support, data.X_train.lengths)
    return float((weights @ values).mean() / weights.sum()) if weights.any() else None


def band_coverage(evaluation: Evaluation) -> float | None:
    if (half := _half_widths(evaluation)) is None or (misses := _misses(evaluation)) is None:
        return None
    return _over_active_curves(np.abs(misses) <= half, evaluation.data)


def band_width(evaluation: Evaluation) -> float | None:
    half = _half_widths(evaluation)
    return None if half is None else _over_active_curves(2 * half, evaluation.data)


def _interval(evaluation: Evaluation) -> tuple[Array, Array] | None:
    if evaluation not in _intervals:
        data = evaluation.data
        _intervals[evaluation] = adapter.prediction_interval(
            evaluation.model, data.X_test, data.Y_test.shape[1], _LEVEL
        )
    return _intervals[evaluation]


def interval_coverage(evaluation: Evaluation) -> float | None:
    if (bounds := _interval(evaluation)) is None:
        return None
    Y = scaled(evaluation.data.Y_test, evaluation.data)
    return pooled(np.where(np.isnan(Y), np.nan, (bounds[0] <= Y) & (bounds[1] >= Y)))


def interval_width(evaluation: Evaluation) -> float | None:
    bounds = _interval(evaluation)
    return None if bounds is None else pooled(bounds[1] - bounds[0])
