"""Tables of one scenario's measurements.

Several settings go down and the methods across; with one setting, the methods go down.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from benchbench.report import wording
from benchbench.report.document import Cell, Table, cells
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.estimates import Estimate
from benchbench.report.stats.fits import SECONDS, Fits
from benchbench.report.stats.summary import SELECTION_METRICS, STANDARD_METRICS, Scenario, Summary
from benchbench.report.text import bracketed, counted, number, to_precision, value_text
from benchbench.report.wording import metric_title

# The overview has room for so many further metrics; more go into a table of their own.
_FURTHER_METRICS = 2
_NAMED_VALUES = 12
OTHER_METRICS = "Other metrics"


def noted(summary: Summary, scenario: Scenario, note: str) -> str:
    return " ".join([note, *wording.resampling(summary, scenario.settings)])


def grid(
    summary: Summary,
    scenario: Scenario,
    title: str,
    note: str,
    cell: Callable[[str, str], Cell | str],
    supporting: bool = False,
) -> Table:
    """Settings down and methods across, with `cell(setting, method)` in each place."""
    rows = [
        cells(*levels(summary, scenario, key), *(cell(key, m) for m in scenario.methods))
        for key in scenario.settings
    ]
    header, keys = [*scenario.swept, *scenario.methods], len(scenario.swept)
    folded = supporting or scenario.is_collection
    return Table(title, header, rows, keys, note, folded).without_empty_columns()


def filled(tables: list[Table]) -> list[Table]:
    return [table for table in tables if table.rows and len(table.header) > table.keys]


def levels(summary: Summary, scenario: Scenario, setting: str) -> list[str]:
    return [value_text(summary.parameters[setting].get(name)) for name in scenario.swept]


def timed(comparisons: Comparisons, text: str, settings: list[str], *methods: str) -> Cell:
    """A time, or a ratio of two methods' times, marked if any comes from another machine."""
    foreign = text and any(comparisons.timed_elsewhere(method, settings) for method in methods)
    return Cell(text, "elsewhere" if foreign else "")


def main_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    """The leading metric and selection, with their standard errors and counts."""
    summary = comparisons.summary
    if not scenario.swept:
        return filled([_overview(comparisons, scenario), _selection(summary, scenario)])
    tables = []
    for metric in dict.fromkeys((summary.metric, *SELECTION_METRICS)):
        title = metric_title(metric)
        note = _leading_note(comparisons, scenario) if metric == summary.metric else "Mean (SD)."
        mean, error = partial(_mean, comparisons, metric), partial(_error, summary, metric)
        errors = f"{title}: standard error (count)"
        tables += [
            grid(summary, scenario, title, note, mean),
            grid(summary, scenario, errors, "", error, supporting=True),
        ]
    return filled(tables)


def time_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    """For a sweep; the overview of a single setting has the times already."""
    summary = comparisons.summary

    def cell(key: str, method: str) -> Cell | str:
        if not (seconds := number(summary.mean(key, method, SECONDS))):
            return _absence(summary.fits(key, method))
        text = bracketed(seconds, number(summary.mean(key, method), 2))
        return timed(comparisons, text, [key], method)

    name = wording.leading(summary)
    note = f"Mean seconds for one fit, tuning included, with the mean {name} in brackets."
    title = f"Fit time beside {name}"
    return filled([grid(summary, scenario, title, note, cell)]) if scenario.swept else []


def other_metric_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    """The metrics that the main tables leave out, folded away. metrics.csv has them all."""
    summary = comparisons.summary
    plain, families = _further_metrics(summary, scenario)
    if scenario.is_collection:
        return []
    if scenario.swept:
        standard = [m for m in STANDARD_METRICS if m not in (summary.metric, *SELECTION_METRICS)]
        cell = partial(partial, _mean, comparisons)
        return filled(
            [
                grid(summary, scenario, metric_title(metric), "Mean (SD).", cell(metric), True)
                for metric in standard + plain
            ]
        )

    def table(title: str, metrics: list[str], note: str) -> Table:
        rows = [
            cells(method, *(_mean_text(fits.estimate(metric)) for metric in metrics))
            for method in scenario.methods
            for fits in [summary.fits(scenario.settings[0], method)]
        ]
        header = ["Method", *(metric.partition(":")[2] or metric for metric in metrics)]
        return Table(title, header, rows, note=note, supporting=True)

    tables = [table(OTHER_METRICS, plain, "Means.")] if len(plain) > _FURTHER_METRICS else []
    for family, metrics in families.items():
        more = f" metrics.csv has all {len(metrics)}." * (len(metrics) > _NAMED_VALUES)
        tables.append(table(family, metrics[:_NAMED_VALUES], f"Means.{more}"))
    return filled(tables)


