"""From rows to summaries, tables, figures and pages."""

from pathlib import Path

from benchbench.report.archive import write_archive
from benchbench.report.comparisons import Comparisons
from benchbench.report.exports import write_rows, write_summaries
from benchbench.report.summary import Summary
from benchbench.report.text import one_line, to_precision
from benchbench.results import Results

__all__ = ["print_summary", "write_reports"]


def write_reports(results: Results, folder: Path) -> None:
    """Write the rows, their summaries and the reports."""
    summary = Summary(results)
    folder.mkdir(parents=True, exist_ok=True)
    write_archive(summary.results, folder)
    write_rows(summary, folder)
    write_summaries(Comparisons(summary), folder)


def print_summary(results: Results) -> None:
    """Print the main tables."""
    summary = Summary(results)
    for scenario in summary.scenarios:
        for key in scenario.settings:
            print(one_line(summary.title(scenario, key)))
            for method in summary.measured(key):
                mspe = summary.fits(key, method).estimate()
                print(f"  {one_line(method):20} {to_precision(mspe.mean, mspe.se)}")
