"""Methods set against the best, the reference, each other across settings, and published values."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.design import Published
from benchbench.report.stats import estimates as statistics
from benchbench.report.stats.estimates import LEVEL, Estimate, PairedRatio, geometric_mean, quotient
from benchbench.report.stats.summary import SECONDS, Summary

Mark = Literal["best", "tied", ""]


@dataclass(frozen=True)
class Comparison:
    """A method against another in one setting, on the replicates where both gave a result."""

    paired: PairedRatio
    # Corrected for all the comparisons with that other method in the setting.
    p_holm: float
    ratio_of_means: float
    time_ratio: float


def compare(summary: Summary, setting: str, reference: str | None) -> dict[str, Comparison]:
    """Every other method of the setting against the reference."""
    measured = summary.measured(setting)
    if reference not in measured:
        return {}

    def pairs(method: str, metric: str) -> tuple[Array, Array]:
        ours, theirs = (summary.fits(setting, m).values(metric) for m in (method, reference))
        shared = [key for key in ours if key in theirs]
        return np.array([ours[key] for key in shared]), np.array([theirs[key] for key in shared])

    def of_means(ours: Array, theirs: Array) -> float:
        return quotient(float(ours.sum()), float(theirs.sum()))

    errors = {method: pairs(method, "mspe") for method in measured if method != reference}
    ratios = {method: statistics.paired_ratio(*both) for method, both in errors.items()}
    adjusted = statistics.holm([ratio.p_value for ratio in ratios.values()])
    return {
        method: Comparison(ratio, p, of_means(*errors[method]), of_means(*pairs(method, SECONDS)))
        for (method, ratio), p in zip(ratios.items(), adjusted, strict=True)
    }


def marks(summary: Summary, setting: str) -> dict[str, Mark]:
    """The lowest mean MSPE is "best"; a method that was tested and not found worse is "tied"."""
    means = {method: summary.mean(setting, method) for method in summary.measured(setting)}
    if len(means) < 2:
        return {}
    best = min(means, key=means.__getitem__)
    found: dict[str, Mark] = {best: "best"}
    for method, versus in compare(summary, setting, best).items():
        if means[method] == means[best]:
            found[method] = "best"
        elif versus.p_holm >= LEVEL or (versus.paired.pairs > 1 and versus.paired.ratio <= 1):
            found[method] = "tied"
    return found


@dataclass(frozen=True)
class Agreement:
    """Our mean MSPE beside the published one."""

    ours: Estimate
    published: Published
    margin: float

    @property
    def ratio(self) -> float:
        return quotient(self.ours.mean, self.published.mspe)

    @property
    def verdict(self) -> Literal["agrees", "lower", "higher", ""]:
        if math.isnan(self.margin):
            return ""
        if abs(self.ours.mean - self.published.mspe) <= self.margin:
            return "agrees"
        return "lower" if self.ours.mean < self.published.mspe else "higher"


def agreements(summary: Summary, setting: str) -> dict[str, Agreement]:
    published, found = summary.results.settings[setting].outline.published, {}
    for label in summary.measured(setting):
        if theirs := published.get(summary.results.entrants[label].method):
            ours = summary.fits(setting, label).estimate()
            found[label] = Agreement(ours, theirs, statistics.published_margin(ours, theirs))
    return found


@dataclass(frozen=True)
class Standing:
    """A method over several settings. Each figure comes with the number of settings behind it."""

    settings: int
    best: int
    tied: int
    # Among the methods that have a result in every setting; undefined for the rest.
    mean_rank: float
    # Geometric means over the settings shared with the reference.
    ratio: float
    time_ratio: float
    paired_settings: int
    # The geometric mean of the lowest published MSPE of any method over this method's.
    published_best_ratio: float
    published_settings: int


class Comparisons:
    """The comparisons of each setting, made once for all the tables and sentences."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        self.marks = {key: marks(summary, key) for key in summary.settings}
        self.paired = {key: compare(summary, key, summary.reference) for key in summary.settings}
        self.published = {key: agreements(summary, key) for key in summary.settings}

    def standings(self, settings: list[str]) -> dict[str, Standing]:
        """Each method that has a result in some of these settings."""
        summary = self.summary
        ranked = summary.complete(settings)
        by_setting = [
            statistics.ranks([summary.mean(key, method) for method in ranked])
            for key in settings
            if summary.measured(key)
        ]
        mean_ranks = {}
        if len(ranked) > 1:
            mean_ranks = dict(zip(ranked, np.mean(by_setting, axis=0).tolist(), strict=True))
        return {
            method: self._standing(method, own, mean_ranks.get(method, math.nan))
            for method in summary.methods
            if (own := [key for key in settings if summary.fits(key, method).estimate().count])
        }

    def _standing(self, method: str, settings: list[str], mean_rank: float) -> Standing:
        summary = self.summary
        earned = [self.marks[key].get(method) for key in settings]
        paired = [
            versus
            for key in settings
            if (versus := self.paired[key].get(method)) and not math.isnan(versus.paired.ratio)
        ]
        ratios = [versus.paired.ratio for versus in paired]
        time_ratios = [versus.time_ratio for versus in paired]
        if method == summary.reference:
            ratios = time_ratios = [1.0] * len(settings)
        gains = [
            quotient(min(value.mspe for value in published.values()), summary.mean(key, method))
            for key in settings
            if (published := summary.results.settings[key].outline.published)
        ]
        return Standing(
            settings=len(settings),
            best=earned.count("best"),
            tied=earned.count("tied"),
            mean_rank=mean_rank,
            ratio=geometric_mean(ratios),
            time_ratio=geometric_mean(time_ratios),
            paired_settings=len(ratios),
            published_best_ratio=geometric_mean(gains),
            published_settings=len(gains),
        )
