"""One response's prediction and interval, from the predictions of its members."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

from benchbench.core.curves import Array

from .members import MEAN, Member, Model, effective_size
from .weights import stack, tempered

# A member counts at most this many held-out RMSEs from the median of the members.
_TRIM, _FAR_TRIM = 3, 20
# At most this much is taken off the weights' exponent; half of it at so many held-out MSEs.
_FLATTENING, _FLATTENED_AT = 0.8, 2
# The members with the least weights, up to this total, are dropped.
_NEGLIGIBLE = 0.01
# How much the variance among the members adds to a sample's expected squared error.
_DISAGREEMENT = 3


def clipped(values: Array, y: Array, margin: float | Array = 0.5) -> Array:
    """Within the range of y, widened on each side by `margin` times itself."""
    return np.clip(values, y.min() - margin * np.ptp(y), y.max() + margin * np.ptp(y))


@dataclass(frozen=True, eq=False)
class Average:
    weights: Array
    # The held-out root mean squared error.
    error: float

    @classmethod
    def of(cls, weights: Array, errors: Array) -> Self:
        return cls(weights, float(np.sqrt(np.mean((weights @ errors) ** 2))) + 1e-12)

    def __call__(self, predictions: Array, trim: float) -> Array:
        """The weighted mean of (members, samples), each held near their weighted median.

        Where the members disagree by far more than their held-out errors, those errors say little
        about which is right, so that sample's weights are flattened.
        """
        spread = self.spread(predictions)
        doubt = spread**2 / (spread**2 + (_FLATTENED_AT * self.error**2) ** 2)
        weights = self.weights[:, None] ** (1 - _FLATTENING * doubt)
        weights /= weights.sum(axis=0)
        order = np.argsort(predictions, axis=0)
        middle = np.argmax(np.take_along_axis(weights, order, 0).cumsum(axis=0) >= 0.5, axis=0)
        median = np.take_along_axis(predictions, order, 0)[middle, np.arange(len(middle))]
        reach = trim * self.error
        return np.sum(weights * predictions.clip(median - reach, median + reach), axis=0)

    def spread(self, predictions: Array) -> Array:
        """The variance among the members."""
        return self.weights @ (predictions - self.weights @ predictions) ** 2


@dataclass(frozen=True, eq=False)
class Blend:
    """For a standardised response. `inside` has all members, `outside` those that extrapolate."""

    outputs: list[tuple[Model, int]]
    inside: Average
    outside: Average
    # The least and the largest training response.
    limits: Array
    # The training samples' absolute held-out errors over their `scale`, ascending.
    scores: Array
    n_groups: int

    @classmethod
    def learn(
        cls, members: list[Member], log_prior: Array, y: Array, labels: Array, gate: float
    ) -> Self:
        """`gate` is the weight that is not reserved for the mean."""
        errors = y - clipped(y - np.array([member.errors for member in members]), y)
        judged, size = tempered(errors), effective_size(labels)
        weights = np.zeros((2, len(members)))
        reaching = np.array([member.model.extrapolates for member in members])
        for own, used in zip(weights, [np.ones_like(reaching), reaching], strict=True):
            own[used] = gate * stack(judged[used], log_prior[used], size)
            own[[member.model.family == MEAN for member in members]] += 1 - gate
            order = np.argsort(own, kind="stable")
            own[order[np.cumsum(own[order]) < _NEGLIGIBLE]] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        kept = np.flatnonzero(weights.any(axis=0))
        inside, outside = (Average.of(own, errors[kept]) for own in weights[:, kept])
        scores = np.abs(inside.weights @ errors[kept]) / _scale(inside, errors[kept])
        outputs = [(members[k].model, members[k].output) for k in kept]
        limits = np.array([y.min(), y.max()])
        return cls(outputs, inside, outside, limits, np.sort(scores), len(np.unique(labels)))

    def predict(self, predictions: Array) -> tuple[Array, Array]:
        """The prediction and the scale of its error, from the (members, samples) predictions."""
        y, predictions = self.limits, predictions.clip(-1e6, 1e6)
        held_in = clipped(predictions, y)
        usual, trend = self.inside(held_in, _TRIM), self.outside(predictions, _FAR_TRIM)
        # Far beyond the range only if the trend fits well and its members agree on it.
        beyond, spread = (trend - trend.clip(*y)) ** 2, self.outside.spread(predictions)
        agreement = (beyond / (beyond + 10 * spread + 1e-30)) ** 2
        limited = clipped(trend, y, 0.5 + agreement * max(0.5 / self.outside.error - 0.5, 0))
        beyond = (limited - limited.clip(*y)) ** 2
        share = beyond / (beyond + self.outside.error**2 + (np.ptp(y) / 10) ** 2)
        # Where a limit has bitten, the error may be as large as what it cut off.
        doubt = np.minimum(spread + (trend - limited) ** 2, 4 * beyond)
        scale = np.sqrt(_scale(self.inside, held_in) ** 2 + share * _DISAGREEMENT * doubt)
        return usual + share * (limited - usual), scale

    def quantile(self, level: float) -> float:
        """How many times its scale the error stays within, with this probability.

        It is the held-out scores' own quantile where they are many, and Student's where few.
        """
        n, size = len(self.scores), np.sqrt(len(self.scores) * self.n_groups)
        student = stdtrit(max(self.n_groups - 1, min(n - 1, 10), 1), (1 + level) / 2)
        assumed = student * np.sqrt(np.mean(self.scores**2))
        seen = np.quantile(self.scores, level, method="weibull")
        if self.n_groups < 0.8 * n:
            seen *= student / ndtri((1 + level) / 2)
        # The scores cannot show a tail thinner than one in n + 1; a normal's shape continues it.
        seen *= max(1, ndtri((1 + level) / 2) / ndtri((2 * n + 1) / (2 * n + 2)))
        # The last factor allows for the weights' having been chosen on the same errors.
        return float((n * seen + 40 * assumed) / (n + 40) * (1 + 3 / size))


def _scale(average: Average, predictions: Array) -> Array:
    return np.sqrt(average.error**2 + _DISAGREEMENT * average.spread(predictions))
