"""Approximate gains in log likelihood from adding each curve, for all curves at once.

The gains only decide which sets are tried: each of those is then scored exactly.
"""

from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Array

from .likelihood import Fit
from .priors import Predictors, gaussian_kernel

# A long, a middle and a short length-scale, each with the number of features that matter to it.
_RANK_OF_LEVEL = {3: 3, 6: 7, 9: 20}
# The variance that the new curve would explain, over the present noise variance.
_RATIOS = np.array([0.1, 0.5, 4, 100], dtype=np.float32)
_MAX_AXES = 10


class Additions(NamedTuple):
    """For each curve: its gain, and the smoothness level and weight that achieve it."""

    gains: Array
    levels: Array
    weights: Array


class Screen:
    """Holds each curve's leading features, rotated to be orthogonal within the curve."""

    def __init__(self, predictors: Predictors, n_levels: int) -> None:
        n, n_specimens = predictors.n_samples, predictors.specimens.number
        ranks = {min(level, n_levels - 1): rank for level, rank in _RANK_OF_LEVEL.items()}
        self.levels = np.array(list(ranks))
        self.varying = predictors.varying
        self.edges = np.cumsum([0, *ranks.values()])
        features = np.zeros((n, self.edges[-1], predictors.n_curves), dtype=np.float32)
        for first, (level, rank) in zip(self.edges, ranks.items(), strict=False):
            for term in predictors.all_curves(gaussian_kernel(level)):
                part = predictors.features(term).reshape(n, term.stop - term.start, -1)
                part = np.ascontiguousarray(part[:, :, : 3 * rank // 2].transpose(1, 0, 2))
                values, vectors = np.linalg.eigh(part.mT @ part)
                spreads = np.sqrt(np.maximum(values.sum(axis=1) / n_specimens, 1e-300))
                part = part @ vectors[:, :, ::-1][:, :, :rank] / spreads[:, None, None]
                rows = slice(first, first + part.shape[2])
                features[:, rows, term.start : term.stop] = part.transpose(1, 2, 0)
        self.features = features.reshape(n, -1)
        self.norms = np.einsum("ij,ij->j", self.features, self.features)

    def additions(self, fit: Fit) -> Additions:
        """Takes a curve's features to stay orthogonal given the curves that `fit` holds."""
        n_curves, axes = len(self.varying), slice(_MAX_AXES)
        residuals = (fit.residuals / np.sqrt(fit.squares))[:, axes].astype(np.float32)
        shape = (residuals.shape[1], -1, n_curves)
        agreement = ((residuals.T @ self.features) ** 2).reshape(shape)
        overlap = fit.spectrum.vectors.T.astype(np.float32) @ self.features
        overlap *= overlap
        taken = fit.shrinkage[:, axes].T.astype(np.float32) @ overlap
        novelty = np.maximum(self.norms - taken, 1e-6 * self.norms).reshape(shape)

        by_level = np.repeat(np.eye(len(self.levels), dtype=np.float32), np.diff(self.edges), 1)
        gains = np.empty((len(_RATIOS), shape[0], len(self.levels), n_curves))
        for gain, ratio in zip(gains, _RATIOS, strict=True):
            growth = 1 + ratio * novelty
            explained = np.minimum(ratio * (by_level @ (agreement / growth)), 0.99)
            gain[:] = -0.5 * (by_level @ np.log(growth) + fit.n_contrasts * np.log1p(-explained))
        by_axis = gains.max(axis=0)
        # A curve needs to matter to some axes only, most likely those that have a signal already.
        chance = 0.1 + 0.8 * (1 - fit.gain_weights[0, axes, None, None])
        chance[0] = 0.9
        total = np.logaddexp(np.log(chance) + by_axis, np.log1p(-chance)).sum(axis=0)

        curves = np.arange(n_curves)
        level = total.argmax(axis=0)
        axis = by_axis[:, level, curves].argmax(axis=0)
        ratio = _RATIOS[gains[:, axis, level, curves].argmax(axis=0)]
        present = fit.spectrum.gains[fit.gain_weights[1:].argmax(axis=0) + 1]
        best = np.where(self.varying, total[level, curves], -np.inf)
        return Additions(best, self.levels[level], ratio / present[axis])
