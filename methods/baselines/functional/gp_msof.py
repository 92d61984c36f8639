"""gp-msof: Gaussian-process regression of the responses' principal components."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.folds import distinct_samples

from ... import tuning
from ...solvers.distances import Distances, alike, combined, weigh_covariates
from ...solvers.spectrum import centred


class GPMSOF(FunctionalRegressor):
    """Each principal score of Y has covariance s^2 (exp(-d^2 / (2 l^2)) + noise * I).

    d is the L2 distance between curves, and l is relative to its root mean square in training.
    s, l and the noise ratio maximise the marginal likelihood; `length_scale_` and `noise_` hold
    each score's choice. So do the weights with which the covariates' standardised distances join
    d^2; `distance_weights_` has a row for each score, and the curves' weight first.
    """

    takes_covariates = True
    distance_weights_: Array | None = None

    def __init__(self, length_scale: Any = None, noise: Any = None) -> None:
        self.length_scale = length_scale
        self.noise = noise

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        lengths = np.geomspace(0.1, 300, 15) if self.length_scale is None else self.length_scale
        noises = np.logspace(3, -12, 76) if self.noise is None else self.noise
        lengths, noises = tuning.grid("length_scale", lengths), tuning.grid("noise", noises)
        distinct = distinct_samples(curves, Y)
        self._distances, self._mean = Distances(curves[distinct]), Y[distinct].mean(axis=0)
        left, singular, self._axes = np.linalg.svd(centred(Y[distinct]), full_matrices=False)
        scores, squared = left * singular, self._distances.squared()

        extras, count = self._distances.of_covariates(), scores.shape[1]
        coarse = lengths[:: 1 + len(lengths) // 6]
        self.distance_weights_ = weigh_covariates(
            squared, extras, lambda d, rows: _likeliest(d, scores[rows], coarse, noises)[0], count
        )
        self.length_scale_, self.noise_ = np.empty((2, count))
        self._duals = np.empty_like(scores)
        for row, at in alike(self.distance_weights_):
            found = _likeliest(combined(row, squared, extras), scores[:, at], lengths, noises)
            _, self.length_scale_[at], self.noise_[at], self._duals[:, at] = found

    def predict_curves(self, curves: Curves) -> Array:
        each = self._distances.weighted(curves, self.distance_weights_, len(self.noise_))
        triples = zip(each, self.length_scale_, self._duals.T, strict=True)
        scores = [np.exp(-squared / (2 * scale**2)) @ a for squared, scale, a in triples]
        return self._mean + np.column_stack(scores) @ self._axes


def _likeliest(squared: Array, scores: Array, lengths: Array, noises: Array) -> tuple[Array, ...]:
    """For each score: the least deviance, and its length-scale, noise ratio and dual vector."""
    best = np.full(scores.shape[1], np.inf)
    best_length, best_noise, duals = np.empty_like(best), np.empty_like(best), np.empty_like(scores)
    for length in lengths:
        values, vectors = np.linalg.eigh(np.exp(-squared / (2 * length**2)))
        variances, rotated = np.maximum(values, 0) + noises[:, None], vectors.T @ scores
        squares = np.maximum((1 / variances) @ rotated**2, np.finfo(float).tiny)
        deviances = len(scores) * np.log(squares) + np.log(variances).sum(axis=1)[:, None]
        better = deviances.min(axis=0) < best
        best[better], noise = deviances.min(axis=0)[better], deviances.argmin(axis=0)[better]
        best_length[better], best_noise[better] = length, noises[noise]
        duals[:, better] = vectors @ (rotated[:, better] / variances[noise].T)
    return best, best_length, best_noise, duals
