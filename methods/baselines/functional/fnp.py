"""fnp: functional Nadaraya-Watson regression."""

from typing import Any

import numpy as np
from scipy.special import softmax

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.folds import units

from ... import tuning
from ...solvers.distances import Distances, alike, combined, weigh_covariates


class FNP(FunctionalRegressor):
    """The mean of the responses weighted by exp(-d^2 / (2 h^2)), with d the L2 distance.

    h is relative to the root mean squared distance between training samples. `bandwidth_` holds
    each response's choice by leave-one-out, in which a sample's copies and group leave with it.
    Each covariate's standardised distance is added with a weight chosen in the same way;
    `distance_weights_` has a row for each response, and the curves' weight first.
    """

    takes_covariates = True
    distance_weights_: Array | None = None

    def __init__(self, bandwidth: Any = None) -> None:
        self.bandwidth = bandwidth

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        given = np.geomspace(3, 0.003, 61) if self.bandwidth is None else self.bandwidth
        bandwidths = tuning.grid("bandwidth", given)
        self._distances, self._Y = Distances(curves), Y.copy()
        squared, labels = self._distances.squared(), units(curves)
        extras = self._distances.of_covariates()
        if labels.any():
            squared[labels[:, None] == labels] = np.inf

        def errors(squared: Array, Y: Array, bandwidths: Array) -> Array:
            return np.array([np.sum((_smooth(squared, h, Y) - Y) ** 2, axis=0) for h in bandwidths])

        coarse = bandwidths[:: 1 + len(bandwidths) // 16]
        weights = weigh_covariates(
            squared, extras, lambda d, rows: errors(d, Y[rows], coarse).min(axis=0), Y.shape[1]
        )
        self.distance_weights_, self.bandwidth_ = weights, np.empty(Y.shape[1])
        for row, members in alike(weights):
            best = errors(combined(row, squared, extras), Y, bandwidths).argmin(axis=0)
            self.bandwidth_[members] = bandwidths[best[members]]

    def predict_curves(self, curves: Curves) -> Array:
        each = self._distances.weighted(curves, self.distance_weights_, len(self.bandwidth_))
        triples = zip(each, self.bandwidth_, self._Y.T, strict=True)
        return np.column_stack([_smooth(squared, h, y) for squared, h, y in triples])


def _smooth(squared: Array, bandwidth: float, Y: Array) -> Array:
    return softmax(-squared / (2 * bandwidth**2), axis=1) @ Y
