"""Priors for coefficient functions that are large in a few places only.

The function is a sum of bumps of many widths, each with its own variance. So many variances
can fit noise, so they are learnt in folds and judged on the samples that they did not see.
"""

from collections.abc import Sequence

import numpy as np

from benchbench.core.curves import Array

from .likelihood import Fit, Targets, decompose
from .mixture import Mixture
from .priors import BUMPS, Predictors, Prior, Term
from .samples import Specimens

_ITERATIONS = 8
_FOLDS = 5
# The variances are learnt from at most this many samples, which bounds their cost.
_MAX_SAMPLES = 500
# A little more than a degree of freedom gains in log evidence by fitting noise.
_COST = 1.25


def learn_variances(features: Array, targets: Array) -> Array:
    """MacKay's update: a feature's squared coefficient over how well the data determine it."""
    rows = np.linspace(0, len(features) - 1, min(len(features), _MAX_SAMPLES)).astype(int)
    features, targets = (part[rows] - part[rows].mean(axis=0) for part in (features, targets))
    norms = np.linalg.norm(targets, axis=0)
    variances = np.ones(features.shape[1])
    if not (norms.any() and features.any()):
        return variances
    centred = Targets(targets[:, norms > 0] / norms[norms > 0])
    for _ in range(_ITERATIONS):
        scaled = features * np.sqrt(variances)
        fit = Fit(decompose([scaled], len(scaled)), centred)
        directions = scaled.T @ (fit.spectrum.vectors / np.sqrt(fit.spectrum.values))
        sizes = ((directions @ fit.coefficients()) ** 2 / fit.variances()[1]).sum(axis=1)
        if not sizes.any():
            break
        variances *= sizes / np.maximum(directions**2 @ fit.shrinkage.sum(axis=1), 1e-300)
        variances = np.maximum(variances / variances.max(), 1e-30)
    return variances


class LocalPriors:
    """The bumps of the given curves."""

    def __init__(self, predictors: Predictors, curves: Sequence[int], labels: Array) -> None:
        self.terms = [Term(j, j + 1, BUMPS) for j in curves]
        pieces = [predictors.features(term) for term in self.terms]
        self.edges = np.cumsum([piece.shape[1] for piece in pieces])[:-1]
        self.features = np.hstack(pieces)
        self.folds = labels % _FOLDS
        self.predictors = predictors

    def _learn(self, targets: Targets, rows: Array | slice = slice(None)) -> Array:
        """The variances, from the specimens of these rows, each as the mean of its scans."""
        labels = self.predictors.specimens.labels[rows]
        specimens = Specimens(np.unique(labels, return_inverse=True)[1])
        parts = (self.features[rows], targets.values[rows])
        return learn_variances(*(specimens.means(part / specimens.roots) for part in parts))

    def evidence(self, targets: Targets) -> float:
        """The log Bayes factor with variances learnt on all samples, less a cost for their use."""
        variances = self._learn(targets)
        fit = Fit(self.predictors.spectrum([self.features * np.sqrt(variances)]), targets)
        return float(fit.evidence.sum() - _COST * fit.shrinkage.sum(axis=0).max())

    def cross_fit(
        self, teacher: Targets, views: Sequence[Targets], groups: Sequence[Array]
    ) -> list[tuple[Mixture, Array]]:
        """For each view, the average of the folds' fits and its held-out errors.

        Only the variances are learnt without a fold, from `teacher`; the fits use all samples.
        """
        folds = [self.folds == k for k in np.unique(self.folds)]
        learnt = [self._learn(teacher, ~held) for held in folds]
        spectra = [self.predictors.spectrum([self.features * np.sqrt(v)]) for v in learnt]
        results = []
        for targets in views:
            fits = [Fit(spectrum, targets) for spectrum in spectra]
            errors = np.empty_like(targets.values)
            for held, fit in zip(folds, fits, strict=True):
                errors[held] = fit.held_out(groups)[0][held]
            mixture = Mixture(targets, [self._prior(variances) for variances in learnt], fits)
            results.append((mixture, errors @ targets.loadings))
        return results

    def _prior(self, variances: Array) -> Prior:
        pairs = zip(self.terms, np.split(variances, self.edges), strict=True)
        return tuple(term._replace(weight=weight) for term, weight in pairs)
