"""fnp: functional Nadaraya-Watson regression."""

from typing import Any

import numpy as np
from scipy.special import softmax

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.folds import units

from ... import tuning
from ...solvers.distances import Distances


class FNP(FunctionalRegressor):
    """The mean of the responses weighted by exp(-d^2 / (2 h^2)), with d the L2 distance.

    h is relative to the root mean squared distance between training samples. `bandwidth_` holds
    each response's choice by leave-one-out, in which a sample's copies and group leave with it.
    """

    def __init__(self, bandwidth: Any = None) -> None:
        self.bandwidth = bandwidth

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        given = np.geomspace(3, 0.003, 61) if self.bandwidth is None else self.bandwidth
        bandwidths = tuning.grid("bandwidth", given)
        self._distances, self._Y = Distances(curves), Y.copy()
        squared, labels = self._distances.squared(), units(curves)
        if labels.any():
            squared[labels[:, None] == labels] = np.inf
        errors = [np.sum((_smooth(squared, h, Y) - Y) ** 2, axis=0) for h in bandwidths]
        self.bandwidth_ = bandwidths[np.argmin(errors, axis=0)]

    def predict_curves(self, curves: Curves) -> Array:
        squared = self._distances.squared(curves)
        pairs = zip(self.bandwidth_, self._Y.T, strict=True)
        return np.column_stack([_smooth(squared, h, y) for h, y in pairs])


def _smooth(squared: Array, bandwidth: float, Y: Array) -> Array:
    return softmax(-squared / (2 * bandwidth**2), axis=1) @ Y
