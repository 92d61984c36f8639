"""The figures of `benchbench fit`, in the user's units."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchbench.core.curves import Array
from benchbench.data.dataset.assembly import Dataset
from benchbench.models.fitted import Fit
from benchbench.plugins import adapter
from benchbench.report.figures.style import INK, panels, plot_style, save_figure, wrapped

_MOST_CURVES, _MOST_RESPONSES, _MOST_COMPONENTS = 4, 12, 8


def draw_fit(model: Path, data: Dataset, fit: Fit, held_out: Array, linear: bool) -> list[Path]:
    """Write the figures beside the model, and return their paths without suffix."""
    data = replace(data, curves=fit.preprocessed(data.curves))
    with plot_style():
        figures: dict[str, Figure | None] = {"validation": _validation(data, held_out)}
        figures |= {"coefficients": None, "components": None, "importance": _importance(data, fit)}
        if linear:
            slopes = fit.coefficients()[1:]
            shown = _weightiest_curves(data, slopes / np.nanstd(data.responses, axis=0))
            figures["coefficients"] = _coefficients(data, fit, slopes, shown)
            figures["components"] = _components(data, fit, shown)
        written = []
        for name, figure in figures.items():
            stem = model.with_name(f"{model.stem}_{name}")
            if figure:
                save_figure(figure, stem)
                written.append(stem)
            else:  # an earlier model's figure would pass for this one's
                for suffix in (".png", ".pdf"):
                    Path(f"{stem}{suffix}").unlink(missing_ok=True)
    return written


def _weightiest_curves(data: Dataset, slopes: Array) -> list[int]:
    """The curves whose terms vary most over the samples, in their own order."""
    X = data.curves
    pairs = zip(X.split(X.matrix.T), X.split(slopes), strict=True)
    return _largest(np.array([(values.T @ slope).var(axis=0).sum() for values, slope in pairs]))


def _largest(sizes: Array) -> list[int]:
    order = np.argsort(-sizes, kind="stable")[:_MOST_CURVES]
    return sorted(order[: max(1, np.count_nonzero(sizes))].tolist())


def _heading(figure: Figure, text: str, data: Dataset, shown: list[int]) -> None:
    total = data.curves.n_curves
    part = f", for the {len(shown)} of {total:,} curves that weigh most" * (len(shown) < total)
    figure.suptitle(text + part, x=0.01, ha="left")


def _validation(data: Dataset, held_out: Array) -> Figure:
    names = data.response_names[:_MOST_RESPONSES]
    figure, axes = panels(len(names), height=2.6)
    for k, (name, panel) in enumerate(zip(names, axes, strict=True)):
        observed = data.responses[:, k]
        panel.plot(observed, held_out[:, k], "o", markersize=3, alpha=0.7)
        panel.plot(*[[np.nanmin(observed), np.nanmax(observed)]] * 2, color=INK, linewidth=0.7)
        panel.set_title(wrapped(name))
    figure.supxlabel("Observed")
    figure.supylabel("Predicted in cross-validation")
    return figure


def _coefficients(data: Dataset, fit: Fit, slopes: Array, shown: list[int]) -> Figure:
    X = data.curves
    functions, grids = X.split(slopes / X.weights[:, None]), X.grids
    spreads = adapter.fitted_attribute(fit.method, "coef_std_")
    if spreads is not None:
        spreads = X.split(np.concatenate(spreads) / fit.divisors[:, None] * fit.y_scales)
    figure, places = _curve_panels(data, shown)
    for j, k, panel in places:
        function = functions[j][:, k]
        panel.plot(grids[j], function)
        if spreads is not None:
            band = 1.96 * spreads[j][:, k]
            panel.fill_between(grids[j], function - band, function + band, alpha=0.2, linewidth=0)
    bands = "" if spreads is None else " with pointwise 95% bands"
    steps = "" if fit.steps is None else ", after preprocessing"
    _heading(figure, f"Coefficient functions{bands}{steps}", data, shown)
    return figure


def _components(data: Dataset, fit: Fit, shown: list[int]) -> Figure | None:
    X, model = data.curves, fit.method
    if not hasattr(model, "component_functions_") or not len(getattr(model, "eigenvalues_", ())):
        return None
    functions = X.split(np.concatenate(model.component_functions_) / fit.divisors[:, None])
    shares = (model.eigenvalues_ / model.eigenvalues_.sum())[:_MOST_COMPONENTS]
    figure, axes = panels(len(shown), columns=2, height=2.6)
    for j, panel in zip(shown, axes, strict=True):
        lines = panel.plot(X.grids[j], functions[j][:, : len(shares)])
        panel.set_title(wrapped(X.names[j]))
    labels = [f"{k}: {share:.2f}" for k, share in enumerate(shares, 1)]
    title = "Component: share of the eigenvalues"
    figure.legend(lines, labels, title=title, loc="outside lower center", ncols=4)
    _heading(figure, "Component functions", data, shown)
    return figure


def _importance(data: Dataset, fit: Fit) -> Figure | None:
    """Where on the curves the method finds each response, against the mean curve."""
    X, shares = data.curves, adapter.fitted_attribute(fit.method, "importance_")
    if shares is None or [len(part) for part in shares] != X.lengths.tolist():
        return None
    shown = _largest(np.array([np.sum(part) for part in shares]))
    means, grids = X.split(X.matrix.mean(axis=0)), X.grids
    figure, places = _curve_panels(data, shown)
    for j, k, panel in places:
        panel.fill_between(grids[j], shares[j][:, k], step="mid", alpha=0.7, linewidth=0)
        top = max(np.max(shares[other][:, k]) for other in shown) or 1.0
        outline = (means[j] - means[j].min()) / (np.ptp(means[j]) or 1)
        panel.plot(grids[j], top * outline, color=INK, linewidth=0.6)
        panel.set_ylim(0, 1.05 * top)
    _heading(
        figure, "Share of each point in the predictions; the line is the mean curve", data, shown
    )
    return figure


def _curve_panels(data: Dataset, shown: list[int]) -> tuple[Figure, list[tuple[int, int, Any]]]:
    """A panel for each response and curve, as (curve, response, panel)."""
    X, names = data.curves, data.response_names[:_MOST_RESPONSES]
    count = len(names) * len(shown)
    figure, axes = panels(count, columns=len(shown) if len(shown) > 1 else 2, height=1.8)
    places = [(shown[at % len(shown)], at // len(shown), panel) for at, panel in enumerate(axes)]
    for j, k, panel in places:
        title = names[k] if X.n_curves == 1 else f"{names[k]}: {X.names[j]}"
        panel.set_title(wrapped(title, 80 // max(2, len(shown))))
    figure.supxlabel("Grid position")
    return figure, places
