"""Figures of the MSPE: its distribution, its course over a sweep, and its cost."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchbench.report.palette import method_looks
from benchbench.report.plotting import Looks, Plot, legend, log10, logarithmic
from benchbench.report.statistics import geometric_mean
from benchbench.report.style import INK, panels, wrapped
from benchbench.report.summary import SECONDS, Scenario, Summary
from benchbench.report.text import assignments, counted, listed, value_text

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
    for start in range(0, len(settings), _PANELS):
        page = f"-{start // _PANELS + 1}" if len(settings) > _PANELS else ""
        draw = partial(_distributions, summary, scenario, settings[start : start + _PANELS], looks)
        yield Plot(f"mspe{page}", "Distribution of the MSPE", caption, draw)


def _distributions(summary: Summary, scenario: Scenario, keys: list[str], looks: Looks) -> Figure:
    methods, alone = scenario.methods, len(keys) == 1
    labels = [wrapped(method, 26, 2) for method in methods]
    step = 0.3 if alone or any("\n" in label for label in labels) else 0.145
    titles = [wrapped(summary.label(scenario, key), 27) for key in keys]
    height = step * len(methods) + 0.4 + 0.14 * max(title.count("\n") for title in titles)
    figure, axes = panels(len(keys), height=height)
    for panel, key, title in zip(axes, keys, titles, strict=True):
        for y, method in enumerate(methods):
            values = np.array(list(summary.fits(key, method).values("mspe").values()))
            if (values > 0).any():
                _spread(panel, y, values, looks[method], alone)
        panel.set_title(title, fontsize=8)
        panel.set_ylim(len(methods) - 0.4, -0.6)
        panel.set_yticks([])
        if panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            panel.set_yticks(range(len(methods)), labels)
            panel.tick_params(axis="y", length=0)
            panel.grid(False, axis="y")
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


@dataclass(frozen=True)
class _Sweep:
    """One panel: for each line, the MSPE at each level of a parameter."""

    parameter: str
    levels: list[Any]
    lines: dict[str, list[float]]


def sweeps(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    found = [sweep for name in scenario.swept if (sweep := _over_settings(summary, scenario, name))]
    if found:
        caption = "Mean MSPE on a log scale."
        if len(scenario.swept) > 1:
            caption += (
                " Each point is the geometric mean over the same values of the other parameters, "
                "and is left out where the method lacks one of them."
            )
        yield Plot(
            "sweep", "MSPE against each swept parameter", caption, partial(_lines, found, looks)
        )
    for i, sweep in enumerate(_over_entrants(summary, scenario)):
        caption = "Mean MSPE on a log scale; with several settings, the geometric mean over them."
        grey = {label: look | {"color": INK} for label, look in method_looks(sweep.lines).items()}
        title = f"MSPE against {sweep.parameter}"
        yield Plot(f"tuning-{i + 1}", title, caption, partial(_lines, [sweep], grey))


def _over_settings(summary: Summary, scenario: Scenario, name: str) -> _Sweep | None:
    """Over the values of the other parameters that every level has, so that levels compare."""
    levels, by_level = {}, defaultdict[str, dict[str, str]](dict)
    for key in scenario.settings:
        parameters = summary.parameters[key]
        text = value_text(parameters.get(name))
        levels[text] = parameters.get(name)
        by_level[text][assignments({p: parameters.get(p) for p in scenario.swept if p != name})] = (
            key
        )
    shared = sorted(set.intersection(*map(set, by_level.values())))
    lines = {
        method: [
            geometric_mean([summary.mean(keys[others], method) for others in shared])
            for keys in by_level.values()
        ]
        for method in scenario.methods
    }
    lines = {method: line for method, line in lines.items() if not np.isnan(line).all()}
    return _Sweep(name, list(levels.values()), lines) if lines else None


def _over_entrants(summary: Summary, scenario: Scenario) -> Iterator[_Sweep]:
    """A sweep for each parameter in which entrants of one method, otherwise alike, differ."""
    settings = [key for key in scenario.settings if summary.measured(key)]
    families: dict[tuple[str, str], dict[str, dict[str, float]]] = defaultdict(dict)
    values = {}
    for label in summary.complete(settings):
        entrant = summary.results.entrants[label]
        mspe = geometric_mean([summary.mean(key, label) for key in settings])
        for name, value in entrant.parameters.items():
            others = assignments({k: v for k, v in sorted(entrant.parameters.items()) if k != name})
            line = families[entrant.method, name].setdefault(others or entrant.method, {})
            line[value_text(value)] = mspe
            values[value_text(value)] = value
    for (method, name), family in families.items():
        family = {others: line for others, line in family.items() if len(line) > 1}
        if texts := list(dict.fromkeys(text for line in family.values() for text in line)):
            lines = {
                others: [line.get(t, np.nan) for t in texts] for others, line in family.items()
            }
            yield _Sweep(f"{name} of {method}", [values[text] for text in texts], lines)


def _lines(found: list[_Sweep], looks: Looks) -> Figure:
    figure, axes = panels(len(found), height=2.7, sharey=True)
    for panel, sweep in zip(axes, found, strict=True):
        order, positions = _positions(sweep.levels)
        for label, line in sweep.lines.items():
            panel.plot(positions, [log10(line[i]) for i in order], **looks[label])
        # Only levels that lie far enough apart get a tick.
        gap, ticks = (positions[-1] - positions[0]) / 9, [0]
        for i, position in enumerate(positions):
            if position - positions[ticks[-1]] >= gap:
                ticks.append(i)
        texts = [wrapped(value_text(sweep.levels[order[i]]), 14) for i in ticks]
        crowded = len(texts) * max(map(len, texts)) > (60 if len(found) == 1 else 26)
        panel.set_xticks([positions[i] for i in ticks], texts, rotation=90 * crowded)
        panel.set_xlabel(wrapped(sweep.parameter))
        panel.margins(x=0.08)
    logarithmic(axes[0].yaxis, 8)
    axes[0].set_ylabel("MSPE")
    drawn = [label for label in looks if any(label in sweep.lines for sweep in found)]
    legend(figure, [(label, looks[label]) for label in drawn])
    return figure


def _positions(levels: list[Any]) -> tuple[list[int], list[float]]:
    """The order of the levels, and their places: linear, logarithmic or evenly spaced."""
    order = list(range(len(levels)))
    if not all(type(level) in (int, float) and np.isfinite(level) for level in levels):
        return order, [float(i) for i in order]
    order.sort(key=levels.__getitem__)
    values = [float(levels[i]) for i in order]
    if values[0] > 0 and values[-1] > 10 * values[0]:
        return order, [log10(value) for value in values]
    return order, values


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
