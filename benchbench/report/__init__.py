"""From rows to summaries, tables, figures and pages."""

from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.core.results import Results
from benchbench.report.archive import ARCHIVE, write_archive
from benchbench.report.pages.rendering import PAGES, write_pages
from benchbench.report.pages.terminal import print_tables
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from benchbench.report.tables.exports import SUMMARY_FILES, write_rows, write_summaries

__all__ = ["print_summary", "write_reports"]


def write_reports(results: Results, folder: Path) -> None:
    """Write the rows and then all that follows from them, in place of any earlier report."""
    summary, remedy = Summary(results), "choose another output folder, or make room and run again"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_archive(summary.results, folder)
        remedy = f"the rows are safe in {ARCHIVE}: mend that, then run `benchbench report {folder}`"
        # Matplotlib takes most of a second to import, which workers need not spend.
        from benchbench.report.figures.drawing import remove_figures, write_figures

        for name in ("results.csv", *PAGES, *(f"{name}.csv" for name in SUMMARY_FILES)):
            (folder / name).unlink(missing_ok=True)
        remove_figures(folder / "figures")
        write_rows(summary, folder)
        comparisons = Comparisons(summary)
        write_summaries(comparisons, folder)
        write_pages(comparisons, write_figures(comparisons, folder / "figures"), folder)
    except OSError as error:
        place = error.filename or folder
        raise InputError(f"cannot write {place} ({error.strerror or error}); {remedy}") from None


def print_summary(results: Results) -> None:
    """Print the main tables, and the counts of failures and warnings."""
    print_tables(Summary(results))
