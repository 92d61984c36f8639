"""Squared L2 distances to the training curves."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import euclidean_distances

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves

_SHARES = (0.003, 0.03, 0.2, 0.6, 0.95)
_MOST_SAMPLES = 400  # on which the shares are compared


class Distances:
    """In units of the mean squared distance between training samples, so free of X's units."""

    _encoding: Encoding | None = None

    def __init__(self, curves: Curves) -> None:
        self._centre = curves.matrix.mean(axis=0)
        self._factors = np.sqrt(curves.weights / (2 * np.sum(curves.spreads() ** 2) or np.inf))
        self._points = (curves.matrix - self._centre) * self._factors
        if curves.covariates is not None:
            self._encoding = Encoding(curves.covariates)
            self._scalars = self._encoding.standardised(curves)

    def squared(self, curves: Curves | None = None) -> Array:
        """(samples, training samples); by default among the training samples."""
        points = self._points if curves is None else (curves.matrix - self._centre) * self._factors
        return euclidean_distances(points, self._points, squared=True)

    def of_covariates(self, curves: Curves | None = None) -> list[Array]:
        """As `squared`, for each covariate."""
        if self._encoding is None:
            return []
        scalars = self._scalars if curves is None else self._encoding.standardised(curves)
        ends = np.cumsum([len(mean) for mean in self._encoding.means.values()])[:-1]
        pairs = zip(np.hsplit(scalars, ends), np.hsplit(self._scalars, ends), strict=True)
        return [cdist(new, old, "sqeuclidean") / 2 for new, old in pairs]

    def weighted(self, curves: Curves, weights: Array | None, count: int) -> Iterator[Array]:
        """The squared distances under each of the `count` rows from `weigh_covariates`."""
        squared, extras = self.squared(curves), self.of_covariates(curves)
        for row in np.ones((count, 1)) if weights is None else weights:
            yield combined(row, squared, extras)


def weigh_covariates(
    squared: Array, extras: list[Array], loss: Callable[[Array, Array], Array], count: int
) -> Array:
    """Weights of the curves' and of each covariate's distances, as (count, 1 + covariates).

    `loss` gives `count` losses for the squared distances among some rows, and those rows. For each
    loss, covariates are added in turn, each with the share that suits it best, which may be none.
    """
    weights = np.tile(np.eye(1 + len(extras))[0], (count, 1))
    if not extras:
        return weights
    rows = np.linspace(0, len(squared) - 1, min(len(squared), _MOST_SAMPLES)).astype(int)
    squared, *extras = (part[np.ix_(rows, rows)] for part in (squared, *extras))
    best = loss(squared, rows)
    for place in range(1, 1 + len(extras)):
        for start, members in alike(weights.copy()):
            for share in _SHARES:
                tried = (1 - share) * start
                tried[place] = share
                losses = loss(combined(tried, squared, extras), rows)
                better = members & (losses < best)
                weights[better], best[better] = tried, losses[better]
    return weights


def combined(weights: Array, squared: Array, extras: list[Array]) -> Array:
    return sum(
        (w * part for w, part in zip(weights[1:], extras, strict=True)), weights[0] * squared
    )


def alike(rows: Array) -> list[tuple[Array, Array]]:
    """Each distinct row, and which rows equal it."""
    return [(row, (rows == row).all(axis=1)) for row in np.unique(rows, axis=0)]