def _further_metrics(
    summary: Summary, scenario: Scenario
) -> tuple[list[str], dict[str, list[str]]]:
    """Those that the scenario has beyond the standard: plain ones, and families like rmsep:Fat."""
    present = {
        name
        for key in scenario.settings
        for method in scenario.methods
        for row in summary.fits(key, method).rows
        for name, value in row.metrics.items()
        if value is not None
    } - {summary.metric, *STANDARD_METRICS}
    families = defaultdict(list)
    for name in summary.metrics:
        if name in present:
            families[name.partition(":")[0] if ":" in name else ""].append(name)
    return families.pop("", []), families


def _mean_text(estimate: Estimate) -> str:
    return to_precision(estimate.mean, estimate.resolution)


def _absence(fits: Fits) -> str:
    return "/".join(dict.fromkeys(row.status for row in fits.rows if row.status != "ok"))


def _mean(comparisons: Comparisons, metric: str, setting: str, method: str) -> Cell:
    summary = comparisons.summary
    fits = summary.fits(setting, method)
    estimate = fits.estimate(metric)
    text = to_precision(estimate.mean, estimate.resolution, estimate.sd)
    if metric != summary.metric:
        return Cell(text)
    if 0 < estimate.count < summary.replicates(setting):
        text += f" [{estimate.count}]"
    return Cell(text or _absence(fits), comparisons.marks[setting].get(method, ""))


def _error(summary: Summary, metric: str, setting: str, method: str) -> str:
    estimate = summary.fits(setting, method).estimate(metric)
    return "" if math.isnan(estimate.se) else f"{number(estimate.se, 2)} ({estimate.count})"


def _marks_note(comparisons: Comparisons, settings: list[str]) -> str:
    summary, note = comparisons.summary, ""
    earned = {mark for key in settings for mark in comparisons.marks[key].values()}
    if "best" in earned:
        note += f" * The {wording.best_mean(summary)}."
    if "tied" in earned:
        note += (
            f" † Not distinguishable from it (paired tests at {wording.level(summary)}, with "
            "Holm's correction over all pairs)."
        )
    if earned and any(summary.rankings[key].failures for key in settings):
        note += " A method that failed more often than another gets no mark."
    return note


def _leading_note(comparisons: Comparisons, scenario: Scenario) -> str:
    summary = comparisons.summary
    counts = {summary.replicates(key) for key in scenario.settings}
    note = (
        f"Mean (SD) over {counted(max(counts), 'replicate') if len(counts) == 1 else 'replicates'}."
    )
    if counts == {1}:
        note = "One replicate, so there is no standard error and no test."
    note += _marks_note(comparisons, scenario.settings)
    if any(
        len(summary.fits(key, method).values(summary.metric)) < summary.replicates(key)
        for key in scenario.settings
        for method in summary.measured(key)
    ):
        note += " [n] Over only n replicates; methods are compared on those that they share."
    return note if counts == {1} else noted(summary, scenario, note)


def _overview(comparisons: Comparisons, scenario: Scenario) -> Table:
    summary, [key] = comparisons.summary, scenario.settings
    further, _ = _further_metrics(summary, scenario)
    shown = [*STANDARD_METRICS, *(further if len(further) <= _FURTHER_METRICS else []), SECONDS]
    others = [metric for metric in shown if metric != summary.metric]
    rows = []
    for method in scenario.methods:
        fits = summary.fits(key, method)
        means = (
            timed(comparisons, number(fits.estimate(m).mean), [key], method)
            if m == SECONDS
            else _mean_text(fits.estimate(m))
            for m in others
        )
        own, cell = fits.estimate(summary.metric), _mean(comparisons, summary.metric, key, method)
        rows.append(cells(method, cell, number(own.se, 2), own.count, *means))
    header = ["Method", wording.leading(summary), "SE", "Count", *map(metric_title, others)]
    note = _leading_note(comparisons, scenario)
    if any(row[2].text for row in rows):
        note += f" SE is the standard error of the mean {wording.leading(summary)}."
    return Table("Results", header, rows, note=note).without_empty_columns()


def _selection(summary: Summary, scenario: Scenario) -> Table:
    [key], header, rows = scenario.settings, ["Method"], []
    for metric in SELECTION_METRICS:
        header += [metric_title(metric), "SD", "SE", "Count"]
    for method in scenario.methods:
        estimates = [summary.fits(key, method).estimate(metric) for metric in SELECTION_METRICS]
        if any(estimate.count for estimate in estimates):
            parts = [(_mean_text(e), number(e.sd, 2), number(e.se, 2), e.count) for e in estimates]
            rows.append(cells(method, *(text for part in parts for text in part)))
    return Table("Selection of curves", header, rows, supporting=True).without_empty_columns()
