"""Tables that set methods against the reference, the published values and each other."""

import math

from benchbench.report import wording
from benchbench.report.document import Cell, Table, cells
from benchbench.report.stats.comparisons import Agreement, Comparison, Comparisons
from benchbench.report.stats.estimates import geometric_mean
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.tables.measurements import filled, grid, noted, timed
from benchbench.report.text import bracketed, counted, number, to_precision
from benchbench.report.wording import interval, p_text

_RELATIONS = {"agrees": "≈", "lower": "<", "higher": ">", "": "vs"}


def _rule(summary: Summary) -> str:
    return (
        f"within the Monte Carlo error of both studies ({wording.confidence(summary)}) and the "
        "published rounding"
    )


def _percent(share: float) -> str:
    return "" if math.isnan(share) else f"{share:.0%}"


def _contrast(summary: Summary, versus: Comparison, with_interval: bool = False) -> Cell:
    text = number(versus.paired.value)
    if text and versus.paired.relative != summary.ratios:
        text = f"difference {text}"
    text = bracketed(text, interval(versus.paired) * with_interval)
    return Cell(text, "differs" if versus.p_holm < summary.alpha else "")


def _paired_note(comparisons: Comparisons, scenario: Scenario) -> str:
    summary = comparisons.summary
    neutral, better = int(summary.ratios), "above" if summary.higher_is_better else "below"
    note = (
        f"The method's mean {wording.leading(summary)} {'over' if summary.ratios else 'minus'} "
        f"that of {summary.reference}, on the replicates where both have a result; {better} "
        f"{neutral} is better."
    )
    tests = [v.p_holm for key in scenario.settings for v in comparisons.paired[key].values()]
    if not all(map(math.isnan, tests)):
        note += (
            f" Each {wording.confidence(summary)} interval holds on its own. ‡ Differs from "
            f"{neutral} at {wording.level(summary)} after Holm's correction within the setting."
        )
    return noted(summary, scenario, note)


def paired_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    summary, paired = comparisons.summary, comparisons.paired
    reference = summary.reference or ""
    title, note = f"Paired with {reference}", _paired_note(comparisons, scenario)
    name = f"{wording.leading(summary)} {wording.contrast_name(summary)}"
    wins = f"A win is a replicate with a better {wording.leading(summary)} than {reference}."
    if not scenario.swept:
        [key] = scenario.settings
        header = ["Method", name, f"{wording.confidence(summary)} interval", "Holm p", "Wins"]
        rows = [
            cells(method, _contrast(summary, versus), interval(versus.paired))
            + cells(p_text(versus.p_holm), _percent(versus.paired.win_rate), versus.paired.pairs)
            + cells(timed(comparisons, number(versus.time_ratio), [key], method, reference))
            for method in scenario.methods
            if (versus := paired[key].get(method))
        ]
        table = Table(title, [*header, "Pairs", "Time ratio"], rows, note=f"{note} {wins}")
        return filled([table.without_empty_columns()])

    def contrast(key: str, method: str) -> Cell | str:
        versus = paired[key].get(method)
        return _contrast(summary, versus, with_interval=True) if versus else ""

    def win_rate(key: str, method: str) -> str:
        versus = paired[key].get(method)
        return f"{_percent(versus.paired.win_rate)} ({versus.paired.pairs})" if versus else ""

    tables = [grid(summary, scenario, f"{title}: {name}", note, contrast)]
    if not scenario.is_collection:
        title += ": wins (complete pairs)"
        tables.append(grid(summary, scenario, title, wins, win_rate, supporting=True))
    return filled(tables)


def _both(agreement: Agreement) -> tuple[str, str]:
    """Our mean, and theirs with the digits that they print."""
    ours, theirs = agreement.ours, agreement.published
    # A little over the last digit, which may be stored as 0.000999...
    return to_precision(ours.mean, ours.resolution), to_precision(
        theirs.mspe, 1.5 * theirs.last_digit, fewest=1
    )


