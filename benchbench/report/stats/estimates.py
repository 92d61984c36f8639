"""The estimates and tests behind the tables. NaN stands for an undefined value."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from benchbench.core.curves import Array
from benchbench.core.design import Published

LEVEL = 0.05


@dataclass(frozen=True)
class Estimate:
    """A mean over replicates, with their SD and the Monte Carlo standard error of the mean."""

    mean: float
    sd: float
    se: float
    count: int


def estimate(values: Collection[float]) -> Estimate:
    count = len(values)
    if count < 2 or min(values) == max(values):  # rounding would give equal values a tiny SD
        spread = 0.0 if count > 1 else math.nan
        return Estimate(next(iter(values), math.nan), spread, spread, count)
    mean = math.fsum(value / count for value in values)
    sd = math.hypot(*(value - mean for value in values)) / math.sqrt(count - 1)
    return Estimate(mean, sd, sd / math.sqrt(count), count)


def margin(mean: Estimate) -> float:
    """Half the width of the 95% t interval."""
    return float(stdtrit(mean.count - 1, 1 - LEVEL / 2)) * mean.se


@dataclass(frozen=True)
class PairedRatio:
    """The geometric mean of paired ratios, with the t interval and t test of their logarithms."""

    ratio: float
    low: float
    high: float
    p_value: float
    # The share of pairs with the smaller numerator; a tie counts half.
    win_rate: float
    pairs: int


def paired_ratio(errors: Array, reference: Array) -> PairedRatio:
    """Compare errors that were measured on the same replicates.

    Errors are skewed and span decades, so the logarithm is the scale on which a t interval holds.
    """
    pairs, nan = len(errors), math.nan
    win_rate = float(np.mean((1 + np.sign(reference - errors)) / 2)) if pairs else nan
    if not pairs or min(errors.min(), reference.min()) <= 0:
        return PairedRatio(nan, nan, nan, nan, win_rate, pairs)
    # Rounded, so that two routes to one answer are not found to differ in the last bits.
    logs = estimate(np.round(np.log(errors) - np.log(reference), 10).tolist())
    if logs.se == 0:
        p_value = float(logs.mean == 0)
    else:
        p_value = float(2 * stdtr(pairs - 1, -abs(logs.mean) / logs.se))
    with np.errstate(over="ignore"):
        ratio, low, high = np.exp(logs.mean + np.array([0, -margin(logs), margin(logs)])).tolist()
    return PairedRatio(ratio, low, high, p_value, win_rate, pairs)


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


def ranks(values: Sequence[float]) -> list[float]:
    """1 for the smallest; equal values share their mean rank."""
    return [sum(other < v for other in values) + (values.count(v) + 1) / 2 for v in values]


def published_margin(ours: Estimate, published: Published) -> float:
    """How far the two means may lie apart: Welch's 95% margin plus half the last printed digit."""
    if ours.count < 2:
        return math.nan
    theirs = published.sd / math.sqrt(published.replicates)
    se = math.hypot(ours.se, theirs)
    if se == 0:
        return published.last_digit / 2
    freedom = 1 / (
        (ours.se / se) ** 4 / (ours.count - 1)
        + (theirs / se) ** 4 / max(published.replicates - 1, 1)
    )
    return float(stdtrit(freedom, 1 - LEVEL / 2)) * se + published.last_digit / 2
