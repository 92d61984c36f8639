"""Reads what `benchbench.study.execute.details` left in the rows."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.report.stats.estimates import quotient
from benchbench.report.stats.summary import Fits


def recorded(fits: Fits, kind: str) -> list[Any]:
    """The details of one kind, from each good fit that has them."""
    return [row.details[kind] for row in fits.rows if row.status == "ok" and kind in row.details]


def frequencies(selections: list[dict[str, Any]], key: str) -> Array:
    """For each curve, the share of the fits in which it is "selected", or "true"."""
    counts = np.zeros(max(selection["n_curves"] for selection in selections))
    for selection in selections:
        counts[_positions(selection, key)] += 1
    return counts / len(selections)


def _positions(selection: dict[str, Any], key: str) -> Array:
    packed = np.frombuffer(bytes.fromhex(selection.get(key, "")), np.uint8)
    return np.flatnonzero(np.unpackbits(packed))


def selected_by_name(selections: list[dict[str, Any]]) -> Counter[str]:
    """The number of fits that selected each curve."""
    counts = Counter[str]()
    for selection in selections:
        numbered = (f"curve {j + 1}" for j in _positions(selection, "selected"))
        counts.update(selection.get("selected_names", numbered))
    return counts


@dataclass(frozen=True)
class ResponseError:
    """One response in its own units, over the held-out samples of all replicates together."""

    response: str
    rmse: float
    r2: float
    predictions: int


def response_errors(fits: Fits) -> list[ResponseError]:
    """Pooled, because the R² of a small test set is unstable, and that of one sample undefined."""
    splits = recorded(fits, "held_out")
    if not splits:
        return []
    counts = [split["count"] for split in splits]
    means, variances, mses = (
        np.array([split[key] for split in splits], dtype=float)
        for key in ("mean", "variance", "mse")
    )
    between = (means - np.average(means, axis=0, weights=counts)) ** 2
    total = np.average(variances + between, axis=0, weights=counts)
    total[np.sqrt(total) <= 1e-14 * np.abs(means[0])] = 0  # a constant, but for rounding
    pooled = np.average(mses, axis=0, weights=counts)
    return [
        ResponseError(name, math.sqrt(mse), 1 - quotient(mse, variance), sum(counts))
        for name, mse, variance in zip(
            splits[0]["responses"], pooled.tolist(), total.tolist(), strict=True
        )
    ]
