"""Figures of the leading metric: its distribution, its cost, and its distance from the best."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchbench.report import wording
from benchbench.report.figures.plotting import (
    Looks,
    Plot,
    Scale,
    labelled_scatter,
    log10,
    method_axis,
    method_label,
    pages,
)
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.estimates import geometric_mean
from benchbench.report.stats.fits import SECONDS
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import counted, listed

_PANELS = 18


def distributions(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    if scenario.is_collection:
        return
    scale = Scale.of(summary)
    settings = [
        key
        for key in scenario.settings
        if any(np.isfinite(scale.position(summary.mean(key, m))) for m in scenario.methods)
    ]
    caption = (
        f"{scale.name.capitalize()}. A bar spans the middle half of the replicates and a line all "
        "of them; the gap in the bar is the median and the marker the mean."
    )
    if scenario.swept:
        caption += " Each panel has its own scale."
    if wording.resampling(summary, settings):
        caption += " The replicates share their samples, so the spread is no interval for the mean."
    kind = "mspe" if summary.metric == "mspe" else "distribution"
    title = f"Distribution of the {wording.leading(summary)}"
    for page, ending in pages(settings, _PANELS):
        draw = partial(_distributions, summary, scenario, page, looks)
        yield Plot(f"{kind}{ending}", title, caption, draw)


def _distributions(summary: Summary, scenario: Scenario, keys: list[str], looks: Looks) -> Figure:
    methods, alone, scale = scenario.methods, len(keys) == 1, Scale.of(summary)
    titles = [wrapped(summary.label(scenario, key), 27) for key in keys]
    height = _height(methods, 0.26 if alone else 0.145) + 0.14 * max(
        title.count("\n") for title in titles
    )
    figure, axes = panels(len(keys), height=height)
    for panel, key, title in zip(axes, keys, titles, strict=True):
        for y, method in enumerate(methods):
            values = summary.fits(key, method).values(summary.metric).values()
            if drawn := [x for x in map(scale.position, values) if np.isfinite(x)]:
                mean = scale.position(summary.mean(key, method))
                _spread(panel, y, drawn, mean, looks[method], alone)
        panel.set_title(title, fontsize=8)
        method_axis(panel, methods)
        scale.label(panel.xaxis, 7 if alone else 4)
    if alone:
        axes[0].set_xlabel(wrapped(wording.leading(summary)))
    else:
        figure.supxlabel(wrapped(wording.leading(summary)))
    return figure


def _spread(
    panel: Axes, y: int, values: list[float], mean: float, look: dict[str, Any], large: bool
) -> None:
    low, first, median, third, high = np.percentile(values, range(0, 101, 25))
    line: dict[str, Any] = {"color": look["color"], "solid_capstyle": "butt"}
    thickness = 11 if large else 6.5
    if high > low:
        panel.plot([low, high], [y, y], linewidth=0.9, **line)
        panel.plot([first, third], [y, y], linewidth=thickness, alpha=0.55, **line)
        panel.plot(median, y, "|", color="white", markersize=thickness, markeredgewidth=1.2)
    size = 5.5 if large else 3.8
    panel.plot(mean, y, markersize=size, mec=INK, mew=0.4, **look)


def costs(comparisons: Comparisons, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    summary, scale = comparisons.summary, Scale.of(comparisons.summary)
    settings = [key for key in scenario.settings if summary.measured(key)]
    points = {
        method: (
            log10(geometric_mean([summary.mean(key, method, SECONDS) for key in settings])),
            scale.position(scale.average([summary.mean(key, method) for key in settings])),
        )
        for method in summary.complete(settings)
        if all(method in summary.rankings[key].contenders for key in settings)
    }
    points = {method: point for method, point in points.items() if np.isfinite(point).all()}
    if len(points) < 2 or len(scenario.data_sets) > 1:  # the leaderboard has this figure
        return
    caption = f"Means; {'upper' if summary.higher_is_better else 'lower'} left is better."
    if len(settings) > 1:
        caption += f" Each is the {scale.average_name} over {counted(len(settings), 'setting')}."
    if absent := [method for method in scenario.methods if method not in points]:
        caption += f" Left out for failures, or for lack of a result: {listed(absent)}."
    foreign = [method for method in points if comparisons.timed_elsewhere(method, settings)]
    caption += " § Timed on another machine." * bool(foreign)
    draw = partial(labelled_scatter, points, looks, scale, wording.leading(summary), foreign)
    yield Plot("cost", "Accuracy against fit time", caption, draw)


def overview(summary: Summary, looks: Looks) -> Iterator[Plot]:
    """One figure for a study of several scenarios."""
    scale, name = Scale(summary.ratios), wording.leading(summary)
    gaps: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for scenario in summary.scenarios:
        for key in scenario.settings:
            ranking = summary.rankings[key]
            means = [scale.position(ranking.means[method]) for method in ranking.contenders]
            if len(means) > 1 and np.isfinite(means).all():
                for method, mean in zip(ranking.contenders, means, strict=True):
                    gaps[scenario.name][method].append(abs(mean - means[0]))
    if len(gaps) < 2:
        return
    methods = [m for m in summary.methods if any(m in found for found in gaps.values())]
    methods = summary.best_first(methods, summary.settings)

    def draw() -> Figure:
        columns = len(gaps) if len(gaps) <= 5 else 4
        figure, axes = panels(len(gaps), columns, _height(methods, 0.19))
        for panel, (title, found) in zip(axes, gaps.items(), strict=True):
            panel.axvline(0, color=INK, linewidth=0.6)
            for method, values in found.items():
                y, look = methods.index(method), looks[method]
                panel.plot(values, [y] * len(values), "|", color=look["color"], ms=6, mew=0.7)
                panel.plot(np.mean(values), y, markersize=5.5, mec=INK, mew=0.4, **look)
            panel.set_title(wrapped(title, 16, 2))
            panel.margins(x=0.08)
            method_axis(panel, methods)
            scale.label(panel.xaxis, 3)
        figure.supxlabel(f"Mean {name}: {'ratio to' if scale.log else 'shortfall from'} the best")
        return figure

    caption = (
        f"{scale.name.capitalize()}s; {int(scale.log)} is the best. A stroke is one setting, and "
        f"the marker the {scale.average_name} over those that the method took without failing."
    )
    yield Plot("ratios", "How far each method is from the best", caption, draw)


def _height(methods: list[str], step: float) -> float:
    folded = any("\n" in method_label(method) for method in methods)
    return (0.3 if folded else step) * len(methods) + 0.4
