"""Checks of tuning parameters: a number fixes one, a sequence is a grid."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import make_folds

Folds = list[tuple[Array, Array]]


def grid(
    name: str, value: Any, *, zero: bool = False, below: float = math.inf, at_most: float = math.inf
) -> Array:
    """The candidates as a 1-D array. They must be positive; `zero` admits 0 as well."""
    try:
        values = np.atleast_1d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    valid = ((values >= 0) if zero else (values > 0)) & (values < below) & (values <= at_most)
    if values.ndim != 1 or not len(values) or not valid.all():
        limits = ["at least 0" if zero else "above 0"]
        limits += [f"below {below:g}"] if below < math.inf else []
        limits += [f"at most {at_most:g}"] if at_most < math.inf else []
        raise InputError(f"{name} must be {' and '.join(limits)}, not {value!r}")
    return values


def number(name: str, value: Any, **limits: Any) -> float:
    """As `grid`, for a parameter that is not tuned."""
    if np.ndim(value):
        raise InputError(f"{name} must be one number, not {value!r}")
    return float(grid(name, value, **limits)[0])


def whole(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def counts(name: str, value: Any) -> Array:
    """Candidate numbers of components, ascending."""
    values = list(value) if np.ndim(value) else [value]
    return np.unique([whole(name, count) for count in values or [None]])


def baseline_folds(curves: Curves, cv: Any, random_state: Any) -> Folds:
    """Folds for `cv`, where None means ten, or one for each sample if there are fewer."""
    return make_folds(curves, max(2, min(10, len(curves))) if cv is None else cv, random_state)


def require_samples(curves: Curves, least: int) -> None:
    if len(curves) < least:
        raise InputError(f"n_samples={len(curves)} is too few; this method needs at least {least}")


def require_one_curve(curves: Curves, method: str) -> None:
    if curves.n_curves > 1:
        raise InputError(
            f"{method} takes one curve for each sample, not {curves.n_curves}; "
            "`benchbench list` shows the methods that take many"
        )


def component_counts(n_components: Any, max_components: Any, rank: int) -> Array:
    """The given candidates, or else every count up to `max_components` and the rank."""
    if n_components is not None:
        return counts("n_components", n_components)
    most = rank if max_components is None else whole("max_components", max_components)
    return np.arange(1, max(1, min(most, rank)) + 1)
