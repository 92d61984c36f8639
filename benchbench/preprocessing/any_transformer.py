"""Any scikit-learn transformer as a step on curves."""

from typing import Any

import numpy as np
from sklearn.base import clone

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.fitting.rebuilding import kept_columns, transformed
from benchbench.preprocessing.step import CurveStep, empty_curves, own_grid


class EachCurve(CurveStep):
    """Fits a copy of `transformer` to each curve, given as (samples, points).

    A curve keeps its grid if the transformer keeps its columns or selects among them. Other
    columns, such as principal component scores, are numbered from 0.
    """

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def fit_curves(self, curves: Curves, y: Any) -> None:
        self.transformers_, grids = [], []
        for points, grid in zip(curves.split(curves.matrix.T), curves.grids, strict=True):
            transformer = clone(self.transformer, safe=False)
            width = transformed(transformer, points.T, y, fit=True).shape[1]
            kept = kept_columns(transformer, len(grid), width)
            grids.append(np.arange(float(width)) if kept is None else own_grid(curves, grid)[kept])
            self.transformers_.append(transformer)
        has_moved = list(map(len, grids)) != curves.lengths.tolist()
        self.output_ = empty_curves(grids, curves.names, curves.has_grids or has_moved)

    def transform_curves(self, curves: Curves) -> Array:
        pairs = zip(self.transformers_, curves.split(curves.matrix.T), strict=True)
        matrix = np.hstack([transformed(transformer, points.T) for transformer, points in pairs])
        if matrix.shape[1] != self.output_.shape[1]:
            raise InputError(
                f"{type(self.transformer).__name__} gives a changing number of columns"
            )
        return matrix
