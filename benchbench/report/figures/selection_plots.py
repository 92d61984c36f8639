"""Figures of the curves that the methods selected."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from benchbench.core.curves import Array
from benchbench.report.figures.plotting import Looks, Plot, featured, legend
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.details import frequencies, recorded, selected_by_name
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import listed

_NAMED_CURVES = 30


def operating_points(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    points = {}
    for method in scenario.methods:
        means = [
            [summary.mean(key, method, metric) for metric in ("specificity", "sensitivity")]
            for key in scenario.settings
        ]
        if defined := [point for point in means if not np.isnan(point).any()]:
            points[method] = np.array(defined)
    # They would squeeze the methods that do select into a corner.
    trivial = [m for m, xy in points.items() if (xy == (0, 1)).all() or (xy == (1, 0)).all()]
    points = {method: xy for method, xy in points.items() if method not in trivial}
    if not points:
        return

    def draw() -> Figure:
        figure, [panel] = panels(1, height=2.9)
        # Hollow, because selectors often land on the same spot.
        hollow: Looks = {m: looks[m] | {"linestyle": "", "mfc": "none", "ms": 6.5} for m in points}
        for method, xy in points.items():
            panel.plot(*xy.T, markeredgewidth=1.2, **hollow[method])
        left, bottom = np.minimum(np.vstack(list(points.values())).min(axis=0), 0.9)
        panel.set_xlim(left - 0.06 * (1 - left), 1 + 0.04 * (1 - left))
        panel.set_ylim(bottom - 0.06 * (1 - bottom), 1 + 0.06 * (1 - bottom))
        panel.set_xlabel("Specificity: share of the other curves left out")
        panel.set_ylabel("Sensitivity: share of true curves selected")
        legend(figure, hollow.items())
        return figure

    caption = "Mean of each method in each setting; upper right is better."
    if trivial:
        caption += f" Left out for always using every curve, or none: {listed(trivial)}."
    yield Plot("selection", "Sensitivity against specificity", caption, draw)


def selection_frequencies(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    for key, ending in featured(summary, scenario).items():
        selections = {
            method: found
            for method in scenario.methods
            if (found := recorded(summary.fits(key, method), "selection"))
            and 0 < frequencies(found, "selected").mean() < 1
        }
        if not selections:
            continue
        caption = f"Share of the replicates of {summary.title(scenario, key)}."
        every = [one for found in selections.values() for one in found]
        names: list[str] = next((one["names"] for one in every if "names" in one), [])
        true = np.flatnonzero(frequencies(every, "true")) + 1
        if len(true):
            caption += " Triangles mark the curves that are true in some replicate."
        if len(true) or not any("selected_names" in one for one in every):
            shares = {m: frequencies(found, "selected") for m, found in selections.items()}
        else:
            totals = selected_by_name(every)
            if len(names) > _NAMED_CURVES or not totals.keys() <= set(names):
                names = [name for name, _ in totals.most_common(_NAMED_CURVES)]
                caption += f" The {len(names)} curves selected most often; curves.csv has all."
            shares = {}
            for method, found in selections.items():
                counts = selected_by_name(found)
                shares[method] = np.array([counts[name] for name in names]) / len(found)
        draw = partial(_frequencies, shares, true, names, looks)
        yield Plot(f"frequency{ending}", "How often each curve was selected", caption, draw)


def _frequencies(
    by_method: dict[str, Array], true: Array, names: list[str], looks: Looks
) -> Figure:
    count = max(map(len, by_method.values()))
    figure, axes = panels(len(by_method), columns=1, height=0.85, sharex=True)
    named = len(names) == count <= _NAMED_CURVES
    figure.set_size_inches(7.4, figure.get_figheight() + 0.2 + 0.9 * named)
    for panel, (method, shares) in zip(axes, by_method.items(), strict=True):
        chosen = np.flatnonzero(shares)
        # One path for all the bars, of which there may be thousands.
        x, y = np.repeat(chosen + 1, 3), np.outer(shares[chosen], [0, 1, np.nan]).ravel()
        width = np.clip(330 / count, 0.6, 14)
        panel.plot(x, y, color=looks[method]["color"], linewidth=width, solid_capstyle="butt")
        panel.plot(true, np.full(len(true), 1.14), "v", color=INK, markersize=3.5)
        panel.set_title(wrapped(method, 90, 1))
        panel.set(ylim=(0, 1.28), yticks=[0, 0.5, 1], xlim=(0.4 - count / 150, 0.6 + count * 1.005))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        panel.grid(False, axis="x")
    if named:
        axes[-1].set_xticks(range(1, count + 1), [wrapped(n, 18, 1) for n in names], rotation=90)
    else:
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes[-1].set_xlabel("Curve")
    return figure
