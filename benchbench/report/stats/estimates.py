"""The estimates and tests behind the tables. NaN stands for an undefined value."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from benchbench.core.design import Published


@dataclass(frozen=True)
class Estimate:
    """A mean over replicates, with their SD and the standard error of the mean."""

    mean: float
    sd: float
    se: float
    count: int

    @property
    def resolution(self) -> float:
        """How far other replicates would move the mean, which decides the digits to print."""
        return self.sd / math.sqrt(self.count) if self.se >= 0 else math.nan


def estimate(values: Collection[float], overlap: float = 0) -> Estimate:
    """With Nadeau and Bengio's standard error, for splits whose n_test / n_train is `overlap`."""
    count = len(values)
    if count < 2 or min(values) == max(values):  # rounding would give equal values a tiny SD
        spread = 0.0 if count > 1 else math.nan
        return Estimate(next(iter(values), math.nan), spread, spread * overlap, count)
    mean = math.fsum(value / count for value in values)
    sd = math.hypot(*(value - mean for value in values)) / math.sqrt(count - 1)
    return Estimate(mean, sd, sd * math.sqrt(1 / count + overlap), count)


def margin(mean: Estimate, alpha: float) -> float:
    """Half the width of the t interval."""
    return float(stdtrit(mean.count - 1, 1 - alpha / 2)) * mean.se


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjusted p-values. A test that could not be made is not counted in the family."""
    raw = np.array(p_values, dtype=float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    raw[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)), 1)
    return raw.tolist()


def geometric_mean(values: Collection[float]) -> float:
    if not values or not all(0 < value < math.inf for value in values):
        return math.nan
    return math.exp(math.fsum(map(math.log, values)) / len(values))


def quotient(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else math.nan


def ranks(values: Sequence[Any]) -> list[float]:
    """1 for the smallest; equal values share their mean rank."""
    return [sum(other < v for other in values) + (values.count(v) + 1) / 2 for v in values]


def published_margin(ours: Estimate, published: Published, alpha: float) -> float:
    """How far the two means may lie apart: Welch's margin plus half the last printed digit.

    On real data both studies split the same samples, so that only the splitting sets them apart,
    and the standard error is not the corrected one.
    """
    if math.isnan(ours.se):
        return math.nan
    theirs = published.sd / math.sqrt(published.replicates)
    se = math.hypot(ours.resolution, theirs)
    if se == 0:
        return published.last_digit / 2
    freedom = 1 / (
        (ours.resolution / se) ** 4 / (ours.count - 1)
        + (theirs / se) ** 4 / max(published.replicates - 1, 1)
    )
    return float(stdtrit(freedom, 1 - alpha / 2)) * se + published.last_digit / 2
