"""The figures of `benchbench fit`, in the user's units."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchbench.core.curves import Array
from benchbench.data.dataset.assembly import Dataset
from benchbench.models.refits import Fit
from benchbench.report.figures.style import INK, panels, plot_style, save_figure, wrapped

_MOST_CURVES, _MOST_RESPONSES, _MOST_COMPONENTS = 4, 12, 8


def draw_fit(model: Path, data: Dataset, fit: Fit, held_out: Array) -> list[Path]:
    """Write the figures beside the model, and return their paths without suffix."""
    slopes = fit.coefficients()[1:]
    shown = _weightiest_curves(data, slopes / data.responses.std(axis=0))
    with plot_style():
        figures = {
            "validation": _validation(data, held_out),
            "coefficients": _coefficients(data, fit, slopes, shown),
            "components": _components(data, fit, shown),
        }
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
    sizes = np.array([(values.T @ slope).var(axis=0).sum() for values, slope in pairs])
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
        panel.plot(*[[observed.min(), observed.max()]] * 2, color=INK, linewidth=0.7)
        panel.set_title(wrapped(name))
    figure.supxlabel("Observed")
    figure.supylabel("Predicted in cross-validation")
    return figure


def _coefficients(data: Dataset, fit: Fit, slopes: Array, shown: list[int]) -> Figure:
    X, names = data.curves, data.response_names[:_MOST_RESPONSES]
    functions, grids = X.split(slopes / X.weights[:, None]), X.grids
    spreads = getattr(fit.estimator, "coef_std_", None)
    if spreads is not None:
        spreads = X.split(np.concatenate(spreads) / fit.x_scales[:, None] * fit.y_scales)
    count = len(names) * len(shown)
    figure, axes = panels(count, columns=len(shown) if len(shown) > 1 else 2, height=1.8)
    for place, panel in enumerate(axes):
        k, j = place // len(shown), shown[place % len(shown)]
        function = functions[j][:, k]
        panel.plot(grids[j], function)
        if spreads is not None:
            band = 1.96 * spreads[j][:, k]
            panel.fill_between(grids[j], function - band, function + band, alpha=0.2, linewidth=0)
        title = names[k] if X.n_curves == 1 else f"{names[k]}: {X.names[j]}"
        panel.set_title(wrapped(title, 80 // max(2, len(shown))))
    bands = "" if spreads is None else " with pointwise 95% bands"
    _heading(figure, f"Coefficient functions{bands}", data, shown)
    figure.supxlabel("Grid position")
    return figure


def _components(data: Dataset, fit: Fit, shown: list[int]) -> Figure | None:
    X, model = data.curves, fit.estimator
    if not hasattr(model, "component_functions_") or not len(getattr(model, "eigenvalues_", ())):
        return None
    functions = X.split(np.concatenate(model.component_functions_) / fit.x_scales[:, None])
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
