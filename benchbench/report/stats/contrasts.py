"""Paired tests and intervals for the means of methods. See docs/background/statistics.md.

Each ordered pair (a, b) gets a lower bound on log(mean a / mean b), or on mean a - mean b; the
upper bound is that of (b, a) with its sign turned.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from benchbench.core.curves import Array

# Less skewness than this leaves a t test its level, and is mostly noise.
_HARMLESS_SKEWNESS = 0.25
# Two routes to one answer differ in the last bits, which is no finding.
_ROUNDING = 1e-10
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Contrast:
    """One method's mean over another's, or minus it, on the replicates that they share."""

    value: float
    low: float
    high: float
    p_value: float
    # The share of pairs in which the first is better; a tie counts half.
    win_rate: float
    pairs: int
    # True for a ratio, False for a difference.
    relative: bool

    @property
    def ratio(self) -> float:
        return self.value if self.relative else math.nan

    @property
    def neutral(self) -> float:
        """The value for equal methods."""
        return float(self.relative)


class Contrasts:
    """Every pair of the rows of `values`: methods by replicates, with NaN for a missing value.

    `overlap` is n_test / n_train for splits of one data set, 0 for new draws, and NaN where the
    replicates support no test. With `ratios`, a pair whose values are all positive gets a ratio.
    """

    def __init__(
        self, values: Array, overlap: float = 0, ratios: bool = True, higher_is_better: bool = False
    ) -> None:
        step = max(1, _CELLS_AT_ONCE // max(values.size, 1))
        with np.errstate(all="ignore"):
            blocks = [
                _pairs(values[start : start + step, None], values, ratios, higher_is_better)
                for start in range(0, len(values), step)
            ]
            self._pairs, self._relative, self._wins, self._value, constant, *bound = np.hstack(
                blocks
            )
            self._centre, se, self._freedom = bound
            # Nadeau and Bengio (2003): the variance of one split, times 1/R + n_test/n_train.
            self._se = np.where(self._pairs > 1, se * np.sqrt(1 + self._pairs * overlap), np.nan)
            t = np.where(self._centre > 0, self._centre / self._se, 0 * self._se)
            t = np.where(np.isinf(self._se), 0, t)
            above = stdtr(self._freedom, -t)
            # Values that never vary, as 0 and 1 can, say no more than their signs.
            signs_only = (constant > 0) & (self._centre > 0) & ~np.isnan(above)
            above[signs_only] = 0.5 ** self._pairs[signs_only]
            self._se[signs_only | signs_only.T] = np.nan
        self._above = above
        self.p_values = np.minimum(2 * np.minimum(above, above.T), 1)

    def between(self, i: int, j: int, alpha: float) -> Contrast:
        """Row i against row j. The interval covers with 1 - alpha, and agrees with the p-value."""
        numbers = np.array([self._value[i, j], self._lower(i, j, alpha), -self._lower(j, i, alpha)])
        relative = bool(self._relative[i, j])
        with np.errstate(over="ignore"):
            value, low, high = (np.exp(numbers) if relative else numbers + 0.0).tolist()
        p_value, wins = float(self.p_values[i, j]), float(self._wins[i, j])
        return Contrast(value, low, high, p_value, wins, int(self._pairs[i, j]), relative)

    def leans_above(self, i: int, j: int) -> bool:
        """True if the p-value is that of row i having the larger mean."""
        return bool(self._above[i, j] < self._above[j, i])

    def _lower(self, i: int, j: int, alpha: float) -> float:
        t = stdtrit(self._freedom[i, j], 1 - alpha / 2)
        return float(self._centre[i, j]) - float(t) * float(self._se[i, j])


def _pairs(first: Array, second: Array, ratios: bool, higher_is_better: bool) -> Array:
    shared = ~np.isnan(first) & ~np.isnan(second)
    a, b = np.where(shared, first, np.nan), np.where(shared, second, np.nan)
    relative = ratios & ~((a <= 0) | (b <= 0)).any(axis=-1)
    parts = np.array(_ratio(a, b, higher_is_better))
    if not relative.all():
        parts = np.where(relative, parts, _difference(a, b, higher_is_better))
    wins = _mean(1 + np.sign(a - b if higher_is_better else b - a))[..., 0] / 2
    constant = (_highest(a) == -_highest(-a)) & (_highest(b) == -_highest(-b))
    return np.array([shared.sum(axis=-1), relative, wins, parts[0], constant[..., 0], *parts[1:]])


def _ratio(a: Array, b: Array, higher_is_better: bool) -> list[Array]:
    """The log ratio; then the centre, standard error and degrees of freedom of its bound."""
    n = _count(a)
    value = np.log(_mean(a)) - np.log(_mean(b))
    a = np.minimum(a, b * _median(a / b) * _cap(n))
    centre = np.log(_mean(a)) - np.log(_mean(b))
    left_out = np.log(n - a / _mean(a)) - np.log(n - b / _mean(b))
    jackknife = np.sqrt((n - 1) * _mean((left_out - _mean(left_out)) ** 2))
    jackknife[np.isnan(jackknife) | (_count(left_out) < n)] = np.inf  # one value dwarfs the rest
    skewness, spread = _shape(b, a)
    if higher_is_better:  # a score can have its long tail below, as R² has
        skewness = np.fmax(skewness, _skewness_from_the_top(a / _mean(a), b / _mean(b)))
    se = _snapped(jackknife) * _widening(skewness, n)
    return [part[..., 0] for part in (_snapped(value), _snapped(centre), se, (n - 1) / spread)]


def _difference(a: Array, b: Array, higher_is_better: bool) -> list[Array]:
    """As `_ratio`."""
    n, both = _count(a), np.concatenate([a, b], axis=-1)
    size = _median(abs(both))
    differences, usual = a - b, _median(a - b)
    reach = _cap(n) * (abs(usual) + 2 * _median(abs(both - _median(both))))
    capped = np.minimum(differences, np.where(reach > 0, usual + reach, np.inf))
    centre = _mean(capped)
    se = np.sqrt(_mean((capped - centre) ** 2) / (n - 1))
    # The long tail is taken to point to the bad side, and shapes are compared at equal means.
    a = b + capped - centre
    skewness = _skewness_from_the_top(*((a, b) if higher_is_better else (-b, -a)))
    value, centre, se = (_snapped(part, size) for part in (_mean(differences), centre, se))
    return [part[..., 0] for part in (value, centre, se * _widening(skewness, n), n - 1)]


def _cap(n: Array) -> Array:
    """A blow-up of `a` inflates the standard error until no difference can be shown.

    Cutting it down can only lower the mean of `a`, so a lower bound stays one.
    """
    return np.maximum(4, np.sqrt(n))


def _shape(x: Array, y: Array) -> tuple[Array, Array]:
    """The skewness of x - y if both are log-normal with mean 1, and the larger mean square.

    A sample that missed the long tail shows no skewness of its own, but does show its spread.
    """
    n, x, y = _count(x), x / _mean(x) - 1, y / _mean(y) - 1
    xx, yy, xy = (1 + _mean(product) * n / (n - 1) for product in (x * x, y * y, x * y))
    variance = xx + yy - 2 * xy
    third = (xx - yy) * (xx**2 + xx * yy + yy**2 - 3 * xy**2)
    return np.where(variance > 1e-12, third / variance**1.5, 0), np.maximum(xx, yy)


def _skewness_from_the_top(a: Array, b: Array) -> Array:
    """That of b - a if the long tails point down, with the highest value standing in for a limit.

    That understates it, and no logarithm helps here; in simulations thrice this keeps the level.
    """
    top = _highest(np.fmax(a, b))
    return 3 * _shape(top - a, top - b)[0]


def _widening(skewness: Array, n: Array) -> Array:
    """A sample that missed the long tail has both too low a mean and too small a spread.

    The t test's error is then of the order of the skewness over the root of n.
    """
    return 1 + np.fmax(skewness - _HARMLESS_SKEWNESS, 0) / np.sqrt(n)


def _snapped(values: Array, size: Array | float = 1) -> Array:
    return np.where(abs(values) < _ROUNDING * size, 0, values)


def _count(values: Array) -> Array:
    return (~np.isnan(values)).sum(axis=-1, keepdims=True)


def _mean(values: Array) -> Array:
    return np.nansum(values / _count(values), axis=-1, keepdims=True) + 0 / _count(values)


def _highest(values: Array) -> Array:
    return np.fmax.reduce(values, axis=-1, keepdims=True)


def _median(values: Array) -> Array:
    """Many times quicker than `np.nanmedian`."""
    n = _count(values)
    middle = np.concatenate([(n - 1) // 2, n // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, axis=-1).mean(axis=-1, keepdims=True)
