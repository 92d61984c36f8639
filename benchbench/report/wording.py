"""The words that tables, figures and sentences share."""

import math
from collections.abc import Iterable

from benchbench.report.stats.contrasts import Contrast
from benchbench.report.stats.fits import SECONDS
from benchbench.report.stats.summary import Summary
from benchbench.report.text import number

SPLITTING = (
    "The replicates are splits of one data set, so standard errors, intervals and tests carry "
    "Nadeau and Bengio's correction for their overlap."
)
FIXED_SPLIT = "A fixed split of the data supports no standard error and no test."
_WIDE = "too wide to tell"
_TITLES = {
    "mspe": "MSPE",
    "r2": "Training R²",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "n_components": "Components",
    SECONDS: "Fit time (s)",
}


def metric_title(metric: str) -> str:
    return _TITLES.get(metric, metric)


def leading(summary: Summary) -> str:
    return metric_title(summary.metric)


def best_mean(summary: Summary) -> str:
    """As in "has the lowest mean MSPE"."""
    return f"{'highest' if summary.higher_is_better else 'lowest'} mean {leading(summary)}"


def contrast_name(summary: Summary) -> str:
    return "ratio" if summary.ratios else "difference"


def level(summary: Summary) -> str:
    return f"{100 * summary.alpha:.6g}%"


def confidence(summary: Summary) -> str:
    return f"{100 * (1 - summary.alpha):.10g}%"


def resampling(summary: Summary, settings: Iterable[str]) -> list[str]:
    """What a reader must know of how these settings' replicates were made."""
    overlaps = [summary.overlaps[key] for key in settings]
    splitting, fixed = any(o > 0 for o in overlaps), any(map(math.isnan, overlaps))
    return [SPLITTING] * splitting + [FIXED_SPLIT] * fixed


def interval(paired: Contrast) -> str:
    if math.isnan(paired.low) or math.isnan(paired.high):
        return ""
    if math.isinf(paired.high - paired.low):
        return _WIDE
    digits = 2
    if paired.relative:
        if paired.high > 1e6 * paired.low:
            return _WIDE
        # A third digit only where two would hide the width, or on which side of 1 an end lies.
        near_one = min(abs(paired.low - 1), abs(paired.high - 1)) < 0.05
        digits += near_one or paired.high < 1.5 * paired.low
    else:
        digits += paired.high - paired.low < 0.5 * abs(paired.value)
    return f"{number(paired.low, digits)} to {number(paired.high, digits)}"


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else number(p_value, 2)


def board_title(name: str, count: int) -> str:
    """For a `Leaderboard` of this name and so many data sets."""
    if name == "all":
        return f"All {count} data sets"
    if name.startswith("kind "):
        return f"{count} data sets: {name.removeprefix('kind ')}"
    return f"The {count} data sets {name}"
