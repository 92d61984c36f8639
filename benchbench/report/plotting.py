"""Parts that the figures of a report share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator

from benchbench.report.style import INK, wrapped
from benchbench.report.summary import Scenario
from benchbench.report.text import number

# The keywords that draw each method, by its label.
Looks = dict[str, dict[str, Any]]
TRUTH: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 1.3}
_FEATURED = 3


@dataclass(frozen=True)
class Plot:
    """A figure that is yet to be drawn; `kind` starts the name of its files."""

    kind: str
    title: str
    caption: str
    draw: Callable[[], Figure]


def featured(scenario: Scenario) -> dict[str, str]:
    """The settings that get figures of their own, with the ending of those figures' names."""
    settings = scenario.settings
    if len(settings) > _FEATURED:
        settings = [settings[(len(settings) - 1) // 2]]
    return {key: f"-{i + 1}" if len(settings) > 1 else "" for i, key in enumerate(settings)}


def log10(value: float) -> float:
    return math.log10(value) if 0 < value < math.inf else math.nan


class _Decades(Locator):
    """Round values on an axis that holds their logarithms."""

    def __init__(self, most: int) -> None:
        self.most = most

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        decades = range(math.floor(low), math.ceil(high) + 1)
        for multiples in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = [decade + math.log10(k) for decade in decades for k in multiples]
            ticks = [tick for tick in ticks if low <= tick <= high]
            if len(ticks) <= self.most:
                break
        return ticks[:: -(-len(ticks) // self.most) or 1]


def logarithmic(axis: Axis, most: int = 6) -> None:
    """Label an axis on which `log10` of the values was drawn.

    Matplotlib's own log scale takes several times as long, which tells in a figure of many panels.
    """
    low, high = axis.get_view_interval()
    if high - low < 0.4:  # wide enough for two round values
        axis.set_view_interval((low + high) / 2 - 0.2, (low + high) / 2 + 0.2, ignore=True)
        axis.axes.set(**{f"autoscale{axis.axis_name}_on": False})  # type: ignore[attr-defined]
    axis.set_major_locator(_Decades(most))
    axis.set_major_formatter(lambda value, _: _round_value(value))


def _round_value(logarithm: float) -> str:
    value = 10.0 ** min(logarithm, 308)
    return number(value, 1 if float(f"{value:.0e}") == float(f"{value:.1e}") else 2)


def legend(figure: Figure, entries: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """Below the panels, in as many columns as fit; the figure grows to make room."""
    pairs = [(Line2D([], [], **look), wrapped(label, 40, 2)) for label, look in entries]
    handles, labels = zip(*pairs, strict=True)
    longest = max(len(line) for label in labels for line in label.split("\n"))
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.55 + 0.072 * longest))))
    lines = -(-len(labels) // columns) * (1 + any("\n" in label for label in labels))
    figure.set_size_inches(width, height + 0.18 * lines + 0.1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