def published_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    title = "Beside the published MSPE"
    if not scenario.swept:
        rows = [
            cells(method, *_both(found), number(found.ratio))
            + cells(found.verdict if found.verdict in ("agrees", "") else f"ours {found.verdict}")
            for method in scenario.methods
            if (found := comparisons.published[scenario.settings[0]].get(method))
        ]
        header = ["Method", "Ours", "Published", "Ratio", "Verdict"]
        note = f"Two means agree if they lie {_rule(comparisons.summary)}."
        return filled([Table(title, header, rows, note=note).without_empty_columns()])

    def cell(key: str, method: str) -> str:
        found = comparisons.published[key].get(method)
        return f" {_RELATIONS[found.verdict]} ".join(_both(found)) if found else ""

    note = f"Ours on the left, published on the right. ≈ means {_rule(comparisons.summary)}."
    return filled([grid(comparisons.summary, scenario, title, note, cell)])


def agreement_tables(comparisons: Comparisons, settings: list[str]) -> list[Table]:
    """How each method compares with its published values over several settings."""
    rows = []
    for method in comparisons.summary.best_first(comparisons.summary.methods, settings):
        found = [a for key in settings if (a := comparisons.published[key].get(method))]
        if found:
            verdicts, ratios = [str(a.verdict) for a in found], [a.ratio for a in found]
            span = f"{number(min(ratios))} to {number(max(ratios))}" if len(found) > 1 else ""
            counts = map(verdicts.count, ("agrees", "lower", "higher"))
            rows.append(cells(method, len(found), *counts, number(geometric_mean(ratios)), span))
    header = ["Method", "Published values", "Agree", "Ours lower", "Ours higher", "Ratio", "Range"]
    note = f"Two means agree if they lie {_rule(comparisons.summary)}."
    note += " Ratio is the geometric mean of ours over theirs."
    table = Table("Agreement with the published MSPE", header, rows, note=note)
    return filled([table.without_empty_columns()])


def standing_tables(comparisons: Comparisons, settings: list[str]) -> list[Table]:
    """Each method over several settings."""
    if len(settings) < 2:
        return []
    summary, standings = comparisons.summary, comparisons.standings(settings)
    reference, name = summary.reference or "", wording.leading(summary)

    def over(value: float, count: int) -> str:
        text = number(value)
        return f"{text} [{count}]" if text and count < len(settings) else text

    rows = []
    for method in summary.best_first(list(standings), settings):
        s = standings[method]
        failed = sum(method in summary.rankings[key].failures for key in settings)
        times = over(s.time_ratio, s.paired_settings)
        rows.append(
            cells(method, s.settings, s.best, s.tied, failed or "")
            + cells(f"{s.mean_rank:.2f}".replace("nan", ""), over(s.ratio, s.paired_settings))
            + cells(
                timed(comparisons, times, settings, *[method, reference] * (method != reference))
            )
            + cells(over(s.published_best_ratio, s.published_settings))
        )
    header = ["Method", "Settings", "Best", "Tied", "Failed", "Mean rank"]
    header += [f"{name} {wording.contrast_name(summary)}", "Time ratio", "Published/ours"]
    note = (
        "Best and Tied count settings. Ratios are geometric means, with no test; "
        f"{name} and time are set against {reference}."
    )
    if any(standing.published_settings for standing in standings.values()):
        note += " Published/ours is above 1 where the method beats the lowest published MSPE."
    if any("[" in cell.text for row in rows for cell in row[1:]):
        note += " [n] Over only n settings, so not comparable with a figure over other settings."
    if len(summary.complete(settings)) < len(standings):
        note += " Ranks are among the methods that entered every setting."
    if any(row[4].text for row in rows):
        note += " A method ranks last in a setting in which it Failed on some replicate."
    title = f"Across {counted(len(settings), 'setting')}"
    return filled([Table(title, header, rows, note=note).without_empty_columns()])
