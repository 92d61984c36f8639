"""The sentences that open a report: which method is best where, how surely, and at what cost."""

import math
from collections import Counter

from benchbench.report import wording
from benchbench.report.stats.comparisons import Comparisons, Contest
from benchbench.report.stats.estimates import holm
from benchbench.report.stats.fits import SECONDS
from benchbench.report.stats.leaderboard import Leaderboard
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import counted, listed, number, to_precision

_ONE_REPLICATE = "One replicate cannot show whether the differences are real."
_NAMED = 5


def scope(summary: Summary) -> str:
    counts = sorted({summary.replicates(key) for key in summary.settings}) or [0]
    replicates = counted(counts[-1], "replicate")
    if len(counts) > 1:
        replicates = f"{counts[0]} to {replicates}"
    methods, settings = len(summary.methods), len(summary.settings)
    return f"{counted(methods, 'method')}, {counted(settings, 'setting')}, {replicates}"


def findings(comparisons: Comparisons) -> list[str]:
    """The leaderboard, a paragraph for each scenario, the published values and the trouble."""
    summary, boards = comparisons.summary, comparisons.leaderboards
    shown = [board for board in boards if not board.name.startswith("taken by")]
    sentences = [_board(summary, board) for board in shown]
    if boards and (lost := [name for name in summary.data_sets if name not in boards[0].scores]):
        sentences.append(f"The leaderboard leaves out {listed(lost)}, for lack of results.")
    paragraphs = [" ".join(sentences)]
    if len(summary.scenarios) > 1:
        paragraphs.append(_wins(comparisons, "Over all scenarios", summary.settings)[1])
    for scenario in summary.scenarios:
        if not any(summary.measured(key) for key in scenario.settings):
            what = "a result" if summary.metric == "mspe" else f"a value of {summary.metric}"
            paragraphs.append(f"On {scenario.name}, no fit gave {what}.")
            continue
        sentences = (_sweep if scenario.swept else _single)(comparisons, scenario)
        if _ONE_REPLICATE not in sentences:
            sentences += wording.resampling(summary, scenario.settings)
        paragraphs.append(" ".join(sentences))
    return [text for text in (*paragraphs, _published(comparisons), trouble(summary)) if text]


def trouble(summary: Summary) -> str:
    """The counts of failures, skips and warnings; empty if there are none."""
    rows, sentences = summary.results.rows, []
    statuses = Counter(row.status for row in rows)
    lost = Counter(row.method for row in rows if row.status in ("failed", "timeout"))
    if lost:
        tried = counted(len(rows) - statuses["skipped"], "fit")
        late = f", {statuses['timeout']:,} by timeout" if statuses["timeout"] else ""
        who = "; ".join(f"{method}: {count:,}" for method, count in lost.items())
        sentences.append(f"{lost.total():,} of {tried} failed{late} ({who}).")
    if statuses["skipped"]:
        verb = "was" if statuses["skipped"] == 1 else "were"
        sentences.append(f"{counted(statuses['skipped'], 'fit')} {verb} skipped.")
    if warned := [len(row.warnings) for row in rows if row.warnings]:
        sentences.append(f"{counted(len(warned), 'fit')} gave {counted(sum(warned), 'warning')}.")
    return " ".join(sentences)


def _some(methods: list[str]) -> str:
    if len(methods) > _NAMED + 1:
        methods = [*methods[:_NAMED], f"{len(methods) - _NAMED} others"]
    return listed(methods)


