"""Base classes that turn a method on `Curves` into a scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


def as_curves(X: Any) -> Curves:
    """X as `Curves`. A DataFrame's headers are its grid if they are all numbers."""
    if isinstance(X, Curves):
        return X
    values = _checked(X, "X", allow_nd=True)
    try:
        grid = [float(header) for header in X.columns]
    except (AttributeError, TypeError, ValueError):
        return Curves(values)
    return Curves(values, None if grid == list(range(len(grid))) else grid)


def _checked(values: Any, name: str, **options: Any) -> Array:
    if issparse(values):
        raise InputError(f"sparse {name} is not supported; pass {name}.toarray()")
    try:
        return check_array(values, dtype=np.float64, ensure_all_finite=False, **options)
    except ValueError as error:
        lines = str(error).strip().splitlines()  # the lines between these print the data
        raise InputError(f"{name}: {' '.join(dict.fromkeys([lines[0], lines[-1]]))}") from None


class FunctionalRegressor(RegressorMixin, BaseEstimator):
    """Checks the input and shapes the output. Subclasses write `fit_curves` and `predict_curves`.

    After `fit`, `layout_` is a `Curves` without samples that holds the training grids and names.
    """

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        """Learn from checked data; Y is (samples, responses). Change neither."""
        raise NotImplementedError(f"{type(self).__name__} must define fit_curves(curves, Y)")

    def predict_curves(self, curves: Curves) -> Array:
        """Predictions as (samples, responses), for curves on the training grids."""
        raise NotImplementedError(f"{type(self).__name__} must define predict_curves(curves)")

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to curves X and responses y, which is (samples,) or (samples, responses)."""
        if y is None:
            raise InputError("fit requires y to be passed, but the target y is None")
        curves, Y = as_curves(X), _checked(y, "y", ensure_2d=False)
        if len(Y) != len(curves):
            raise InputError(
                f"X has {len(curves)} samples but y has {len(Y)}; give one row of y for each"
            )
        if not np.isfinite(Y).all():
            row = np.argwhere(~np.isfinite(Y))[0][0]
            raise InputError(f"y holds NaN or infinity, first in sample {row + 1}; drop it")
        self.layout_ = curves.with_matrix(np.empty((0, curves.shape[1])))
        self.n_features_in_ = curves.shape[1]
        self._response_shape = Y.shape[1:]
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(X, "columns") and all(isinstance(header, str) for header in X.columns):
            self.feature_names_in_ = np.array(X.columns, dtype=object)
        self.fit_curves(curves, Y.reshape(len(Y), -1))
        return self

    def predict(self, X: Any) -> Array:
        """Predictions, shaped as the y given to `fit`."""
        return self._like_y(self.predict_curves(self._on_training_grids(X)))

    def _like_y(self, values: Array) -> Array:
        return np.reshape(values, (len(values), *self._response_shape))

    def _on_training_grids(self, X: Any) -> Curves:
        check_is_fitted(self)
        curves, layout = as_curves(X), self.layout_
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
        return layout.with_matrix(curves.matrix)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.input_tags.three_d_array = True
        return tags


def _refuse_other_grids(curves: Curves, layout: Curves) -> None:
    given = layout.split(np.concatenate(curves.grids))
    for name, grid, expected in zip(layout.names, given, layout.grids, strict=True):
        step = np.abs(np.diff(expected)).min() if len(expected) > 1 else 0.0
        wrong = np.flatnonzero(np.abs(grid - expected) > 0.05 * step)  # allows rounded headers
        if len(wrong):
            raise InputError(
                f"the grid of {name} has {grid[wrong[0]]:g} where training had "
                f"{expected[wrong[0]]:g}; give curves on the training grids"
            )


class LinearFunctionalRegressor(FunctionalRegressor):
    """y = intercept + sum_j integral of X_j(t) b_j(t) dt, with each grid mapped to [0, 1].

    `fit_curves` ends by calling `set_coefficients`. Then, in the user's units:

    - `coef_functions_[j]` is b_j on its grid, as (points, responses);
    - `coef_` is b times the integration weights, so that `X @ coef_.T + intercept_` predicts.
    """

    def set_coefficients(self, curves: Curves, Y: Array, functions: Array) -> None:
        """Store b, given as (all points, responses), and the intercept that centres the fit."""
        slopes = functions * curves.weights[:, None]
        intercept = Y.mean(axis=0) - curves.matrix.mean(axis=0) @ slopes
        self.coef_functions_ = curves.split(functions)
        self.coef_ = slopes.T.reshape(*self._response_shape, -1)
        self.intercept_ = intercept.reshape(self._response_shape)[()]

    def predict_curves(self, curves: Curves) -> Array:
        return curves.matrix @ np.atleast_2d(self.coef_).T + self.intercept_
