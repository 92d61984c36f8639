"""Draws the figures of a report into figures/."""

import gc
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from benchbench.report.document import Picture, Pictures
from benchbench.report.figures import accuracy_plots, curve_plots, selection_plots, sweep_plots
from benchbench.report.figures.palette import method_looks
from benchbench.report.figures.plotting import Plot
from benchbench.report.figures.style import plot_style, save_figure
from benchbench.report.stats.summary import Summary

_PLOTS = (
    accuracy_plots.distributions,
    sweep_plots.sweeps,
    sweep_plots.rates,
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


def write_figures(summary: Summary, folder: Path) -> Pictures:
    folder.mkdir(exist_ok=True)
    looks, stems = method_looks(summary.methods), {"all"}
    index = (folder / _INDEX).open("w", encoding="utf-8", buffering=1)
    with index, plot_style(), _older_objects_frozen():
        overview = accuracy_plots.overview(summary, looks)
        pictures: Pictures = {None: list(_saved(overview, folder, "all", index))}
        for scenario in summary.scenarios:
            stem = re.sub(r"[^a-z0-9]+", "_", scenario.name.lower())[:60].strip("_") or "scenario"
            while stem in stems:
                stem += "_"
            stems.add(stem)
            pictures[scenario.name] = [
                picture
                for plots in _PLOTS
                for picture in _saved(plots(summary, scenario, looks), folder, stem, index)
            ]
    return pictures


@contextmanager
def _older_objects_frozen() -> Iterator[None]:
    """Figures set off many garbage collections, each of which would walk through every row."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _saved(plots: Iterator[Plot], folder: Path, stem: str, index: TextIO) -> Iterator[Picture]:
    """A figure that cannot be drawn is a warning, not a lost report."""
    try:
        for plot in plots:
            name = f"{stem}-{plot.kind}"
            index.write(f"{name}.png\n{name}.pdf\n")
            save_figure(plot.draw(), folder / name)
            yield Picture(name, plot.title, plot.caption)
    except OSError:
        raise
    except Exception as error:
        message = f"the report of {stem} lacks a figure: {error!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
