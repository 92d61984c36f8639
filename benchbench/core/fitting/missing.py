"""Missing responses: each is fitted on the samples that have it."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn.base import clone

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import first_copies

# For each pattern of missing values: the responses that have it, and the model fitted to them.
Parts = list[tuple[Array, Any]]


def fit_parts(model: Any, curves: Curves, Y: Array) -> Parts:
    """Responses that are missing in the same samples are still fitted together."""
    seen = ~np.isnan(Y)
    for response in np.flatnonzero(seen.sum(axis=0) < 2):
        raise InputError(
            f"response {response + 1} is missing in all but {seen[:, response].sum()} of the "
            "training samples; leave it out"
        )
    patterns, parts = first_copies(seen.T.astype(float)), []
    model = copy.copy(model)
    if isinstance(getattr(model, "cv", None), Iterator):
        model.cv = list(model.cv)
    for pattern in np.unique(patterns):
        rows, columns = seen[:, pattern], np.flatnonzero(patterns == pattern)
        part = clone(model)
        for key, folds in part.get_params().items():
            if key.rpartition("__")[2] == "cv" and isinstance(folds, list | tuple):
                part.set_params(**{key: _folds_within(folds, rows)})
        parts.append((columns, part.fit(curves[rows], Y[rows][:, columns])))
    return parts


def _folds_within(folds: Any, kept: Array) -> list[tuple[Array, ...]]:
    places, everyone = np.cumsum(kept) - 1, np.arange(len(kept))
    within = [tuple(places[everyone[side][kept[side]]] for side in fold) for fold in folds]
    return [fold for fold in within if all(map(len, fold))]


def joined(parts: Parts, get: Callable[[Any], Any], axis: int = -1) -> Array:
    """What `get` gives for each part, with the responses in their own order along `axis`."""
    order = np.argsort(np.concatenate([columns for columns, _ in parts]))
    return np.concatenate([get(part) for _, part in parts], axis).take(order, axis)


def joined_attribute(parts: Parts, name: str, get: Callable[[Any, str], Any]) -> Any:
    """A fitted attribute of the whole, from those of the parts; None if it has no such meaning."""
    values = {id(part): get(part, name) for _, part in parts}
    if any(value is None for value in values.values()):
        return None
    if name in _BY_CURVE:
        count = len(next(iter(values.values())))
        return [joined(parts, _piece(values, j)) for j in range(count)]
    if name in _BY_RESPONSE:
        return joined(parts, lambda part: np.atleast_1d(values[id(part)]), axis=0)
    return _POOLED[name](list(values.values())) if name in _POOLED else None


def _piece(values: dict[int, Any], j: int) -> Callable[[Any], Array]:
    return lambda part: np.reshape(values[id(part)][j], (len(values[id(part)][j]), -1))


_BY_CURVE = ("coef_functions_", "coef_std_", "importance_")
_BY_RESPONSE = ("intercept_", "noise_std_")
_POOLED: dict[str, Callable[[list[Any]], Any]] = {
    "support_": lambda values: np.any(values, axis=0),
    "inclusion_probabilities_": lambda values: np.max(values, axis=0),
    "n_components_": lambda values: float(np.mean([np.mean(value) for value in values])),
    "fit_seconds_": sum,
}
JOINED_ATTRIBUTES = (*_BY_CURVE, *_BY_RESPONSE, *_POOLED)
