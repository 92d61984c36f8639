"""The posterior density of a set of curves, each with its own smoothness and weight."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from benchbench.core.curves import Array

from .likelihood import Fit, Targets, normalise
from .priors import Kernel, Predictors, Prior, Term, smooth_kernels

# The prior probability of k curves falls by this factor with each curve.
SIZE_DECAY = 0.7
# The prior SD of a curve's log weight.
WEIGHT_SD = 1.5


class Member(NamedTuple):
    """`level` indexes the smooth kernels; the weight is the variance that the curve explains."""

    level: int
    log_weight: float


Members = dict[int, Member]


class ScoredSet(NamedTuple):
    members: Members
    fit: Fit
    # The log of the likelihood times the prior probability of these curves.
    score: float
    # The same, times the prior of their levels and weights.
    density: float


class SetPosterior:
    """Scores sets of curves on given targets."""

    def __init__(self, predictors: Predictors, targets: Targets) -> None:
        self.predictors, self.targets = predictors, targets
        self.kernels = smooth_kernels(predictors.n_points)
        self.n_candidates = int(predictors.varying.sum())
        self.max_size = min(self.n_candidates, max(1, predictors.specimens.number // 3))
        # The curves' levels scatter around a common one, which is equally likely to be any.
        levels = np.arange(len(self.kernels))
        self._scatter = normalise(-0.8 * np.abs(levels[:, None] - levels))[0]
        self._features: dict[tuple[int, Kernel], tuple[Array, float]] = {}

    def _unit_features(self, curve: int, kernel: Kernel) -> tuple[Array, float]:
        """Features that explain a variance of one, and the weight that makes them so."""
        if (curve, kernel) not in self._features:
            features = self.predictors.features(Term(curve, curve + 1, kernel))
            weight = self.predictors.specimens.number / max(np.sum(features**2), 1e-20)
            self._features[curve, kernel] = features * np.sqrt(weight), weight
        return self._features[curve, kernel]

    def prior(self, members: Members, kernel: Kernel | None = None) -> Prior:
        """The members' prior; a `kernel` takes the place of their own."""
        terms = []
        for j, (level, log_weight) in members.items():
            own = kernel or self.kernels[level]
            terms.append(Term(j, j + 1, own, self._unit_features(j, own)[1] * np.exp(log_weight)))
        return tuple(terms)

    def log_size_prior(self, size: int) -> float:
        """The log prior probability of one particular set of this size."""
        p = self.n_candidates
        log_count = gammaln(p + 1) - gammaln(size + 1) - gammaln(p - size + 1)
        return float(size * np.log(SIZE_DECAY) + np.log(1 - SIZE_DECAY) - log_count)

    def next_level(self, members: Members) -> Array:
        """The prior probabilities of a further curve's level, given the members' levels."""
        levels = [member.level for member in members.values()]
        return self._scatter @ normalise(np.log(self._scatter[levels]).sum(axis=0))[0]

    def score(self, members: Members) -> ScoredSet:
        pieces = (
            self._unit_features(j, self.kernels[level])[0] * np.exp(log_weight / 2)
            for j, (level, log_weight) in members.items()
        )
        fit = Fit(self.predictors.spectrum(pieces), self.targets)
        score = fit.evidence.sum() + self.log_size_prior(len(members))
        levels = [member.level for member in members.values()]
        of_levels = normalise(np.log(self._scatter[levels]).sum(axis=0))[1]
        of_weights = -0.5 * sum((m.log_weight / WEIGHT_SD) ** 2 for m in members.values())
        return ScoredSet(members, fit, score, score + of_levels + of_weights)


def without(members: Members, curve: int) -> Members:
    return {j: member for j, member in members.items() if j != curve}
