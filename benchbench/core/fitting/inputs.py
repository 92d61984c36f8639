"""Checks of what is given to `fit`, `predict` and `transform`."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.validation import check_array, check_is_fitted

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


def as_curves(X: Any, gaps: str = "refuse") -> Curves:
    """X as `Curves`. A DataFrame's headers are its grid if they are all numbers."""
    if isinstance(X, Curves):
        return X
    values = checked(X, "X", allow_nd=True)
    try:
        grid = [float(header) for header in X.columns]
    except (AttributeError, TypeError, ValueError):
        return Curves(values, gaps=gaps)
    return Curves(values, None if grid == list(range(len(grid))) else grid, gaps=gaps)


def checked(values: Any, name: str, **options: Any) -> Array:
    if type(values) is np.ndarray and values.dtype == float and values.ndim == 2 and values.size:
        return values  # as check_array would, at a cost that the quickest fits notice
    if issparse(values):
        raise InputError(f"sparse {name} is not supported; pass {name}.toarray()")
    try:
        return check_array(values, dtype=np.float64, ensure_all_finite=False, **options)
    except ValueError as error:
        lines = str(error).strip().splitlines()  # the lines between these print the data
        raise InputError(f"{name}: {' '.join(dict.fromkeys([lines[0], lines[-1]]))}") from None


def checked_responses(y: Any, n_samples: int) -> Array:
    """NaN marks a missing response."""
    if y is None:
        raise InputError("fit requires y to be passed, but the target y is None")
    Y = checked(y, "y", ensure_2d=False)
    if len(Y) != n_samples:
        raise InputError(
            f"X has {n_samples} samples but y has {len(Y)}; give one row of y for each"
        )
    if np.isinf(Y).any():
        row = np.argwhere(np.isinf(Y))[0][0]
        raise InputError(f"y holds infinity, first in sample {row + 1}; drop it")
    return Y


class TrainingGrids:
    """Remembers the grids that an estimator was fitted on, and holds new curves to them."""

    # For estimators pickled before there were gaps.
    _gap_filler: Any = None

    def _remember_grids(self, X: Any, curves: Curves) -> None:
        self.layout_ = curves.with_matrix(np.empty((0, curves.shape[1])))
        self.layout_.groups = self.layout_.covariates = None
        self.n_features_in_ = curves.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(X, "columns") and all(isinstance(header, str) for header in X.columns):
            self.feature_names_in_ = np.array(X.columns, dtype=object)

    def _on_training_grids(self, X: Any) -> Curves:
        """The new samples, with their gaps filled if that was learnt."""
        check_is_fitted(self)
        layout = self.layout_
        curves = as_curves(X, layout.gaps)
        if curves.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {curves.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input; give curves on the training grids"
            )
        if curves.n_curves > 1 and not np.array_equal(curves.lengths, layout.lengths):
            raise InputError(
                f"X's {curves.n_curves} curves differ in number or length from the "
                f"{layout.n_curves} seen in training; give curves on the training grids"
            )
        if curves.has_grids and layout.has_grids:
            _refuse_other_grids(curves, layout)
        elif hasattr(X, "columns") and list(X.columns) != list(
            getattr(self, "feature_names_in_", X.columns)
        ):
            raise InputError("X's columns differ from those seen in training; use the same order")
        if curves.has_gaps and layout.gaps != "fill":
            raise InputError(
                "X has gaps, but the model has not learnt to fill any; fit it to curves with "
                "gaps='fill', or drop these samples"
            )
        new = layout.with_matrix(curves.matrix)
        new.groups, new.covariates = curves.groups, curves.covariates
        return new if self._gap_filler is None else self._gap_filler.fill(new)


def _refuse_other_grids(curves: Curves, layout: Curves) -> None:
    if curves.blocks is layout.blocks:  # thousands of curves take a while to compare
        return
    given = layout.split(np.concatenate(curves.grids))
    for name, grid, expected in zip(layout.names, given, layout.grids, strict=True):
        step = np.abs(np.diff(expected)).min() if len(expected) > 1 else 0.0
        wrong = np.flatnonzero(np.abs(grid - expected) > 0.05 * step)  # allows rounded headers
        if len(wrong):
            raise InputError(
                f"the grid of {name} has {grid[wrong[0]]:g} where training had "
                f"{expected[wrong[0]]:g}; give curves on the training grids"
            )
