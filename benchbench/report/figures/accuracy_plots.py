"""Figures of the MSPE: its distribution, its cost, and its distance from the best."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchbench.report.figures.plotting import (
    Looks,
    Plot,
    legend,
    log10,
    logarithmic,
    method_axis,
    method_label,
    pages,
)
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.estimates import geometric_mean
from benchbench.report.stats.summary import SECONDS, Scenario, Summary
from benchbench.report.text import counted, listed

_PANELS = 18


def distributions(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    settings = [
        key
        for key in scenario.settings
        if any(summary.mean(key, method) > 0 for method in scenario.methods)
    ]
    caption = (
        "Log scale. A bar spans the middle half of the replicates and a line all of them; the gap "
        "in the bar is the median and the marker the mean."
    )
    if scenario.swept:
        caption += " Each panel has its own scale."
    for page, ending in pages(settings, _PANELS):
        draw = partial(_distributions, summary, scenario, page, looks)
        yield Plot(f"mspe{ending}", "Distribution of the MSPE", caption, draw)


def _distributions(summary: Summary, scenario: Scenario, keys: list[str], looks: Looks) -> Figure:
    methods, alone = scenario.methods, len(keys) == 1
    titles = [wrapped(summary.label(scenario, key), 27) for key in keys]
    height = _height(methods, 0.26 if alone else 0.145) + 0.14 * max(
        title.count("\n") for title in titles
    )
    figure, axes = panels(len(keys), height=height)
    for panel, key, title in zip(axes, keys, titles, strict=True):
        for y, method in enumerate(methods):
            values = np.array(list(summary.fits(key, method).values("mspe").values()))
            if (values > 0).any():
                _spread(panel, y, values, looks[method], alone)
        panel.set_title(title, fontsize=8)
        method_axis(panel, methods)
        logarithmic(panel.xaxis, 7 if alone else 4)
    if alone:
        axes[0].set_xlabel("MSPE")
    else:
        figure.supxlabel("MSPE")
    return figure


def _spread(panel: Axes, y: int, values: Any, look: dict[str, Any], large: bool) -> None:
    low, first, median, third, high = np.percentile(np.log10(values[values > 0]), range(0, 101, 25))
    line: dict[str, Any] = {"color": look["color"], "solid_capstyle": "butt"}
    thickness = 11 if large else 6.5
    if high > low:
        panel.plot([low, high], [y, y], linewidth=0.9, **line)
        panel.plot([first, third], [y, y], linewidth=thickness, alpha=0.55, **line)
        panel.plot(median, y, "|", color="white", markersize=thickness, markeredgewidth=1.2)
    size = 5.5 if large else 3.8
    panel.plot(log10(values.mean()), y, markersize=size, mec=INK, mew=0.4, **look)


def costs(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    settings = [key for key in scenario.settings if summary.measured(key)]
    points = {
        method: [
            log10(geometric_mean([summary.mean(key, method, metric) for key in settings]))
            for metric in (SECONDS, "mspe")
        ]
        for method in summary.complete(settings)
    }
    points = {method: point for method, point in points.items() if np.isfinite(point).all()}
    if len(points) < 2:
        return

    def draw() -> Figure:
        figure, [panel] = panels(1, height=2.8)
        for method, (seconds, mspe) in points.items():
            panel.plot(seconds, mspe, markersize=7, mec="white", mew=0.4, **looks[method])
        panel.set(xlabel="Fit time (s), tuning included", ylabel="MSPE")
        panel.margins(0.08)
        logarithmic(panel.xaxis, 7)
        logarithmic(panel.yaxis, 7)
        legend(figure, [(method, looks[method] | {"linestyle": ""}) for method in points])
        return figure

    caption = "Means on log scales; lower left is better."
    if len(settings) > 1:
        caption += f" Geometric means over {counted(len(settings), 'setting')}."
    if absent := [method for method in scenario.methods if method not in points]:
        caption += f" Left out for lack of a result in some setting: {listed(absent)}."
    yield Plot("cost", "Accuracy against fit time", caption, draw)


def overview(summary: Summary, looks: Looks) -> Iterator[Plot]:
    """One figure for a study of several scenarios."""
    ratios: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for scenario in summary.scenarios:
        for key in scenario.settings:
            means = {method: summary.mean(key, method) for method in summary.measured(key)}
            if len(means) > 1 and (lowest := min(means.values())) > 0:
                for method, mean in means.items():
                    ratios[scenario.name][method].append(log10(mean / lowest))
    if len(ratios) < 2:
        return
    methods = [m for m in summary.methods if any(m in found for found in ratios.values())]

    def draw() -> Figure:
        columns = len(ratios) if len(ratios) <= 5 else 4
        figure, axes = panels(len(ratios), columns, _height(methods, 0.19))
        for panel, (name, found) in zip(axes, ratios.items(), strict=True):
            panel.axvline(0, color=INK, linewidth=0.6)
            for method, values in found.items():
                y, look = methods.index(method), looks[method]
                panel.plot(values, [y] * len(values), "|", color=look["color"], ms=6, mew=0.7)
                panel.plot(np.mean(values), y, markersize=5.5, mec=INK, mew=0.4, **look)
            panel.set_title(wrapped(name, 16, 2))
            panel.margins(x=0.08)
            method_axis(panel, methods)
            logarithmic(panel.xaxis, 3)
        figure.supxlabel("Mean MSPE over the lowest in the setting")
        return figure

    caption = (
        "Log scales; 1 is the best. A stroke is one setting, and the marker the geometric mean "
        "over the settings in which the method has a result."
    )
    yield Plot("ratios", "How far each method is from the best", caption, draw)


def _height(methods: list[str], step: float) -> float:
    folded = any("\n" in method_label(method) for method in methods)
    return (0.3 if folded else step) * len(methods) + 0.4
