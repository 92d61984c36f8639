"""The fits of one setting: each method's values, and the methods' order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from benchbench.core.results import Row
from benchbench.report.stats.estimates import Estimate, estimate

SECONDS = "fit_seconds"

# Seed, replicate, and the version of the data. Only fits with equal keys are paired.
DataKey = tuple[int, int, int]


def metric_value(row: Row, metric: str) -> float | None:
    value = row.fit_seconds if metric == SECONDS else row.metrics.get(metric)
    return value if value is not None and math.isfinite(value) else None


@dataclass
class Fits:
    """The rows of one method in one setting."""

    rows: list[Row] = field(default_factory=list)
    # See `benchbench.report.stats.provenance.overlap`.
    overlap: float = 0
    # By seed and replicate, where the method saw other data than the first one did.
    versions: dict[tuple[int, int], int] = field(default_factory=dict)
    _values: dict[str, dict[DataKey, float]] = field(default_factory=dict)
    _estimates: dict[str, Estimate] = field(default_factory=dict)

    def values(self, metric: str) -> dict[DataKey, float]:
        """The defined values of the good fits."""
        if metric not in self._values:
            self._values[metric] = {
                (r.seed, r.replicate, self.versions.get((r.seed, r.replicate), 0)): float(value)
                for r in self.rows
                if r.status == "ok" and (value := metric_value(r, metric)) is not None
            }
        return self._values[metric]

    def estimate(self, metric: str) -> Estimate:
        if metric not in self._estimates:
            self._estimates[metric] = estimate(self.values(metric).values(), self.overlap)
        return self._estimates[metric]

    def count(self, *statuses: str) -> int:
        return sum(row.status in statuses for row in self.rows)

    def failed(self) -> set[tuple[int, int]]:
        """The seeds and replicates of the fits that broke, timed out or gave no finite MSPE."""
        return {
            (row.seed, row.replicate)
            for row in self.rows
            if row.status in ("failed", "timeout")
            or (row.status == "ok" and "mspe" in row.metrics and metric_value(row, "mspe") is None)
        }


class Place(NamedTuple):
    """Sorts the better method first."""

    failures: float
    # The mean, with its sign turned if higher is better; infinite without one.
    loss: float


class Ranking:
    """The methods of one setting in order: by their share of failures, and then by their means.

    A replicate on which no method has a result counts against none.
    """

    def __init__(self, fits: Mapping[str, Fits], metric: str, higher_is_better: bool) -> None:
        values = {method: found for method, own in fits.items() if (found := own.values(metric))}
        solved = {key[:2] for own in values.values() for key in own}
        # By method, where there are any.
        self.failures = {m: n for m, own in fits.items() if (n := len(own.failed() & solved))}
        self.means = {method: fits[method].estimate(metric).mean for method in values}
        sign = -1 if higher_is_better else 1
        if values:
            anchor = min(values, key=lambda m: (-len(values[m]), sign * self.means[m]))
            for method, own in values.items():
                if own.keys() != values[anchor].keys():
                    self.means[method] = _like_for_like(own, values[anchor])
        places = {
            method: Place(
                (lost := self.failures.get(method, 0)) / (lost + len(values.get(method, ()))),
                sign * self.means[method] if method in values else math.inf,
            )
            for method in fits
            if method in values or method in self.failures
        }
        self.places = dict(sorted(places.items(), key=lambda item: item[1]))
        # The methods with a result, the best first.
        self.order = [method for method in self.places if method in values]
        # Those of them that failed no more often than the best.
        self.contenders = [
            method
            for method in self.order
            if places[method].failures == places[self.order[0]].failures
        ]


def _like_for_like(own: dict[DataKey, float], anchor: dict[DataKey, float]) -> float:
    """A mean over other replicates than the anchor's, corrected for how hard the shared are."""
    if not (shared := [key for key in own if key in anchor]):
        return estimate(own.values()).mean
    ours, theirs = (estimate([values[key] for key in shared]).mean for values in (own, anchor))
    overall = estimate(anchor.values()).mean
    return ours * (overall / theirs) if min(ours, theirs, overall) > 0 else ours - theirs + overall
