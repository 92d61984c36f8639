"""The base of the steps on curves."""

from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.fitting.gaps import GapFiller
from benchbench.core.fitting.inputs import TrainingGrids, as_curves


class CurveStep(TrainingGrids, TransformerMixin, BaseEstimator):
    """Treats each curve on its own grid. Subclasses write `apply`, and perhaps `learn`.

    `Curves` give `Curves`, with their groups and covariates; a DataFrame gives a DataFrame with
    the grid as headers; an array gives an array. Without a grid, points are numbered from 0.
    Gaps are filled first.
    """

    _gaps = "refuse"

    def check(self) -> None:
        """Refuses bad parameters."""

    def learn(self, values: Array, grid: Array) -> Any:
        """What `apply` needs to know of the training values, given as (samples, curves, points)."""

    def apply(self, values: Array, grid: Array, learnt: Any) -> Array:
        """The new values of some curves that share a grid."""
        return values

    def new_grid(self, grid: Array) -> Array:
        return grid

    def fit(self, X: Any, y: Any = None) -> Self:
        self.check()
        curves = as_curves(X, self._gaps)
        if self._gaps == "fill":
            curves = curves.with_matrix(curves.matrix)
            curves.gaps = "fill"
        self._remember_grids(X, curves)
        self._gap_filler = GapFiller(curves) if curves.gaps == "fill" else None
        self.fit_curves(curves if self._gap_filler is None else self._gap_filler.fill(curves), y)
        return self

    def fit_curves(self, curves: Curves, y: Any) -> None:
        self.learnt_, grids, has_moved = [], [], False
        for block, values in curves.by_block():
            grid = own_grid(curves, block.grid)
            try:
                self.learnt_.append(self.learn(values, grid))
                new = self.new_grid(grid)
            except InputError as error:
                raise InputError(f"{curves.names[block.curves.start]}: {error}") from None
            grids += [new] * block.n_curves
            has_moved |= new is not grid
        self.output_ = empty_curves(grids, curves.names, curves.has_grids or has_moved)

    def transform_curves(self, curves: Curves) -> Array:
        """The new curves side by side."""
        parts = [
            self.apply(values, own_grid(curves, block.grid), learnt)
            for (block, values), learnt in zip(curves.by_block(), self.learnt_, strict=True)
        ]
        return np.hstack([part.reshape(len(part), part.shape[1] * part.shape[2]) for part in parts])

    def transform(self, X: Any) -> Any:
        curves = self._on_training_grids(X)
        matrix = self.transform_curves(curves)
        if isinstance(X, Curves):
            new = self.output_.with_matrix(matrix)
            new.groups, new.covariates = curves.groups, curves.covariates
            return new
        if hasattr(X, "iloc"):
            is_same = np.array_equal(self.output_.grids[0], self.layout_.grids[0])
            return type(X)(matrix, X.index, X.columns if is_same else self.output_.grids[0])
        is_stack = np.asarray(X).ndim == 3 and np.ptp(self.output_.lengths) == 0
        return matrix.reshape(len(matrix), self.output_.n_curves, -1) if is_stack else matrix

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = self._gaps == "fill"
        return tags


class FillGaps(CurveStep):
    """Replaces NaN by its conditional expectation, given the sample's other points on that curve.

    The mean and the covariance are learnt from the training samples.

    >>> X = np.outer(np.arange(12.0), [1, 2, 3, 4])
    >>> FillGaps().fit(X).transform([[5, 10, np.nan, 20]]).round(2).tolist()
    [[5.0, 10.0, 15.0, 20.0]]
    """

    _gaps = "fill"


def own_grid(curves: Curves, grid: Array) -> Array:
    return grid if curves.has_grids else np.arange(len(grid), dtype=float)


def empty_curves(grids: list[Array], names: Any, has_grids: bool) -> Curves:
    return Curves([np.empty((0, len(grid))) for grid in grids], grids if has_grids else None, names)


def require_whole(step: Any, name: str, least: int) -> None:
    value = getattr(step, name)
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(
            f"{type(step).__name__}'s {name} must be a whole number, at least {least}, "
            f"not {value!r}"
        )


def require_between(step: Any, name: str, low: float, high: float) -> None:
    value = getattr(step, name)
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(
            f"{type(step).__name__}'s {name} must be a number from {low:g} to {high:g}, "
            f"not {value!r}"
        )
