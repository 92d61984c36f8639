"""Tables of one scenario's measurements.

Several settings go down and the methods across; with one setting, the methods go down.
"""

from collections.abc import Callable
from functools import partial

from benchbench.report.document import Cell, Table, cells
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.details import response_errors
from benchbench.report.stats.estimates import Estimate
from benchbench.report.stats.summary import SECONDS, SELECTION_METRICS, Fits, Scenario, Summary
from benchbench.report.text import bracketed, counted, number, to_precision, value_text

SPLITTING = (
    "The replicates are splits of one data set, so standard errors, intervals and tests describe "
    "the splitting, not the population."
)
_TITLES = {
    "mspe": "MSPE",
    "r2": "Training R²",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "n_components": "Components",
    SECONDS: "Fit time (s)",
}
_RESPONSES = 12


def metric_title(metric: str) -> str:
    return _TITLES.get(metric, metric)


def noted(scenario: Scenario, note: str) -> str:
    return f"{note} {SPLITTING}" if scenario.resampled else note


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
        cells(*_levels(summary, scenario, key), *(cell(key, m) for m in scenario.methods))
        for key in scenario.settings
    ]
    header, keys = [*scenario.swept, *scenario.methods], len(scenario.swept)
    return Table(title, header, rows, keys, note, supporting).without_empty_columns()


def filled(tables: list[Table]) -> list[Table]:
    return [table for table in tables if table.rows and len(table.header) > table.keys]


def main_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    """MSPE and selection, with their standard errors and counts."""
    summary = comparisons.summary
    if not scenario.swept:
        return filled([_overview(comparisons, scenario), _selection(summary, scenario)])
    tables = []
    for metric in ("mspe", *SELECTION_METRICS):
        title = metric_title(metric)
        note = _mspe_note(comparisons, scenario) if metric == "mspe" else "Mean (SD)."
        mean, error = partial(_mean, comparisons, metric), partial(_error, summary, metric)
        errors = f"{title}: Monte Carlo standard error (count)"
        tables += [
            grid(summary, scenario, title, note, mean),
            grid(summary, scenario, errors, "", error, supporting=True),
        ]
    return filled(tables)


def time_tables(summary: Summary, scenario: Scenario) -> list[Table]:
    """For a sweep; the overview of a single setting has the times already."""

    def cell(key: str, method: str) -> str:
        fits = summary.fits(key, method)
        seconds = number(fits.estimate(SECONDS).mean)
        return bracketed(seconds, number(fits.estimate().mean, 2)) if seconds else _absence(fits)

    note = "Mean seconds for one fit, tuning included, with the mean MSPE in brackets."
    title = "Fit time beside MSPE"
    return filled([grid(summary, scenario, title, note, cell)]) if scenario.swept else []


def other_metric_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    """The metrics that the overview of a single setting holds, and a sweep's main tables do not."""
    summary = comparisons.summary
    tables = [
        grid(summary, scenario, metric_title(m), "Mean (SD).", partial(_mean, comparisons, m), True)
        for m in summary.metrics
        if scenario.swept and m not in ("mspe", *SELECTION_METRICS, SECONDS)
    ]
    return filled(tables)


def response_tables(summary: Summary, scenario: Scenario) -> list[Table]:
    """For real data, each response in its own units."""
    errors = {
        (key, method): {error.response: error for error in found}
        for key in scenario.settings
        for method in scenario.methods
        if (found := response_errors(summary.fits(key, method)))
    }
    names = list(dict.fromkeys(name for by_name in errors.values() for name in by_name))
    shown, rows = names[:_RESPONSES], []
    for (key, method), by_name in errors.items():
        texts = {
            name: bracketed(number(error.rmse), f"{error.r2:.3f}".replace("nan", ""))
            for name, error in by_name.items()
        }
        rows.append(
            cells(*_levels(summary, scenario, key), method, *(texts.get(n, "") for n in shown))
        )
    note = "In each response's own units, over the held-out samples of all replicates together."
    if len(names) > len(shown):
        note += f" responses.csv has all {len(names)} responses."
    keys = [*scenario.swept, "Method"]
    return filled(
        [Table("Held-out RMSE (R²) of each response", keys + shown, rows, len(keys), note)]
    )


def _levels(summary: Summary, scenario: Scenario, setting: str) -> list[str]:
    return [value_text(summary.parameters[setting].get(name)) for name in scenario.swept]


def _mean_text(estimate: Estimate) -> str:
    return to_precision(estimate.mean, estimate.se)


def _absence(fits: Fits) -> str:
    return "/".join(dict.fromkeys(row.status for row in fits.rows if row.status != "ok"))


def _mean(comparisons: Comparisons, metric: str, setting: str, method: str) -> Cell:
    summary = comparisons.summary
    fits = summary.fits(setting, method)
    estimate = fits.estimate(metric)
    text = to_precision(estimate.mean, estimate.se, estimate.sd)
    if metric != "mspe":
        return Cell(text)
    if 0 < estimate.count < summary.replicates(setting):
        text += f" [{estimate.count}]"
    return Cell(text or _absence(fits), comparisons.marks[setting].get(method, ""))


def _error(summary: Summary, metric: str, setting: str, method: str) -> str:
    estimate = summary.fits(setting, method).estimate(metric)
    return f"{number(estimate.se, 2)} ({estimate.count})".strip() if estimate.count else ""


def _mspe_note(comparisons: Comparisons, scenario: Scenario) -> str:
    summary = comparisons.summary
    earned = {mark for key in scenario.settings for mark in comparisons.marks[key].values()}
    counts = {summary.replicates(key) for key in scenario.settings}
    note = (
        f"Mean (SD) over {counted(max(counts), 'replicate') if len(counts) == 1 else 'replicates'}."
    )
    if counts == {1}:
        note = "One replicate, so there is no standard error and no test."
    if "best" in earned:
        note += " * Lowest mean MSPE."
    if "tied" in earned:
        note += " † Not distinguishable from it (paired tests at 5%, Holm's correction)."
    for key in scenario.settings:
        fewest = min(
            (summary.fits(key, m).estimate().count for m in summary.measured(key)), default=0
        )
        if 0 < fewest < summary.replicates(key):
            note += " [n] Over only n replicates, so not like for like with the others."
            break
    return noted(scenario, note)


def _overview(comparisons: Comparisons, scenario: Scenario) -> Table:
    summary, [key] = comparisons.summary, scenario.settings
    others = [metric for metric in summary.metrics if metric != "mspe"]
    rows = []
    for method in scenario.methods:
        fits = summary.fits(key, method)
        means = (
            number(fits.estimate(m).mean) if m == SECONDS else _mean_text(fits.estimate(m))
            for m in others
        )
        mspe, cell = fits.estimate(), _mean(comparisons, "mspe", key, method)
        rows.append(cells(method, cell, number(mspe.se, 2), mspe.count, *means))
    header = ["Method", "MSPE", "SE", "Count", *map(metric_title, others)]
    note = _mspe_note(comparisons, scenario)
    if summary.replicates(key) > 1:
        note += " SE is the Monte Carlo standard error of the MSPE."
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
