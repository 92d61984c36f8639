"""Tables that set methods against the reference, the published values and each other."""

import math

from benchbench.report.document import Cell, Table, cells
from benchbench.report.stats.comparisons import Agreement, Comparison, Comparisons
from benchbench.report.stats.estimates import LEVEL, PairedRatio, geometric_mean
from benchbench.report.stats.summary import Scenario
from benchbench.report.tables.measurements import filled, grid, noted
from benchbench.report.text import bracketed, counted, number, to_precision

_RELATIONS = {"agrees": "≈", "lower": "<", "higher": ">", "": "vs"}
_RULE = "within the Monte Carlo error of both studies (95%) and the published rounding"


def interval(paired: PairedRatio) -> str:
    if math.isnan(paired.low):
        return ""
    # A third digit only where two would hide the width, or on which side of 1 an end lies.
    near_one = min(abs(paired.low - 1), abs(paired.high - 1)) < 0.05
    digits = 3 if near_one or paired.high < 1.5 * paired.low else 2
    return f"{number(paired.low, digits)} to {number(paired.high, digits)}"


def _percent(share: float) -> str:
    return "" if math.isnan(share) else f"{share:.0%}"


def _p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else number(p_value, 2)


def _ratio(versus: Comparison, aside: str = "") -> Cell:
    text = bracketed(number(versus.paired.ratio), aside)
    return Cell(text, "differs" if versus.p_holm < LEVEL else "")


def paired_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    summary, paired = comparisons.summary, comparisons.paired
    title = f"Paired with {summary.reference}"
    note = noted(
        scenario,
        f"Geometric mean of the method's MSPE over that of {summary.reference} on the same "
        "replicates, with its 95% interval; below 1 is better. ‡ Differs from 1 at 5% after Holm's "
        "correction within the setting; the intervals are not corrected.",
    )
    wins = f"A win is a replicate with a lower MSPE than {summary.reference}."
    if not scenario.swept:
        header = ["Method", "MSPE ratio", "95% interval", "Holm p", "Wins", "Pairs", "Time ratio"]
        rows = [
            cells(method, _ratio(versus), interval(versus.paired), _p_text(versus.p_holm))
            + cells(
                _percent(versus.paired.win_rate), versus.paired.pairs, number(versus.time_ratio)
            )
            for method, versus in paired[scenario.settings[0]].items()
        ]
        return filled([Table(title, header, rows, note=f"{note} {wins}").without_empty_columns()])

    def ratio(key: str, method: str) -> Cell | str:
        versus = paired[key].get(method)
        return _ratio(versus, interval(versus.paired)) if versus else ""

    def win_rate(key: str, method: str) -> str:
        versus = paired[key].get(method)
        return f"{_percent(versus.paired.win_rate)} ({versus.paired.pairs})" if versus else ""

    return filled(
        [
            grid(summary, scenario, f"{title}: MSPE ratio", note, ratio),
            grid(summary, scenario, f"{title}: wins (complete pairs)", wins, win_rate, True),
        ]
    )


def _both(agreement: Agreement) -> tuple[str, str]:
    """Our mean, and theirs with the digits that they print."""
    ours, theirs = agreement.ours, agreement.published
    # A little over the last digit, which may be stored as 0.000999...
    return to_precision(ours.mean, ours.se), to_precision(
        theirs.mspe, 1.5 * theirs.last_digit, fewest=1
    )


def published_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    title = "Beside the published MSPE"
    if not scenario.swept:
        rows = [
            cells(method, *_both(found), number(found.ratio))
            + cells(found.verdict if found.verdict in ("agrees", "") else f"ours {found.verdict}")
            for method, found in comparisons.published[scenario.settings[0]].items()
        ]
        header = ["Method", "Ours", "Published", "Ratio", "Verdict"]
        note = f"Two means agree if they lie {_RULE}."
        return filled([Table(title, header, rows, note=note).without_empty_columns()])

    def cell(key: str, method: str) -> str:
        found = comparisons.published[key].get(method)
        return f" {_RELATIONS[found.verdict]} ".join(_both(found)) if found else ""

    note = f"Ours on the left, published on the right. ≈ means {_RULE}."
    return filled([grid(comparisons.summary, scenario, title, note, cell)])


def agreement_tables(comparisons: Comparisons, settings: list[str]) -> list[Table]:
    """How each method compares with its published values over several settings."""
    rows = []
    for method in comparisons.summary.methods:
        found = [a for key in settings if (a := comparisons.published[key].get(method))]
        if found:
            verdicts, ratios = [str(a.verdict) for a in found], [a.ratio for a in found]
            span = f"{number(min(ratios))} to {number(max(ratios))}" if len(found) > 1 else ""
            counts = map(verdicts.count, ("agrees", "lower", "higher"))
            rows.append(cells(method, len(found), *counts, number(geometric_mean(ratios)), span))
    header = ["Method", "Published values", "Agree", "Ours lower", "Ours higher", "Ratio", "Range"]
    note = f"Two means agree if they lie {_RULE}. Ratio is the geometric mean of ours over theirs."
    table = Table("Agreement with the published MSPE", header, rows, note=note)
    return filled([table.without_empty_columns()])


def standing_tables(comparisons: Comparisons, settings: list[str]) -> list[Table]:
    """Each method over several settings."""
    if len(settings) < 2:
        return []
    standings, reference = comparisons.standings(settings), comparisons.summary.reference

    def over(value: float, count: int) -> str:
        text = number(value)
        return f"{text} [{count}]" if text and count < len(settings) else text

    rows = [
        cells(method, s.settings, s.best, s.tied, f"{s.mean_rank:.2f}".replace("nan", ""))
        + cells(over(s.ratio, s.paired_settings), over(s.time_ratio, s.paired_settings))
        + cells(over(s.published_best_ratio, s.published_settings))
        for method, s in standings.items()
    ]
    header = ["Method", "Settings", "Best", "Tied", "Mean rank", "MSPE ratio", "Time ratio"]
    note = (
        "Best and Tied count settings. Ratios are geometric means; those of MSPE and time are to "
        f"{reference}."
    )
    if any(standing.published_settings for standing in standings.values()):
        note += " Published/ours is above 1 where the method beats the lowest published MSPE."
    if any("[" in cell.text for row in rows for cell in row[1:]):
        note += " [n] Over only n settings, so not comparable with a figure over other settings."
    if len(comparisons.summary.complete(settings)) < len(standings):
        note += " Ranks are among the methods that have a result in every setting."
    title = f"Across {counted(len(settings), 'setting')}"
    table = Table(title, [*header, "Published/ours"], rows, note=note)
    return filled([table.without_empty_columns()])
