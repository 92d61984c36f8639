"""Squared L2 distances to the training curves."""

import numpy as np
from sklearn.metrics.pairwise import euclidean_distances

from benchbench.core.curves import Array, Curves


class Distances:
    """In units of the mean squared distance between training samples, so free of X's units."""

    def __init__(self, curves: Curves) -> None:
        self._centre = curves.matrix.mean(axis=0)
        self._factors = np.sqrt(curves.weights / (2 * np.sum(curves.spreads() ** 2) or np.inf))
        self._points = (curves.matrix - self._centre) * self._factors

    def squared(self, curves: Curves | None = None) -> Array:
        """(samples, training samples); by default among the training samples."""
        points = self._points if curves is None else (curves.matrix - self._centre) * self._factors
        return euclidean_distances(points, self._points, squared=True)
