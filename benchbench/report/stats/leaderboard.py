"""Methods across data sets. The data set is the unit of every rank, mean and test."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from statistics import fmean

import numpy as np

from benchbench.core.curves import Array
from benchbench.report.stats.estimates import geometric_mean, holm, ranks
from benchbench.report.stats.fits import SECONDS
from benchbench.report.stats.summary import Summary

_EXACT_UP_TO = 100
_PARTIAL_BOARDS = 3


@dataclass(frozen=True)
class Score:
    """A method on one data set."""

    # How far it is from the best there: the logarithm of the ratio, or the difference.
    gap: float
    failed: bool
    seconds: float


@dataclass(frozen=True)
class Entry:
    """A method on a leaderboard. Its distances from the best are ratios, or else differences."""

    data_sets: int
    # Undefined unless the method entered every data set.
    mean_rank: float
    best: int
    failed: int
    mean: float
    median: float
    worst: float
    # The geometric mean.
    seconds: float


@dataclass(frozen=True)
class SignedRanks:
    """Wilcoxon's test of one method against another."""

    wins: int
    losses: int
    p_value: float
    p_holm: float
    # True if the signed ranks favour the first.
    ahead: bool


class Leaderboard:
    """`scores` holds, for each data set, the methods that entered it."""

    def __init__(self, name: str, scores: dict[str, dict[str, Score]], summary: Summary) -> None:
        self.name, self.scores = name, scores
        self.ratios, self.alpha = summary.ratios, summary.alpha
        entered = Counter(method for by_method in scores.values() for method in by_method)
        everywhere = [method for method in summary.methods if entered[method] == len(scores)]
        by_set = [ranks([own[method].gap for method in everywhere]) for own in scores.values()]
        mean_ranks = dict(zip(everywhere, np.mean(by_set, axis=0).tolist(), strict=True))
        entries = {m: self._entry(m, mean_ranks.get(m, math.nan)) for m in entered}
        # The methods that entered every data set, the best first; the others follow in `entries`.
        self.ranked = sorted(everywhere, key=lambda m: (mean_ranks[m], entries[m].mean))
        rest = sorted((m for m in entered if m not in mean_ranks), key=lambda m: entries[m].mean)
        self.entries = {method: entries[method] for method in self.ranked + rest}

    def gaps(self, method: str) -> list[float]:
        return [own[method].gap for own in self.scores.values() if method in own]

    def distance(self, gap: float) -> float:
        """A gap as it is shown."""
        return math.exp(min(gap, 700)) if self.ratios else gap

    @cached_property
    def tests(self) -> dict[tuple[str, str], SignedRanks]:
        """Each pair of the ranked methods, the better rank first, with Holm's correction."""
        pairs = list(combinations(self.ranked, 2))
        if not pairs:
            return {}
        gaps = {method: np.array(self.gaps(method)) for method in self.ranked}
        leads = np.round([gaps[second] - gaps[first] for first, second in pairs], 12)
        p_values, ahead = _signed_ranks(leads)
        return {
            pair: SignedRanks(int((lead > 0).sum()), int((lead < 0).sum()), p, p_holm, favoured)
            for pair, lead, p, p_holm, favoured in zip(
                pairs, leads, p_values, holm(p_values), ahead, strict=True
            )
        }

    def beats(self, first: str, second: str) -> bool:
        """True if `first` has the better mean rank, and the test finds it better too."""
        test = self.tests.get((first, second))
        return test is not None and test.ahead and test.p_holm < self.alpha

    @property
    def can_tell(self) -> bool:
        """False if even a method that won on every data set would not be found better."""
        return len(self.tests) * 2.0 ** (1 - len(self.scores)) < self.alpha

    def cliques(self) -> list[tuple[int, int]]:
        """The longest runs of `ranked`, as first and last position, in which none beats another."""
        runs: list[tuple[int, int]] = []
        for first in range(len(self.ranked)):
            last = first
            while last + 1 < len(self.ranked) and not any(
                self.beats(method, self.ranked[last + 1])
                for method in self.ranked[first : last + 1]
            ):
                last += 1
            if last > max(first, runs[-1][1] if runs else 0):
                runs.append((first, last))
        return runs

    def _entry(self, method: str, mean_rank: float) -> Entry:
        own = [by_method[method] for by_method in self.scores.values() if method in by_method]
        gaps = self.gaps(method)
        return Entry(
            len(own),
            mean_rank,
            sum(score.gap == 0 and not score.failed for score in own),
            sum(score.failed for score in own),
            self.distance(fmean(gaps)),
            self.distance(float(np.median(gaps))),
            self.distance(max(gaps)),
            geometric_mean([score.seconds for score in own if score.seconds > 0]),
        )


