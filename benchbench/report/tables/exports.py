"""The CSV files of an output folder."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from statistics import median
from typing import Any

from benchbench.report.stats.comparisons import Comparisons, Standing
from benchbench.report.stats.details import (
    beside_records,
    recorded,
    response_errors,
    selected_by_name,
)
from benchbench.report.stats.estimates import quotient
from benchbench.report.stats.fits import SECONDS, metric_value
from benchbench.report.stats.leaderboard import Entry
from benchbench.report.stats.provenance import foreign_runs
from benchbench.report.stats.summary import SELECTION_METRICS, Summary
from benchbench.report.tables.spreadsheet import write_csv
from benchbench.report.text import value_text

SUMMARY_FILES = (
    *("mspe", "selection", "times", "metrics"),
    *("paired", "overall", "published", "responses", "curves"),
    *("summary", "records", "leaderboard", "leaderboard_tests"),
)
_ESTIMATE = ("mean", "sd", "se", "count")
_DIGITS = 6

# A line starts with the key of its setting, which is written out as the setting's parameters.
Lines = Iterator[Sequence[Any]]


@dataclass(frozen=True)
class Sheet:
    """The content of a CSV file."""

    header: list[str]
    lines: Iterable[Sequence[Any]]
    # How many columns after the first hold a setting's parameters, as text.
    parameters: int = 0


def write_rows(summary: Summary, folder: Path) -> None:
    """results.csv."""
    sheet = rows_sheet(summary)
    write_csv(folder / "results.csv", sheet.header, sheet.lines)


def rows_sheet(summary: Summary) -> Sheet:
    taken = ("simulation", "replicate", "method", "status", "message", "warnings", "seed")
    metrics = [f"metric.{name}" if name in taken else name for name in summary.metrics]
    header = ["replicate", "method", "status", *metrics, "message", "warnings", "seed"]
    lines = (
        [
            *(row.setting, row.replicate, row.method, row.status),
            *(metric_value(row, metric) for metric in summary.metrics),
            *(row.message, len(row.warnings), row.seed),
        ]
        for row in summary.results.rows
    )
    return _described(summary, header, lines)


def summary_sheet(comparisons: Comparisons, name: str) -> Sheet:
    """One of `SUMMARY_FILES`."""
    summary = comparisons.summary
    whole = {"overall": _overall, "leaderboard": _leaderboard, "leaderboard_tests": _tests}
    if name in whole:
        return whole[name](comparisons)
    selection = [f"{metric}_{part}" for metric in SELECTION_METRICS for part in _ESTIMATE]
    mspe = [*_ESTIMATE, "mark", "failed", "timeout", "skipped", "warnings"]
    paired = ["reference", "ratio", "low", "high", "p_value", "win_rate", "pairs", "p_holm"]
    published = [*_ESTIMATE, "published", "published_sd", "ratio", "margin", "verdict"]
    paired += ["ratio_of_means", "time_ratio"]
    if summary.metric != "mspe":
        paired += ["metric", "difference", "difference_low", "difference_high"]
    times = [*_ESTIMATE, "median", "over_fastest", "mspe"]
    times += ["other_machine"] * bool(foreign_runs(summary.results))
    header, lines = {
        "mspe": (mspe, _mspe(comparisons)),
        "summary": ([*mspe, "metric"], _other_leader(comparisons)),
        "records": (["response", "rmse", "record", "source"], _records(summary)),
        "selection": (selection, _selection(summary)),
        "times": (times, _times(comparisons)),
        "metrics": (["metric", *_ESTIMATE], _metrics(summary)),
        "paired": (paired, _paired(comparisons)),
        "published": (published, _published(comparisons)),
        "responses": (["response", "rmse", "r2", "predictions"], _responses(summary)),
        "curves": (["curve", "selected", "fits"], _curves(summary)),
    }[name]
    return _described(summary, ["method", *header], lines)


def write_summaries(comparisons: Comparisons, folder: Path) -> None:
    """A file for each of `SUMMARY_FILES`, but for the optional ones that would be empty."""
    always = ["mspe", "selection", "overall"] + ["paired"] * (len(comparisons.summary.methods) > 1)
    for name in SUMMARY_FILES:
        sheet = summary_sheet(comparisons, name)
        if (lines := list(sheet.lines)) or name in always:
            write_csv(folder / f"{name}.csv", sheet.header, lines, _DIGITS)


def _overall(comparisons: Comparisons) -> Sheet:
    summary = comparisons.summary
    groups = [(scenario.name, scenario.settings) for scenario in summary.scenarios]
    if len(groups) > 1:
        groups.append(("(all)", summary.settings))
    overall = [
        [name, method, summary.reference, *astuple(standing)]
        for name, settings in groups
        for method, standing in comparisons.standings(settings).items()
    ]
    header = ["simulation", "method", "reference", *(field.name for field in fields(Standing))]
    if not summary.ratios:
        header[header.index("ratio")] = "difference"
    return Sheet(header, overall)


def _leaderboard(comparisons: Comparisons) -> Sheet:
    lines = [
        [board.name, method, *astuple(entry)]
        for board in comparisons.leaderboards
        for method, entry in board.entries.items()
    ]
    return Sheet(["board", "method", *(field.name for field in fields(Entry))], lines)


def _tests(comparisons: Comparisons) -> Sheet:
    lines = [
        [board.name, *pair, test.wins, test.losses, test.p_value, test.p_holm, board.beats(*pair)]
        for board in comparisons.leaderboards
        for pair, test in board.tests.items()
    ]
    return Sheet(
        ["board", "method", "other", "wins", "losses", "p_value", "p_holm", "better"], lines
    )


def _described(summary: Summary, header: list[str], lines: Iterable[Sequence[Any]]) -> Sheet:
    names = list(dict.fromkeys(name for table in summary.parameters.values() for name in table))
    described = {
        key: [
            summary.results.settings[key].simulation,
            *(None if table.get(name) is None else value_text(table[name]) for name in names),
        ]
        for key, table in summary.parameters.items()
    }
    columns = [f"simulation.{n}" if n in ("simulation", *header) else n for n in names]
    rows = ([*described[key], *rest] for key, *rest in lines)
    return Sheet(["simulation", *columns, *header], rows, len(columns))


def _entered(summary: Summary) -> list[tuple[str, str]]:
    return [(k, m) for k in summary.settings for m in summary.methods if summary.fits(k, m).rows]


def _mspe(comparisons: Comparisons) -> Lines:
    """Always of the MSPE, marks included, whichever metric leads."""
    results = comparisons.summary.results
    if results.metric != "mspe":
        comparisons = Comparisons(Summary(replace(results, metric="mspe")))
    yield from _leader(comparisons)


def _other_leader(comparisons: Comparisons) -> Lines:
    if (metric := comparisons.summary.metric) != "mspe":
        yield from ([*line, metric] for line in _leader(comparisons))


def _leader(comparisons: Comparisons) -> Lines:
    for key, method in _entered(comparisons.summary):
        fits = comparisons.summary.fits(key, method)
        yield [
            *(key, method, *astuple(fits.estimate(comparisons.summary.metric))),
            comparisons.marks[key].get(method),
            *(fits.count(status) for status in ("failed", "timeout", "skipped")),
            sum(len(row.warnings) for row in fits.rows),
        ]


def _selection(summary: Summary) -> Lines:
    for key, method in _entered(summary):
        estimates = [summary.fits(key, method).estimate(metric) for metric in SELECTION_METRICS]
        yield [key, method, *(part for estimate in estimates for part in astuple(estimate))]


def _times(comparisons: Comparisons) -> Lines:
    summary = comparisons.summary
    several_machines = bool(foreign_runs(summary.results))
    for key in summary.settings:
        timed = {method: summary.fits(key, method) for method in summary.measured(key, SECONDS)}
        fastest = min((fits.estimate(SECONDS).mean for fits in timed.values()), default=0)
        for method, fits in timed.items():
            seconds = fits.estimate(SECONDS)
            yield [
                *(key, method, *astuple(seconds), median(fits.values(SECONDS).values())),
                *(quotient(seconds.mean, fastest), fits.estimate("mspe").mean),
                *[comparisons.timed_elsewhere(method, [key])] * several_machines,
            ]


def _metrics(summary: Summary) -> Lines:
    others = [name for name in summary.metrics if name not in ("mspe", *SELECTION_METRICS, SECONDS)]
    for key, method in _entered(summary):
        fits = summary.fits(key, method)
        present = set().union(*(row.metrics for row in fits.rows))
        for metric in others:
            if metric in present and (estimate := fits.estimate(metric)).count:
                yield [key, method, metric, *astuple(estimate)]


def _paired(comparisons: Comparisons) -> Lines:
    for key, by_method in comparisons.paired.items():
        for method, versus in by_method.items():
            summary, paired = comparisons.summary, versus.paired
            found, absent = [paired.value, paired.low, paired.high], [math.nan] * 3
            ratio, difference = (found, absent) if paired.relative else (absent, found)
            yield [
                *(key, method, summary.reference, *ratio, paired.p_value, paired.win_rate),
                *(paired.pairs, versus.p_holm, paired.ratio, versus.time_ratio),
                *[summary.metric, *difference] * (summary.metric != "mspe"),
            ]


def _published(comparisons: Comparisons) -> Lines:
    for key, by_method in comparisons.published.items():
        for method, agreement in by_method.items():
            ours, theirs = agreement.ours, agreement.published
            yield [
                *(key, method, *astuple(ours), theirs.mspe, theirs.sd),
                *(agreement.ratio, agreement.margin, agreement.verdict),
            ]


def _curves(summary: Summary) -> Lines:
    """Where the truth is known, sensitivity and specificity say it in far fewer lines."""
    for key, method in _entered(summary):
        selections = recorded(summary.fits(key, method), "selection")
        if not any("true" in selection for selection in selections):
            for name, count in selected_by_name(selections).most_common():
                yield [key, method, name, count, len(selections)]


def _records(summary: Summary) -> Lines:
    for key in summary.settings:
        for record, ours in beside_records(summary, key):
            for method, rmse in ours.items():
                yield [key, method, record.response, rmse, record.rmse, record.source]


def _responses(summary: Summary) -> Lines:
    for key, method in _entered(summary):
        for error in response_errors(summary.fits(key, method)):
            yield [key, method, *astuple(error)]
