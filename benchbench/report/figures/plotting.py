"""Parts that the figures of a report share."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator, MaxNLocator

from benchbench.report.figures.lettering import label_points
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.estimates import geometric_mean
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import shortest, value_text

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


def featured(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """The settings that get figures of their own, with the ending of those figures' names.

    Of a large sweep it is the one in the middle of each parameter's levels.
    """
    if scenario.is_collection:  # no data set stands for the others
        return {}
    settings = [key for key in scenario.settings if summary.measured(key)]
    if len(settings) > _FEATURED:
        for name in scenario.swept:
            texts = {key: value_text(summary.parameters[key].get(name)) for key in settings}
            levels = list(dict.fromkeys(texts.values()))
            settings = [key for key in settings if texts[key] == levels[(len(levels) - 1) // 2]]
    return {key: f"-{i + 1}" if len(settings) > 1 else "" for i, key in enumerate(settings)}


def pages(items: list[Any], most: int) -> Iterator[tuple[list[Any], str]]:
    """The items in runs that each fill a figure, with the ending of that figure's name."""
    for start in range(0, len(items), most):
        yield items[start : start + most], f"-part{start // most + 1}" if len(items) > most else ""


def method_axis(panel: Axes, methods: list[str]) -> None:
    """A line for each method from the top down, named in the first column of panels."""
    panel.set_ylim(len(methods) - 0.4, -0.6)
    panel.set_yticks([])
    if panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        panel.set_yticks(range(len(methods)), [method_label(method) for method in methods])
        panel.tick_params(axis="y", length=0)
        panel.grid(False, axis="y")


def method_label(method: str) -> str:
    return wrapped(method, 26, 2)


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
    axis.set_major_formatter(lambda value, _: shortest(10.0 ** min(value, 308)))


@dataclass(frozen=True)
class Scale:
    """The axis of a metric: logarithmic for errors, and linear for the rest."""

    log: bool

    @classmethod
    def of(cls, summary: Summary) -> "Scale":
        return cls(summary.ratios and not summary.higher_is_better)

    def position(self, value: float) -> float:
        return log10(value) if self.log else value

    def average(self, values: list[float]) -> float:
        return geometric_mean(values) if self.log else fmean(values or [math.nan])

    def label(self, axis: Axis, most: int) -> None:
        if self.log:
            logarithmic(axis, most)
        else:
            axis.set_major_locator(MaxNLocator(most))
            axis.set_major_formatter(lambda value, _: shortest(value).replace("-", "−"))

    @property
    def name(self) -> str:
        return "log scale" if self.log else "linear scale"

    @property
    def average_name(self) -> str:
        return "geometric mean" if self.log else "mean"


def labelled_scatter(
    points: dict[str, tuple[float, float]],
    looks: Looks,
    scale: Scale,
    name: str,
    foreign: list[str],
) -> Figure:
    """Each method at (log10 seconds, position on the scale); `foreign` were timed elsewhere."""
    figure, [panel] = panels(1, height=2.8 + 0.07 * max(len(points) - 8, 0))
    figure.set_figwidth(5.4 if len(points) <= 10 else 7.4)
    for method, point in points.items():
        panel.plot(*point, markersize=6.5, mec="white", mew=0.4, **looks[method])
    panel.set(xlabel="Fit time (s), tuning included", ylabel=wrapped(name))
    panel.margins(0.1)
    logarithmic(panel.xaxis, 7)
    scale.label(panel.yaxis, 7)
    labels = [(method_label(m) + " §" * (m in foreign), point) for m, point in points.items()]
    label_points(figure, panel, labels, "#8a919a")  # type: ignore[arg-type]
    return figure


def legend(figure: Figure, entries: Iterable[tuple[str, dict[str, Any]]]) -> None:
    """Below the panels, in as many columns as fit; the figure grows to make room."""
    pairs = [(Line2D([], [], **look), wrapped(label, 40, 2)) for label, look in entries]
    handles, labels = zip(*pairs, strict=True)
    longest = max(len(line) for label in labels for line in label.split("\n"))
    width, height = figure.get_size_inches()
    columns = max(1, min(len(labels), int(width / (0.5 + 0.066 * longest))))
    rows = -(-len(labels) // columns)
    columns = -(-len(labels) // rows)
    lines = rows + min(rows, sum("\n" in label for label in labels))
    figure.set_size_inches(width, height + 0.18 * lines + 0.1)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
