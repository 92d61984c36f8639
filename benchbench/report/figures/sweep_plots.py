"""The leading metric over a sweep of parameters, and the MSPE against the rate sqrt(log p / n)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchbench.report import wording
from benchbench.report.figures.palette import method_looks
from benchbench.report.figures.plotting import Looks, Plot, Scale, legend, log10, logarithmic
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.estimates import margin
from benchbench.report.stats.provenance import NAMING_KEYS
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import assignments, listed, value_text

_DASHES = ("-", "--", ":", "-.")
_GUIDE: dict[str, Any] = {"color": "#c4c9cf", "linewidth": 3}
_RATE_PANELS = 9

# The number of training samples and of curves, by setting.
_Sizes = dict[str, tuple[int, int]]


@dataclass(frozen=True)
class _Sweep:
    """One panel: for each line, the metric at each level of a parameter."""

    parameter: str
    levels: list[Any]
    lines: dict[str, list[float]]


def sweeps(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    scale, metric = Scale.of(summary), wording.leading(summary)
    # A line from one data set to the next would mean nothing.
    swept = [name for name in scenario.swept if name not in NAMING_KEYS]
    if found := [sweep for name in swept if (sweep := _over_settings(summary, scenario, name))]:
        caption = f"Mean {metric} on a {scale.name}."
        if len(scenario.swept) > 1:
            caption += (
                f" Each point is the {scale.average_name} over the same values of the other "
                "parameters, and is left out where the method lacks one of them."
            )
        draw = partial(_lines, summary, found, looks)
        yield Plot("sweep", f"{metric} against each swept parameter", caption, draw)
    for i, sweep in enumerate(_over_entrants(summary, scenario)):
        caption = (
            f"Mean {metric} on a {scale.name}; with several settings, the {scale.average_name} "
            "over them."
        )
        grey = {label: look | {"color": INK} for label, look in method_looks(sweep.lines).items()}
        draw = partial(_lines, summary, [sweep], grey)
        yield Plot(f"tuning-{i + 1}", f"{metric} against {sweep.parameter}", caption, draw)


def _over_settings(summary: Summary, scenario: Scenario, name: str) -> _Sweep | None:
    """Over the values of the other parameters that every level has, so that levels compare."""
    levels, by_level = {}, defaultdict[str, dict[str, str]](dict)
    for key in scenario.settings:
        parameters = summary.parameters[key]
        text = value_text(parameters.get(name))
        levels[text] = parameters.get(name)
        others = assignments({p: parameters.get(p) for p in scenario.swept if p != name})
        by_level[text][others] = key
    shared = sorted(set.intersection(*map(set, by_level.values())))
    lines = {
        method: [
            Scale.of(summary).average([summary.mean(keys[others], method) for others in shared])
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
        mean = Scale.of(summary).average([summary.mean(key, label) for key in settings])
        for name, value in entrant.parameters.items():
            others = assignments({k: v for k, v in sorted(entrant.parameters.items()) if k != name})
            line = families[entrant.method, name].setdefault(others or entrant.method, {})
            line[value_text(value)] = mean
            values[value_text(value)] = value
    for (method, name), family in families.items():
        family = {others: line for others, line in family.items() if len(line) > 1}
        if texts := list(dict.fromkeys(text for line in family.values() for text in line)):
            lines = {
                others: [line.get(t, np.nan) for t in texts] for others, line in family.items()
            }
            yield _Sweep(f"{name} of {method}", [values[text] for text in texts], lines)


def _lines(summary: Summary, found: list[_Sweep], looks: Looks) -> Figure:
    scale = Scale.of(summary)
    figure, axes = panels(len(found), height=2.7, sharey=True)
    for panel, sweep in zip(axes, found, strict=True):
        order, positions = _positions(sweep.levels)
        for label, line in sweep.lines.items():
            panel.plot(positions, [scale.position(line[i]) for i in order], **looks[label])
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
    scale.label(axes[0].yaxis, 8)
    axes[0].set_ylabel(wrapped(wording.leading(summary)))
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


def rates(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    """For many curves and several sample sizes; a panel for each value of the other parameters."""
    if len(scenario.data_sets) > 1:
        return
    sizes = {}
    for key in scenario.settings:
        outline = summary.results.settings[key].outline
        if outline.n_train and (outline.n_curves or 0) > 1 and summary.measured(key):
            sizes[key] = (outline.n_train, outline.n_curves or 0)
    others = [name for name in scenario.swept if not _is_a_size(summary, name, sizes)]
    groups: dict[str, _Sizes] = defaultdict(dict)
    for key, size in sizes.items():
        groups[assignments({p: summary.parameters[key].get(p) for p in others})][key] = size
    varied = [(t, group) for t, group in groups.items() if len({n for n, _ in group.values()}) > 1]
    if not varied:
        return
    caption = (
        f"Mean MSPE with {wording.confidence(summary)} intervals on log scales, for n training "
        "samples of p curves; a long interval runs off the panel. A line joins the settings with "
        "the same p. An error proportional to the rate has slope 1."
    )
    if len(varied) > _RATE_PANELS:
        caption += f" The first {_RATE_PANELS} of {len(varied)} panels."
    if len(varied) == 1 and (slopes := _slopes(summary, varied[0][1])):
        caption += f" The least-squares slope is {listed(slopes)}."
    draw = partial(_rates, summary, dict(varied[:_RATE_PANELS]), looks)
    yield Plot("rate", "MSPE against sqrt(log p / n)", caption, draw)


def _is_a_size(summary: Summary, name: str, sizes: _Sizes) -> bool:
    """True if the parameter never changes while n and p stay the same."""
    levels = {(size, value_text(summary.parameters[key].get(name))) for key, size in sizes.items()}
    return len(levels) == len(set(sizes.values()))


def _rate(n: int, p: int) -> float:
    return math.sqrt(math.log(p) / n)


def _slopes(summary: Summary, sizes: _Sizes) -> list[str]:
    x, slopes = [log10(_rate(*size)) for size in sizes.values()], []
    for method in summary.complete(list(sizes)):
        y = [log10(summary.mean(key, method, "mspe")) for key in sizes]
        if np.isfinite(y).all() and np.ptp(x) > 1e-9:
            slopes.append(f"{np.polyfit(x, y, 1)[0]:.2f} for {method}")
    return slopes


def _rates(summary: Summary, groups: dict[str, _Sizes], looks: Looks) -> Figure:
    figure, axes = panels(len(groups), height=3.3 if len(groups) == 1 else 2.4)
    keys = [key for sizes in groups.values() for key in sizes]
    methods = [m for m in looks if any(summary.mean(key, m, "mspe") > 0 for key in keys)]
    counts = sorted({p for sizes in groups.values() for _, p in sizes.values()})
    dashes = dict(zip(counts, _DASHES, strict=False)) if len(counts) <= len(_DASHES) else {}
    for panel, (title, sizes) in zip(axes, groups.items(), strict=True):
        intervals = []
        for method, p in product(methods, counts):
            points = [
                (log10(_rate(*size)), log10(mspe.mean), margin(mspe, summary.alpha) / mspe.mean)
                for key, size in sizes.items()
                if size[1] == p and (mspe := summary.fits(key, method).estimate("mspe")).mean > 0
            ]
            if points:
                x, y, margins = np.transpose(sorted(points))
                intervals.append((x, y, margins / math.log(10), looks[method]["color"]))
                panel.plot(x, y, linestyle=dashes.get(p, "-"), **looks[method])
        # The means alone set the scale: an interval from two replicates can span many decades.
        panel.margins(y=0.15)
        logarithmic(panel.yaxis, 8)
        panel.set_ylim(panel.get_ylim())
        for x, y, margins, colour in intervals:
            panel.vlines(x, y - margins, y + margins, color=colour, linewidth=0.7)
        centre = (sum(panel.get_xlim()) / 2, sum(panel.get_ylim()) / 2)
        panel.axline(centre, slope=1, zorder=1, **_GUIDE)
        panel.set_title(wrapped(title, 27), fontsize=8)
        panel.set_xlabel(r"$\sqrt{\log p \,/\, n}$", parse_math=True)
        logarithmic(panel.xaxis, 6 if len(groups) == 1 else 4)
    axes[0].set_ylabel("MSPE")
    entries = [(method, looks[method]) for method in methods]
    entries += [(f"p = {p}", {"color": INK, "ls": dash}) for p, dash in dashes.items()]
    legend(figure, [*entries, ("slope 1", _GUIDE)])
    return figure
