"""Draws the figures of a report into figures/."""

import re
import warnings
from pathlib import Path

from benchbench.report import accuracy_plots, curve_plots, selection_plots
from benchbench.report.document import Picture
from benchbench.report.palette import method_looks
from benchbench.report.style import plot_style, save_figure
from benchbench.report.summary import Summary

_PLOTS = (
    accuracy_plots.distributions,
    accuracy_plots.sweeps,
    curve_plots.predictions,
    selection_plots.operating_points,
    selection_plots.selection_frequencies,
    accuracy_plots.costs,
    curve_plots.coefficients,
    curve_plots.samples,
)
# The files that we wrote. The next report removes those, and leaves the user's own alone.
_INDEX = "index.txt"


def remove_figures(folder: Path) -> None:
    index = folder / _INDEX
    if index.is_file():
        for name in index.read_text("utf-8", "replace").split():
            if re.fullmatch(r"[\w-]+\.(png|pdf)", name):
                (folder / name).unlink(missing_ok=True)
        index.unlink()


def write_figures(summary: Summary, folder: Path) -> dict[str, list[Picture]]:
    """The pictures of each scenario. One that cannot be drawn is a warning, not a lost report."""
    folder.mkdir(exist_ok=True)
    looks, stems = method_looks(summary.methods), set[str]()
    pictures: dict[str, list[Picture]] = {}
    with plot_style(), (folder / _INDEX).open("w", encoding="utf-8", buffering=1) as index:
        for scenario in summary.scenarios:
            stem = re.sub(r"[^a-z0-9]+", "_", scenario.name.lower())[:60]
            while stem in stems:
                stem += "_"
            stems.add(stem)
            drawn = pictures[scenario.name] = []
            for plots in _PLOTS:
                try:
                    for plot in plots(summary, scenario, looks):
                        name = f"{stem}-{plot.kind}"
                        index.write(f"{name}.png\n{name}.pdf\n")
                        save_figure(plot.draw(), folder / name)
                        drawn.append(Picture(name, plot.title, plot.caption))
                except OSError:
                    raise
                except Exception as error:
                    kind = plots.__name__.replace("_", " ")
                    message = f"the report of {stem} lacks its figure of {kind}: {error!r}"
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
    return pictures
