"""Methods set against the best, the reference, each other across settings, and published values."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Literal

import numpy as np

from benchbench.core.design import Published
from benchbench.report.stats import estimates as statistics
from benchbench.report.stats.contrasts import Contrast, Contrasts
from benchbench.report.stats.estimates import Estimate, geometric_mean, quotient
from benchbench.report.stats.fits import SECONDS
from benchbench.report.stats.leaderboard import Leaderboard, leaderboards
from benchbench.report.stats.provenance import foreign_runs
from benchbench.report.stats.summary import Summary

Mark = Literal["best", "tied", ""]


@dataclass(frozen=True)
class Comparison:
    """A method against another in one setting, on the replicates where both gave a result."""

    paired: Contrast
    # Corrected for all the comparisons with that other method in the setting.
    p_holm: float
    time_ratio: float


class Contest:
    """The paired tests of the leading metric in one setting."""

    def __init__(self, summary: Summary, setting: str) -> None:
        self.summary, self.setting = summary, setting
        self.ranking = summary.rankings[setting]
        self._row = {method: i for i, method in enumerate(summary.measured(setting))}

    @cached_property
    def _contrasts(self) -> Contrasts:
        summary, setting = self.summary, self.setting
        values = [summary.fits(setting, method).values(summary.metric) for method in self._row]
        keys = sorted(set().union(*values))
        matrix = np.array([[own.get(key, np.nan) for key in keys] for own in values])
        overlap = summary.overlaps[setting]
        return Contrasts(matrix, overlap, summary.ratios, summary.higher_is_better)

    def contrast(self, method: str, other: str, tests: int = 1) -> Contrast:
        """With an interval that holds together with those of so many tests."""
        alpha = self.summary.alpha / tests
        return self._contrasts.between(self._row[method], self._row[other], alpha)

    def against(self, reference: str | None) -> dict[str, Comparison]:
        """Every other method against one that was not chosen by its results."""
        if reference is None or reference not in self._row:
            return {}
        paired = {m: self.contrast(m, reference) for m in self._row if m != reference}
        adjusted = statistics.holm([contrast.p_value for contrast in paired.values()])
        return {
            method: Comparison(contrast, p_holm, self._time_ratio(method, reference))
            for (method, contrast), p_holm in zip(paired.items(), adjusted, strict=True)
        }

    @cached_property
    def behind(self) -> dict[str, float]:
        """For each other contender, the p-value of its being worse than the best; NaN if untested.

        The best is picked after seeing the data, so Holm's correction runs over all the pairs.
        """
        if len(self.ranking.contenders) < 2:
            return {}
        best, *rest = self.ranking.contenders
        rows = [self._row[method] for method in self.ranking.contenders]
        family = self._contrasts.p_values[np.ix_(rows, rows)][np.triu_indices(len(rows), 1)]
        found = dict(zip(rest, statistics.holm(family.tolist()), strict=False))
        for method, p_holm in found.items():
            if p_holm < 1 and not self._is_worse(method, best):
                found[method] = 1
        return found

    @property
    def tested(self) -> bool:
        return not all(map(math.isnan, self.behind.values()))

    @property
    def lead(self) -> float:
        """The p-value of the best being better than every other contender; NaN if untested."""
        return float(np.max(list(self.behind.values()))) if self.behind else math.nan

    @cached_property
    def comparable(self) -> bool:
        """False if a method saw other data than the best did, in every replicate."""
        order = self.ranking.order
        return self.setting not in self.summary.mismatched or all(
            self.contrast(method, order[0]).pairs for method in order
        )

    @cached_property
    def marks(self) -> dict[str, Mark]:
        """Where there are tests, a contender that is not found worse than the best is "tied"."""
        places = self.ranking.places
        if len(places) < 2 or not self.comparable:
            return {}
        found: dict[str, Mark] = {}
        for method in self.ranking.contenders:
            if places[method] == places[self.ranking.order[0]]:
                found[method] = "best"
            elif self.tested and not self.behind[method] < self.summary.alpha:
                found[method] = "tied"
        return found

    def against_the_best(self, method: str) -> Contrast:
        """With Bonferroni's interval over all the pairs, ending at equality if Holm's test does."""
        count = len(self.ranking.contenders)
        found = self.contrast(method, self.ranking.order[0], max(count * (count - 1) // 2, 1))
        if not self.behind.get(method, 1) < self.summary.alpha or math.isnan(found.low):
            return found
        if self.summary.higher_is_better:
            return replace(found, high=min(found.high, found.neutral))
        return replace(found, low=max(found.low, found.neutral))

    def _is_worse(self, method: str, other: str) -> bool:
        """The side on which the test leans, which is that of the means but for a blow-up."""
        first, second = (other, method) if self.summary.higher_is_better else (method, other)
        return self._contrasts.leans_above(self._row[first], self._row[second])

    def _time_ratio(self, method: str, other: str) -> float:
        ours, theirs = (self.summary.fits(self.setting, m).values(SECONDS) for m in (method, other))
        shared = [key for key in ours if key in theirs]
        return quotient(sum(ours[key] for key in shared), sum(theirs[key] for key in shared))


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
    for label in summary.measured(setting, "mspe"):
        if theirs := published.get(summary.results.entrants[label].method):
            ours = summary.fits(setting, label).estimate("mspe")
            margin = statistics.published_margin(ours, theirs, summary.alpha)
            found[label] = Agreement(ours, theirs, margin)
    return found


@dataclass(frozen=True)
class Standing:
    """A method over several settings. Each figure comes with the number of settings behind it."""

    settings: int
    best: int
    tied: int
    # Among the methods that entered every setting, failures last; undefined for the rest.
    mean_rank: float
    # Geometric means over the settings shared with the reference; or the mean difference.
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
        self.contests = {key: Contest(summary, key) for key in summary.settings}
        self.marks = {key: contest.marks for key, contest in self.contests.items()}
        self._foreign_runs = foreign_runs(summary.results)

    @cached_property
    def paired(self) -> dict[str, dict[str, Comparison]]:
        return {key: own.against(self.summary.reference) for key, own in self.contests.items()}

    @cached_property
    def published(self) -> dict[str, dict[str, Agreement]]:
        return {key: agreements(self.summary, key) for key in self.summary.settings}

    @cached_property
    def leaderboards(self) -> list[Leaderboard]:
        return leaderboards(self.summary)

    def timed_elsewhere(self, method: str, settings: list[str]) -> bool:
        """True if some of the method's times in these settings come from another machine."""
        return bool(self._foreign_runs) and any(
            row.run in self._foreign_runs and row.status == "ok"
            for key in settings
            for row in self.summary.fits(key, method).rows
        )

    def standings(self, settings: list[str]) -> dict[str, Standing]:
        """Each method that has a result in some of these settings."""
        summary = self.summary
        places = [found for key in settings if (found := summary.rankings[key].places)]
        ranked = [m for m in summary.methods if places and all(m in own for own in places)]
        mean_ranks = {}
        if len(ranked) > 1:
            by_setting = [statistics.ranks([own[method] for method in ranked]) for own in places]
            mean_ranks = dict(zip(ranked, np.mean(by_setting, axis=0).tolist(), strict=True))
        return {
            method: self._standing(method, own, mean_ranks.get(method, math.nan))
            for method in summary.methods
            if (own := [key for key in settings if method in summary.rankings[key].means])
        }

    def average(self, contrasts: list[Contrast]) -> float:
        """The geometric mean of ratios, or the mean of differences."""
        if self.summary.ratios:
            return geometric_mean([contrast.ratio for contrast in contrasts])
        return fmean(contrast.value for contrast in contrasts) if contrasts else math.nan

    def _standing(self, method: str, settings: list[str], mean_rank: float) -> Standing:
        summary = self.summary
        earned = [self.marks[key].get(method) for key in settings]
        paired = [
            versus
            for key in settings
            if (versus := self.paired[key].get(method))
            and versus.paired.pairs
            and versus.paired.relative == summary.ratios
        ]
        average = self.average([versus.paired for versus in paired])
        time_ratios = [versus.time_ratio for versus in paired]
        if method == summary.reference:
            average, time_ratios = float(summary.ratios), [1.0] * len(settings)
        gains = [
            quotient(min(p.mspe for p in published.values()), summary.mean(key, method, "mspe"))
            for key in settings
            if (published := summary.results.settings[key].outline.published)
        ]
        return Standing(
            settings=len(settings),
            best=earned.count("best"),
            tied=earned.count("tied"),
            mean_rank=mean_rank,
            ratio=average,
            time_ratio=geometric_mean(time_ratios),
            paired_settings=len(time_ratios),
            published_best_ratio=geometric_mean(gains),
            published_settings=len(gains),
        )
