"""Figures of single fits: coefficient functions, sample curves and held-out predictions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchbench.report.figures.plotting import TRUTH, Looks, Plot, featured, legend, pages
from benchbench.report.figures.style import INK, panels, wrapped
from benchbench.report.stats.details import recorded
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.text import shortest

# More lines or rows of panels than this cannot be read; the best methods are drawn.
_METHODS = 4
_POINTS, _RESPONSES = 400, 4

Curve = dict[str, Any]


def _best_first(summary: Summary, setting: str, kind: str) -> dict[str, list[Any]]:
    methods = summary.rankings[setting].order
    return {m: found for m in methods if (found := recorded(summary.fits(setting, m), kind))}


def _first_replicate(summary: Summary, setting: str) -> dict[str, list[Curve]]:
    """Each method's curves on one and the same data; merged studies may have several seeds."""
    by_seed: dict[int, dict[str, list[Curve]]] = {}
    for method in _best_first(summary, setting, "curves"):
        for row in summary.fits(setting, method).rows:
            if "curves" in row.details:
                by_seed.setdefault(row.seed, {})[method] = row.details["curves"]
    return max(by_seed.values(), key=len, default={})


def _plain_ticks(panel: Axes) -> None:
    """Each tick says its whole value; a common factor or offset would lie under the title."""
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_formatter(lambda value, _: shortest(value).replace("-", "−"))


def coefficients(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    for key, ending in featured(summary, scenario).items():
        linear = {
            method: curves
            for method, curves in _first_replicate(summary, key).items()
            if any(np.any(curve.get("estimated", 0)) for curve in curves)
        }
        if not linear:
            continue
        shown = dict(list(linear.items())[:_METHODS])
        curves = next(iter(shown.values()))
        title = "Estimated coefficient functions"
        caption = f"Replicate 0 of {summary.title(scenario, key)}, for at most six functions"
        caption += f" and the {_METHODS} best linear methods." if shown != linear else "."
        if "true" in curves[0]:
            title = "Estimated and true coefficient functions"
            caption += (
                " Only shapes in which the curves vary can be estimated: if every curve "
                "integrates to zero, the level of its function cannot."
            )
        elif len({tuple(curve["index"] for curve in own) for own in shown.values()}) > 1:
            caption += " A method is drawn only for the curves that weigh most in its own fit."
        yield Plot(f"coefficients{ending}", title, caption, partial(_coefficients, shown, looks))


def _coefficients(shown: dict[str, list[Curve]], looks: Looks) -> Figure:
    curves = next(iter(shown.values()))
    functions = [(curve, k) for curve in curves for k in range(len(curve["responses"]))]
    figure, axes = panels(len(functions), height=1.9 if len(functions) > 1 else 2.6)
    for panel, (curve, k) in zip(axes, functions, strict=True):
        for method, own in reversed(shown.items()):  # the best on top
            for same in (other for other in own if other["index"] == curve["index"]):
                panel.plot(same["grid"], same["estimated"][k], color=looks[method]["color"])
        if "true" in curve:
            panel.plot(curve["grid"], curve["true"][k], **TRUTH)
        panel.set_title(
            f"{wrapped(curve['responses'][k], 14, 1)} on {wrapped(curve['name'], 14, 1)}"
        )
        panel.locator_params(nbins=4)
        _plain_ticks(panel)
    entries = [(method, {"color": looks[method]["color"]}) for method in shown]
    legend(figure, entries + [("true function", TRUTH)] * ("true" in curves[0]))
    return figure


def samples(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    for key, ending in featured(summary, scenario).items():
        if by_method := _first_replicate(summary, key):
            curves = [curve for curve in next(iter(by_method.values())) if "samples" in curve]
            caption = f"A few training samples from replicate 0 of {summary.title(scenario, key)}."
            yield Plot(f"samples{ending}", "Sample curves", caption, partial(_samples, curves))


def _samples(curves: list[Curve]) -> Figure:
    figure, axes = panels(len(curves), height=1.7)
    for panel, curve in zip(axes, curves, strict=True):
        # Greys, since the colours belong to the methods.
        greys = np.linspace(0.15, 0.7, len(curve["samples"]))
        for sample, grey in zip(curve["samples"], greys, strict=True):
            panel.plot(curve["grid"], np.array(sample, float), color=str(grey), linewidth=0.8)
        panel.set_title(wrapped(curve["name"], 28, 1))
        panel.locator_params(nbins=4)
        _plain_ticks(panel)
    return figure


def predictions(summary: Summary, scenario: Scenario, looks: Looks) -> Iterator[Plot]:
    for key, ending in featured(summary, scenario).items():
        plotted = {
            method: with_points
            for method, splits in _best_first(summary, key, "held_out").items()
            if (with_points := [split for split in splits if "observed" in split])
        }
        if not plotted:
            continue
        caption = (
            f"Held-out samples of the first replicates of {summary.title(scenario, key)}, in each "
            "response's own units. The dashed line is equality."
        )
        if len(plotted) > _METHODS:
            caption += f" The {_METHODS} best methods are shown."
        first = next(iter(plotted.values()))[0]
        names = list(enumerate(first["responses"][: len(first["observed"])]))
        if len(names) < len(first["responses"]):
            caption += f" Only the first {len(names)} responses are plotted."
        shown = dict(list(plotted.items())[:_METHODS])
        for page, number in pages(names, _RESPONSES):
            draw = partial(_predictions, shown, dict(page), looks)
            yield Plot(f"predictions{ending}{number}", "Predicted against observed", caption, draw)


def _predictions(
    plotted: dict[str, list[dict[str, Any]]], names: dict[int, str], looks: Looks
) -> Figure:
    columns = len(plotted)
    figure, axes = panels(len(names) * columns, columns, 1.75, sharex="row", sharey="row")
    figure.set_size_inches(1.7 * columns + 0.6 + 0.6 * (columns == 1), figure.get_figheight())
    for i, (k, name) in enumerate(names.items()):
        row = axes[i * columns : (i + 1) * columns]
        for panel, (method, splits) in zip(row, plotted.items(), strict=True):
            observed, predicted = (
                np.concatenate([np.array(split[key][k], float) for split in splits])[:_POINTS]
                for key in ("observed", "predicted")
            )
            ends = [np.fmin.reduce(observed), np.fmax.reduce(observed)]  # some may be missing
            panel.plot(ends, ends, "--", color=INK, linewidth=0.7)
            panel.plot(
                observed, predicted, ls="", markersize=2.8, alpha=0.6, mew=0, **looks[method]
            )
            panel.set_title(wrapped(method, 22, 2) if i == 0 else "")
        row[0].set_ylabel(wrapped(name, 22, 2))
        row[0].locator_params(nbins=3)
        _plain_ticks(row[0])
    figure.supxlabel("Observed")
    figure.supylabel("Predicted")
    return figure
