"""What a fit leaves for the figures. It travels with every row, so it is kept small.

docs/reference/reports.md describes the keys; `benchbench.report.stats.details` reads them.
"""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Replicate
from benchbench.core.evaluation import Evaluation
from benchbench.plugins.metrics.prediction import by_response, response_names
from benchbench.plugins.metrics.selection import selected_curves

_FUNCTIONS = 6
# Shared among the curves shown, so that a lone spectrum keeps its narrow peaks.
_POINTS = 768
_SAMPLED_CURVES, _SAMPLES = 3, 5
_PLOTTED_RESPONSES, _PLOTTED_SAMPLES = 12, 300


def fit_details(evaluation: Evaluation) -> dict[str, Any]:
    """JSON values for `Row.details`, but for NaN where a value is missing."""
    data, replicate = evaluation.data, evaluation.replicate
    details: dict[str, Any] = {}
    support = selected_curves(evaluation.model, data.X_train.n_curves)
    if support is not None and len(support) > 1:
        details["selection"] = _selection(support, data, replicate)
    if data.F_test is None:
        details["held_out"] = _held_out(evaluation, replicate)
    if replicate == 0:
        details["curves"] = _curves(evaluation)
    return details


def _selection(support: Array, data: Replicate, replicate: int) -> dict[str, Any]:
    selection = {"n_curves": len(support), "selected": _hexadecimal(support)}
    if data.true_support is not None:
        selection["true"] = _hexadecimal(data.true_support)
    names = data.X_train.names
    if any(name != f"curve {j + 1}" for j, name in enumerate(names)):
        if replicate == 0:
            selection["names"] = list(names)
        # After screening, a position holds another curve in each replicate.
        selection["selected_names"] = [names[j] for j in np.flatnonzero(support)]
    return selection


def _hexadecimal(mask: Array) -> str:
    return np.packbits(np.asarray(mask, dtype=bool)).tobytes().rstrip(b"\0").hex()


def _held_out(evaluation: Evaluation, replicate: int) -> dict[str, Any]:
    predicted = evaluation.predictions
    observed = np.reshape(evaluation.data.Y_test, predicted.shape)
    held_out = {
        "responses": response_names(evaluation.data),
        "count": len(observed),
        "mean": by_response(observed).tolist(),
        "variance": by_response((observed - by_response(observed)) ** 2).tolist(),
        "mse": by_response((predicted - observed) ** 2).tolist(),
    }
    if np.isnan(observed).any():
        held_out["counts"] = (~np.isnan(observed)).sum(axis=0).tolist()
    if replicate * len(observed) < _PLOTTED_SAMPLES:
        rows = _spaced(len(observed), _PLOTTED_SAMPLES)
        held_out["observed"] = [_rounded(y) for y in observed[rows, :_PLOTTED_RESPONSES].T]
        held_out["predicted"] = [_rounded(y) for y in predicted[rows, :_PLOTTED_RESPONSES].T]
    return held_out


def _curves(evaluation: Evaluation) -> list[dict[str, Any]]:
    data, X = evaluation.data, evaluation.data.X_train
    shape = (X.shape[1], evaluation.predictions.shape[1])
    estimated = evaluation.coefficients
    true = None
    if data.true_coefficients is not None:
        true = np.reshape(data.true_coefficients, shape)
    shown = _shown_curves(X, data.true_support, estimated)
    responses = response_names(evaluation.data)[: _FUNCTIONS // len(shown)]
    starts, grids = np.cumsum(X.lengths) - X.lengths, X.grids
    curves = []
    for position, j in enumerate(shown):
        points = _spaced(len(grids[j]), _POINTS // len(shown))
        columns = starts[j] + points
        curve = {
            "index": j,
            "name": X.names[j],
            "grid": _rounded(grids[j][points]),
            "responses": responses,
        }
        if position < _SAMPLED_CURVES:
            curve["samples"] = _rounded(X.matrix[np.ix_(_spaced(len(X), _SAMPLES), columns)])
        for key, functions in (("estimated", estimated), ("true", true)):
            if functions is not None:
                curve[key] = [_rounded(b) for b in functions[columns, : len(responses)].T]
        curves.append(curve)
    return curves


def _shown_curves(X: Curves, true_support: Array | None, estimated: Array | None) -> list[int]:
    """The true curves or, where they are unknown, those that weigh most in the fit."""
    if true_support is not None and np.any(true_support):
        return np.flatnonzero(true_support)[:_FUNCTIONS].tolist()
    if estimated is None or X.n_curves <= _FUNCTIONS:
        return list(range(min(X.n_curves, _FUNCTIONS)))
    squares = np.add.reduceat(estimated[:, 0] ** 2 * X.weights, np.cumsum(X.lengths) - X.lengths)
    heaviest_first = np.argsort(
        -np.sqrt(squares) * np.nan_to_num(X.spreads(), nan=1), kind="stable"
    )
    return sorted(heaviest_first[:_FUNCTIONS].tolist())


def _spaced(length: int, at_most: int) -> Array:
    return np.linspace(0, length - 1, min(length, at_most)).round().astype(int)


def _rounded(values: Array) -> list[Any]:
    """To a thousandth of the range or finer, which is all that a figure can show."""
    seen = values[~np.isnan(values)]
    span = seen.size and (np.ptp(seen) or np.abs(seen).max())
    if not 1e-290 < span < np.inf:
        return values.tolist()
    return np.round(values.astype(float), 3 - int(np.floor(np.log10(span)))).tolist()
