"""A study's main files as DataFrames, with all their digits, and its main table for a notebook."""

from contextlib import suppress

import pandas as pd

from benchbench.core.results import Results
from benchbench.report.pages.rendering import notebook_html
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from benchbench.report.tables.exports import Sheet, rows_sheet, summary_sheet


def results_frame(results: Results) -> pd.DataFrame:
    """As results.csv: a line for each fit."""
    return _frame(rows_sheet(Summary(results)))


def summary_frame(results: Results) -> pd.DataFrame:
    """As mspe.csv, or summary.csv if another metric leads: a line for each setting and method."""
    name = "mspe" if results.metric == "mspe" else "summary"
    return _frame(summary_sheet(Comparisons(Summary(results)), name))


def paired_frame(results: Results) -> pd.DataFrame:
    """As paired.csv: each method against the reference, in each setting."""
    return _frame(summary_sheet(Comparisons(Summary(results)), "paired"))


def main_table_html(results: Results) -> str:
    """The warnings and the leaderboard or each scenario's main table, as a fragment of HTML."""
    return notebook_html(Comparisons(Summary(results)))


def _frame(sheet: Sheet) -> pd.DataFrame:
    frame = pd.DataFrame(list(sheet.lines), columns=sheet.header)
    for position, name in enumerate(sheet.header):
        if 0 < position <= sheet.parameters or frame[name].isna().all():
            with suppress(ValueError):
                frame[name] = pd.to_numeric(frame[name])
    return frame
