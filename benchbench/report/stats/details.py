"""Reads what `benchbench.study.execute.details` left in the rows."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.design import KnownRecord
from benchbench.report.stats.estimates import quotient
from benchbench.report.stats.fits import Fits
from benchbench.report.stats.summary import Summary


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
    errors = []
    for k, name in enumerate(splits[0]["responses"]):
        # A response that is missing in all of a split's test samples has None or NaN there.
        parts = [
            (count, split["mean"][k], split["variance"][k], split["mse"][k])
            for split in splits
            if k < len(split["mse"])
            and (count := split["counts"][k] if "counts" in split else split["count"])
            and split["mse"][k] is not None
            and math.isfinite(split["mse"][k])
        ]
        if parts:
            counts, means, variances, mses = np.array(parts, dtype=float).T
            weights = counts / counts.sum()
            total = float(weights @ (variances + (means - weights @ means) ** 2))
            if math.sqrt(total) <= 1e-14 * abs(means[0]):  # a constant, but for rounding
                total = 0
            mse = float(weights @ mses)
            errors.append(
                ResponseError(name, math.sqrt(mse), 1 - quotient(mse, total), int(counts.sum()))
            )
    return errors


def beside_records(summary: Summary, setting: str) -> list[tuple[KnownRecord, dict[str, float]]]:
    """Each known record of the setting, with each method's RMSE for that response."""
    return [
        (
            record,
            {
                method: error.rmse
                for method in summary.methods
                for error in response_errors(summary.fits(setting, method))
                if error.response.casefold() == record.response.casefold()
            },
        )
        for record in summary.results.settings[setting].outline.records
    ]
