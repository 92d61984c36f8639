"""Errors of prediction. Each response counts equally, over the samples that have it."""

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.design import Replicate
from benchbench.core.evaluation import Evaluation


def by_response(values: Array) -> Array:
    """Each column's mean over the cells that are not missing; NaN if all are."""
    seen = ~np.isnan(values)
    counts = seen.sum(axis=0)
    return np.where(seen, values, 0).sum(axis=0) / np.where(counts, counts, np.nan)


def pooled(values: Array) -> float | None:
    """The mean over the responses of `by_response`."""
    if not np.isnan(values).any():
        return float(values.mean())
    means = by_response(values)
    return None if np.isnan(means).all() else float(np.nanmean(means))


def scaled(values: Array, data: Replicate) -> Array:
    return values if data.response_scales is None else values / data.response_scales


def response_names(data: Replicate) -> list[str]:
    numbered = (f"response {k + 1}" for k in range(data.Y_test.shape[1]))
    return [str(name) for name in data.response_names or numbered]


def _errors(evaluation: Evaluation) -> Array:
    data = evaluation.data
    truth = data.Y_test if data.F_test is None else data.F_test
    return scaled(evaluation.predictions - truth, data)


def mspe(evaluation: Evaluation) -> float | None:
    return pooled(_errors(evaluation) ** 2)


def mae(evaluation: Evaluation) -> float | None:
    return pooled(np.abs(_errors(evaluation)))


def bias(evaluation: Evaluation) -> float | None:
    return pooled(np.abs(by_response(_errors(evaluation)))[None])


def _explained(Y: Array, predicted: Array, data: Replicate) -> float | None:
    if not (np.fmax.reduce(Y) > np.fmin.reduce(Y)).any():
        return None
    total = pooled(scaled(Y - by_response(Y), data) ** 2)
    left = pooled(scaled(Y - predicted, data) ** 2)
    return None if not total or left is None else 1 - left / total


def r2(evaluation: Evaluation) -> float | None:
    return _explained(evaluation.data.Y_train, evaluation.fitted, evaluation.data)


def test_r2(evaluation: Evaluation) -> float | None:
    return _explained(evaluation.data.Y_test, evaluation.predictions, evaluation.data)


def _named(values: Array, data: Replicate) -> dict[str, float | None] | None:
    if data.F_test is not None:
        return None
    defined = [float(value) if np.isfinite(value) else None for value in values]
    return dict(zip(response_names(data), defined, strict=True))


def _root_errors(evaluation: Evaluation) -> Array:
    return np.sqrt(by_response((evaluation.predictions - evaluation.data.Y_test) ** 2))


def rmsep(evaluation: Evaluation) -> dict[str, float | None] | None:
    return _named(_root_errors(evaluation), evaluation.data)


def rpd(evaluation: Evaluation) -> dict[str, float | None] | None:
    Y = evaluation.data.Y_test
    counts = (~np.isnan(Y)).sum(axis=0)
    with np.errstate(all="ignore"):
        spreads = np.sqrt(by_response((Y - by_response(Y)) ** 2) * counts / (counts - 1))
        return _named(spreads / _root_errors(evaluation), evaluation.data)