def leaderboards(summary: Summary) -> list[Leaderboard]:
    """For all the data sets, for each kind, and for those that some skipped methods do take."""
    scores = {
        name: found for name, keys in summary.data_sets.items() if (found := _scores(summary, keys))
    }
    if len(scores) < 2 or all(len(by_method) < 2 for by_method in scores.values()):
        return []
    groups = {"all": list(scores)}
    settings = summary.results.settings
    kinds = {name: settings[summary.data_sets[name][0]].outline.kind for name in scores}
    for kind in filter(None, dict.fromkeys(kinds.values())):
        groups[f"kind {kind}"] = [name for name in scores if kinds[name] == kind]
    taken = {m: tuple(name for name in scores if m in scores[name]) for m in summary.methods}
    partial = Counter(names for names in taken.values() if 1 < len(names) < len(scores))
    for names, _ in partial.most_common(_PARTIAL_BOARDS):
        groups[f"taken by {next(m for m in taken if taken[m] == names)}"] = list(names)
    distinct: dict[tuple[str, ...], str] = {}
    for title, members in groups.items():
        distinct.setdefault(tuple(members), title)
    return [
        Leaderboard(title, {name: scores[name] for name in names}, summary)
        for names, title in distinct.items()
        if len(names) > 1
    ]


def _scores(summary: Summary, settings: list[str]) -> dict[str, Score]:
    """The settings of one data set are averaged, for the methods that entered them all."""
    settings = [key for key in settings if summary.rankings[key].order]
    by_setting = [_losses(summary, key) for key in settings]
    losses = {
        method: fmean(own[method] for own in by_setting)
        for method in summary.methods
        if settings and all(method in own for own in by_setting)
    }
    best = min(losses.values(), default=0)
    return {
        method: Score(
            0 if math.isclose(loss, best, abs_tol=1e-10 * summary.ratios) else loss - best,
            any(method in summary.rankings[key].failures for key in settings),
            geometric_mean([summary.mean(key, method, SECONDS) for key in settings]),
        )
        for method, loss in losses.items()
    }


def _losses(summary: Summary, setting: str) -> dict[str, float]:
    """A method that failed more often than the best counts as twice as bad as the worst."""
    ranking = summary.rankings[setting]
    means = ranking.means
    if summary.ratios:
        floor = 1e-12 * min((mean for mean in means.values() if mean > 0), default=1)
        means = {method: math.log(max(mean, floor)) for method, mean in means.items()}
    losses = {m: -mean if summary.higher_is_better else mean for m, mean in means.items()}
    best, worst = min(losses.values()), max(losses.values())
    penalty = math.log(2) if summary.ratios else worst - best or abs(worst) or 1
    return {m: losses[m] if m in ranking.contenders else worst + penalty for m in ranking.places}


def _signed_ranks(leads: Array) -> tuple[list[float], list[bool]]:
    """For each row, Wilcoxon's two-sided p-value without its zeros, and whether it leans up."""
    # Takes half a second to import, which a study of one data set need not spend.
    from scipy.stats import rankdata, wilcoxon

    p_values, ahead = np.ones(len(leads)), np.zeros(len(leads), dtype=bool)
    counts = np.count_nonzero(leads, axis=1)
    for count in np.unique(counts[counts > 0]):
        rows = leads[counts == count]
        rows = rows[rows != 0].reshape(-1, count)
        method = "exact" if count <= _EXACT_UP_TO else "approx"
        p_values[counts == count] = wilcoxon(rows, axis=1, method=method).pvalue
        ahead[counts == count] = (np.sign(rows) * rankdata(abs(rows), axis=1)).sum(axis=1) > 0
    return p_values.tolist(), ahead.tolist()