def _board(summary: Summary, board: Leaderboard) -> str:
    count = len(board.scores)
    place = f"Across {count} data sets"
    if board.name != "all":
        place = f"On the {count} of kind '{board.name.removeprefix('kind ')}'"
    if len(board.ranked) < 2:
        return f"{place}, no two methods entered them all, so there are no ranks."
    first, *rest = board.ranked
    rank = board.entries[first].mean_rank
    level = [method for method in board.ranked if board.entries[method].mean_rank == rank]
    text = f"{place}, {_some(level)} {'has' if len(level) == 1 else 'share'} the best mean rank"
    text += f", {rank:.2f}"
    if board.name == "all" and len(board.ranked) < len(board.entries):
        text += f", of the {len(board.ranked)} methods that entered them all"
    tied = [method for method in rest if not board.beats(first, method)]
    if not board.can_tell and board.name != "all":
        return f"{text}, with no test."
    if not board.can_tell:
        return f"{text}; so few data sets cannot show that it is better in general."
    if not tied:
        return f"{text}; Wilcoxon's tests find every other ranked method worse."
    return f"{text}; Wilcoxon's tests do not distinguish {first} from {_some(tied)}."


def _single(comparisons: Comparisons, scenario: Scenario) -> list[str]:
    summary, [key] = comparisons.summary, scenario.settings
    contest, ranking = comparisons.contests[key], summary.rankings[key]
    if not contest.comparable:
        return [f"On {scenario.name}, the methods saw different data, and cannot be compared."]
    best, *rest = ranking.contenders
    mean, replicates = summary.fits(key, best).estimate(summary.metric), summary.replicates(key)
    value = to_precision(mean.mean, mean.resolution)
    if not math.isnan(mean.se):
        value += f" (standard error {number(mean.se, 2)})"
    if mean.count < replicates:
        value += f", but over only {mean.count} of {replicates} replicates"
    demoted = [method for method in ranking.order if method not in ranking.contenders]
    failures = [f"{method} ({ranking.failures[method]} of {replicates})" for method in demoted]
    demotion = [f"For failing on more replicates, {_some(failures)} cannot lead."] * bool(demoted)
    if not rest:
        opening = f"On {scenario.name}, {best} has a mean {wording.leading(summary)} of {value}."
        return [opening, *demotion]
    among = " of the methods that failed least" * bool(demoted)
    if len({frozenset(summary.fits(key, m).values(summary.metric)) for m in (best, *rest)}) > 1:
        among += ", comparing like replicates"
    sentences = [
        f"On {scenario.name}, {best} has the {wording.best_mean(summary)}{among}, {value}."
    ]
    sentences += _next(contest, rest[0])
    if tied := [method for method in rest if method in contest.marks]:
        sentences.append(f"The replicates do not distinguish {best} from {listed(tied)}.")
    elif replicates == 1:
        sentences.append(_ONE_REPLICATE)
    elif contest.lead < summary.alpha:
        others = "other of them" if demoted else "other method"
        sentences.append(f"Every {others} is worse beyond Monte Carlo error.")
    elif not math.isnan(summary.overlaps[key]):
        sentences.append("The methods share too few replicates for a test.")
    return sentences + demotion + _cost(comparisons, [key], best)


def _next(contest: Contest, method: str) -> list[str]:
    summary, paired = contest.summary, contest.against_the_best(method)
    if math.isnan(paired.value):
        return []
    span = wording.interval(paired)
    if span:
        allowing = ", allowing for the choice of the best" * (len(contest.behind) > 1)
        span = f" ({wording.confidence(summary)} interval {span}{allowing})"
    return [f"Next is {method}, {_compared(summary, paired.value, paired.relative)}{span}."]


def _compared(summary: Summary, value: float, relative: bool) -> str:
    name = "error" if summary.metric == "mspe" else wording.leading(summary)
    if relative:
        return f"with {number(value)} times its {name}"
    return f"whose {name} differs by {number(value)}"


def _wins(comparisons: Comparisons, place: str, settings: list[str]) -> tuple[str | None, str]:
    """The method that is best in most settings, and a sentence that only counts."""
    summary, total = comparisons.summary, counted(len(settings), "setting")
    wins = Counter(
        method for key in settings for method, m in comparisons.marks[key].items() if m == "best"
    ).most_common()
    if not wins:
        return None, f"{place}, none of the {total} has results of two methods to compare."
    (leader, count), *rest = wins
    shares = [f"{leader} has the {wording.best_mean(summary)} in {count} of {total}"]
    shares += [f"{method} in {count}" for method, count in rest]
    text = f"{place}, {_some(shares)}{' in the rest' * (len(shares) > _NAMED + 1)}"
    if any(summary.rankings[key].failures for key in settings):
        text += ", leaving out methods where they failed"
    return leader, f"{text}."


