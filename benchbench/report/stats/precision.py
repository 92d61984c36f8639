"""How well a setting's paired ratios are known, for a study that stops when it is enough."""

import math
from dataclasses import replace

from benchbench.core.results import Results
from benchbench.report.stats.comparisons import Contest
from benchbench.report.stats.summary import Summary

# Fewer replicates look precise too often by chance, and stopping then inflates the false rate.
FEWEST_REPLICATES = 10


def paired_precision(results: Results, setting_key: str) -> float:
    """The largest half-width of the setting's paired ratios' intervals, relative to the ratio.

    It is infinite where that is unknown: with one method, one replicate, a fixed split, or a
    metric that has no ratios.
    """
    rows = [row for row in results.rows if row.setting == setting_key]
    if not rows:
        return math.inf
    summary = Summary(replace(results, rows=rows))
    widths = [
        (paired.high - paired.low) / 2 / paired.ratio if paired.ratio > 0 else math.nan
        for versus in Contest(summary, setting_key).against(summary.reference).values()
        for paired in [versus.paired]
    ]
    return math.inf if not widths or any(map(math.isnan, widths)) else max(widths)


def next_replicates(done: int) -> int:
    """How many replicates a setting should have when its precision is next looked at."""
    return max(FEWEST_REPLICATES, math.ceil(1.5 * done))
