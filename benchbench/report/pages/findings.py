"""The sentences that open a report: which method is best where, how surely, and at what cost."""

import math
from collections import Counter

from benchbench.report.stats.comparisons import Comparison, Comparisons, compare
from benchbench.report.stats.estimates import geometric_mean
from benchbench.report.stats.summary import SECONDS, Scenario, Summary
from benchbench.report.tables.comparison_tables import interval
from benchbench.report.tables.measurements import SPLITTING
from benchbench.report.text import counted, listed, number, to_precision

_ONE_REPLICATE = "One replicate cannot show whether the differences are real."


def scope(summary: Summary) -> str:
    counts = sorted({summary.replicates(key) for key in summary.settings}) or [0]
    replicates = counted(counts[-1], "replicate")
    if len(counts) > 1:
        replicates = f"{counts[0]} to {replicates}"
    methods, settings = len(summary.methods), len(summary.settings)
    return f"{counted(methods, 'method')}, {counted(settings, 'setting')}, {replicates}"


def findings(comparisons: Comparisons) -> list[str]:
    """A short paragraph for each scenario, then the published values and the trouble."""
    summary, paragraphs = comparisons.summary, []
    if len(summary.scenarios) > 1:
        paragraphs.append(_sweep(comparisons, "Over all scenarios", summary.settings)[0])
    for scenario in summary.scenarios:
        if not any(summary.measured(key) for key in scenario.settings):
            paragraphs.append(f"On {scenario.name}, no fit gave a result.")
            continue
        if scenario.swept:
            sentences = _sweep(comparisons, f"On {scenario.name}", scenario.settings)
        else:
            sentences = _single(comparisons, scenario)
        paragraphs.append(" ".join(sentences + [SPLITTING] * scenario.resampled))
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


def _single(comparisons: Comparisons, scenario: Scenario) -> list[str]:
    summary, [key] = comparisons.summary, scenario.settings
    best, *rest = sorted(summary.measured(key), key=lambda method: summary.mean(key, method))
    mspe, replicates = summary.fits(key, best).estimate(), summary.replicates(key)
    value = to_precision(mspe.mean, mspe.se)
    if mspe.count > 1:
        value += f" (standard error {number(mspe.se, 2)})"
    if mspe.count < replicates:
        value += f", but over only {mspe.count} of {replicates} replicates"
    if not rest:
        return [f"On {scenario.name}, {best} has a mean MSPE of {value}."]
    sentences = [f"On {scenario.name}, {best} has the lowest mean MSPE, {value}."]
    versus = compare(summary, key, best)
    paired = versus[rest[0]].paired
    if not math.isnan(paired.ratio):
        span = f" (95% interval {interval(paired)})" if paired.pairs > 1 else ""
        sentences.append(f"Next is {rest[0]}, with {number(paired.ratio)} times its error{span}.")
    if tied := [method for method in rest if comparisons.marks[key].get(method)]:
        sentences.append(f"The replicates do not distinguish {best} from {listed(tied)}.")
    elif replicates == 1:
        sentences.append(_ONE_REPLICATE)
    elif not any(math.isnan(comparison.p_holm) for comparison in versus.values()):
        sentences.append("Every other method is worse beyond Monte Carlo error.")
    return sentences + _cost(summary, [key], best)


def _sweep(comparisons: Comparisons, place: str, settings: list[str]) -> list[str]:
    summary, standings = comparisons.summary, comparisons.standings(settings)
    winners = sorted((m for m in standings if standings[m].best), key=lambda m: -standings[m].best)
    total = counted(len(settings), "setting")
    if not winners:
        return [f"{place}, none of the {total} has results of two methods to compare."]
    leader = winners[0]
    shares = [f"{leader} has the lowest mean MSPE in {standings[leader].best} of {total}"]
    shares += [f"{method} in {standings[method].best}" for method in winners[1:]]
    sentences = [f"{place}, {listed(shares)}."]
    versus = {key: compare(summary, key, leader) for key in settings}
    led = [key for key in settings if comparisons.marks[key].get(leader) == "best"]
    if all(summary.replicates(key) == 1 for key in led):
        sentences.append(_ONE_REPLICATE)
    else:
        clear = sum(
            len(comparisons.marks[key]) == 1
            and not any(math.isnan(c.p_holm) for c in versus[key].values())
            for key in led
        )
        where = f"{clear or 'none'} of those {len(led)}" if clear < len(led) else "all of those"
        sentences.append(
            f"The lead of {leader} is beyond Monte Carlo error in {where}."
            if len(led) > 1
            else f"The lead of {leader} is {'beyond' if clear else 'within'} Monte Carlo error."
        )
    if any(summary.fits(key, leader).estimate().count < summary.replicates(key) for key in led):
        sentences.append("Some of its means are over fewer replicates than were run.")
    return sentences + _rival(list(versus.values())) + _cost(summary, settings, leader)


def _rival(versus: list[dict[str, Comparison]]) -> list[str]:
    """The best of the methods that can be paired with the leader in each of its settings."""
    versus = [by_method for by_method in versus if by_method]
    ratios = {
        method: geometric_mean([by_method[method].paired.ratio for by_method in versus])
        for method in versus[0]
        if all(method in by_method and by_method[method].paired.ratio > 0 for by_method in versus)
    }
    if not ratios:
        return []
    rival = min(ratios, key=ratios.__getitem__)
    return [f"Its best rival is {rival}, with {number(ratios[rival])} times its error on average."]


def _cost(summary: Summary, settings: list[str], leader: str) -> list[str]:
    seconds = {}
    for method in summary.complete(settings):
        means = [summary.mean(key, method, SECONDS) for key in settings]
        if means := [mean for mean in means if not math.isnan(mean)]:
            seconds[method] = sum(means) / len(means)
    others = sorted(value for method, value in seconds.items() if method != leader)
    if leader not in seconds or not others:
        return []
    span = " to ".join(dict.fromkeys(number(value, 2) for value in (others[0], others[-1])))
    return [
        f"A fit of {leader} takes {number(seconds[leader], 2)} s, against {span} s for the rest."
    ]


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