def _sweep(comparisons: Comparisons, scenario: Scenario) -> list[str]:
    summary, settings = comparisons.summary, scenario.settings
    leader, opening = _wins(comparisons, f"On {scenario.name}", settings)
    if leader is None:
        return [opening]
    sentences = [opening]
    led = [key for key in settings if comparisons.marks[key].get(leader) == "best"]
    # The sentence would report a lead in any setting. Holm's correction needs no independence.
    leads = dict(zip(settings, holm([comparisons.contests[k].lead for k in settings]), strict=True))
    if all(summary.replicates(key) == 1 for key in led):
        sentences.append(_ONE_REPLICATE)
    elif not all(math.isnan(leads[key]) for key in led):
        clear = sum(leads[key] < summary.alpha for key in led)
        where = f"{clear or 'none'} of those {len(led)}" if clear < len(led) else "all of those"
        verdict = f"beyond Monte Carlo error in {where}"
        if len(led) == 1:
            verdict = f"{'beyond' if clear else 'within'} Monte Carlo error"
        sentences.append(f"The lead of {leader} is {verdict}, allowing for the number of settings.")
    if any(
        len(summary.fits(k, leader).values(summary.metric)) < summary.replicates(k) for k in led
    ):
        sentences.append("Some of its means are over fewer replicates than were run.")
    if not scenario.is_collection:
        sentences += _rival(comparisons, settings, leader) + _cost(comparisons, settings, leader)
    if len(scenario.data_sets) < len(settings) and wording.resampling(summary, settings):
        sentences.append("Settings that share a data set do not confirm each other.")
    return sentences


def _rival(comparisons: Comparisons, settings: list[str], leader: str) -> list[str]:
    """The best of the methods that are contenders in each of the leader's settings."""
    summary = comparisons.summary
    contests = [comparisons.contests[key] for key in settings if leader in summary.measured(key)]
    averages = {
        method: comparisons.average([contest.contrast(method, leader) for contest in contests])
        for method in summary.methods
        if method != leader and all(method in contest.ranking.contenders for contest in contests)
    }
    if not (averages := {m: value for m, value in averages.items() if not math.isnan(value)}):
        return []
    rival = (max if summary.higher_is_better else min)(averages, key=averages.__getitem__)
    compared = _compared(summary, averages[rival], summary.ratios)
    return [f"Its best rival is {rival}, {compared} on average."]


def _cost(comparisons: Comparisons, settings: list[str], leader: str) -> list[str]:
    summary, seconds = comparisons.summary, {}
    for method in summary.complete(settings):
        means = [summary.mean(key, method, SECONDS) for key in settings]
        if means := [mean for mean in means if not math.isnan(mean)]:
            seconds[method] = sum(means) / len(means)
    others = sorted(value for method, value in seconds.items() if method != leader)
    if leader not in seconds or not others:
        return []
    span = " to ".join(dict.fromkeys(number(value, 2) for value in (others[0], others[-1])))
    text = f"A fit of {leader} takes {number(seconds[leader], 2)} s, against {span} s for the rest"
    if any(comparisons.timed_elsewhere(method, settings) for method in seconds):
        text += ", but some were timed on another machine"
    return [f"{text}."]


def _published(comparisons: Comparisons) -> str:
    verdicts = Counter(
        agreement.verdict
        for by_method in comparisons.published.values()
        for agreement in by_method.values()
        if agreement.verdict
    )
    if not verdicts:
        return ""
    sentence = (
        f"Our mean MSPE agrees with {verdicts['agrees']} of "
        f"{counted(verdicts.total(), 'published value')}, within Monte Carlo error and rounding"
    )
    parts = [f"{way} in {verdicts[way]}" for way in ("lower", "higher") if verdicts[way]]
    return f"{sentence}; ours is {listed(parts)}." if parts else f"{sentence}."
