"""Finds the curves again in what a plain transformer made of their matrix."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import issparse

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


def transformed(step: Any, matrix: Array, y: Any = None, fit: bool = False) -> Array:
    """What a plain transformer makes of a copy of the matrix, after fitting it if asked."""
    y = y[:, 0] if np.ndim(y) == 2 and y.shape[1] == 1 else y
    if fit and hasattr(step, "fit_transform"):
        output = step.fit_transform(matrix.copy(), y)
    else:
        if fit:
            step.fit(matrix.copy(), y)
        output = step.transform(matrix.copy())
    output = np.asarray(output.toarray() if issparse(output) else output, dtype=float)
    if not np.isfinite(output).all():
        raise InputError(f"{type(step).__name__} gives NaN or infinity; check what it is given")
    return output


def kept_columns(step: Any, n_before: int, n_after: int) -> Array | None:
    """For each column that a fitted step gives, the one it stands for; None if they are new."""
    if hasattr(step, "steps"):
        parts = [part for _, part in step.steps if hasattr(part, "transform")]
        if n_before == n_after and all(
            kept_columns(part, n_before, n_after) is not None for part in parts
        ):
            return np.arange(n_before)
    try:
        before = np.array([f"x{k}" for k in range(n_before)], dtype=object)
        places = {name: k for k, name in enumerate(before)}
        columns = np.array([places.get(name, -1) for name in step.get_feature_names_out(before)])
    except (AttributeError, TypeError, ValueError):  # it does not name its columns
        return np.arange(n_before) if n_before == n_after and not hasattr(step, "steps") else None
    in_order = len(columns) == n_after and (np.diff(columns, prepend=-1) > 0).all()
    return columns if in_order else None


def curves_after(step: Any, curves: Curves, output: Array, warn: bool) -> Curves:
    """`Curves` without samples, on the grids of the step's output."""
    empty = np.empty((0, output.shape[1]))
    columns = kept_columns(step, curves.shape[1], output.shape[1])
    if columns is None:
        if warn:
            warnings.warn(
                f"{type(step).__name__} turns the curves into other columns, which the next step "
                "takes for one evenly spaced curve; to keep the curves apart, wrap it in "
                "benchbench.preprocessing.EachCurve",
                stacklevel=2,
            )
        return Curves(empty, names=[f"{type(step).__name__} features"])
    if len(columns) == curves.shape[1]:
        return curves[:0]
    kept = curves.split(np.isin(np.arange(curves.shape[1]), columns))
    left = [j for j, points in enumerate(kept) if points.any()]
    all_grids = curves.grids
    grids = [all_grids[j][kept[j]] for j in left]
    return Curves([np.empty((0, len(g))) for g in grids], grids, [curves.names[j] for j in left])
