"""Draws the figures of a report into figures/."""

import gc
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from benchbench.report.document import LEADERBOARD, Picture, Pictures
from benchbench.report.figures import (
    accuracy_plots,
    curve_plots,
    leaderboard_plots,
    selection_plots,
    sweep_plots,
)
from benchbench.report.figures.palette import method_looks
from benchbench.report.figures.plotting import Looks, Plot
from benchbench.report.figures.style import plot_style, save_figure
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Scenario

# The files that we wrote. The next report removes those, and leaves the user's own alone.
_INDEX = "index.txt"


def remove_figures(folder: Path) -> None:
    index = folder / _INDEX
    if index.is_file():
        for name in index.read_text("utf-8", "replace").split():
            if re.fullmatch(r"[\w-]+\.(png|pdf)", name):
                (folder / name).unlink(missing_ok=True)
        index.unlink()


def write_figures(comparisons: Comparisons, folder: Path) -> Pictures:
    summary = comparisons.summary
    folder.mkdir(exist_ok=True)
    looks, stems = method_looks(summary.methods), {"all"}
    index = (folder / _INDEX).open("w", encoding="utf-8", buffering=1)
    with index, plot_style(), _older_objects_frozen():
        overview = accuracy_plots.overview(summary, looks)
        pictures: Pictures = {None: list(_saved(overview, folder, "all", index))}
        across = leaderboard_plots.plots(comparisons, looks)
        pictures[LEADERBOARD] = list(_saved(across, folder, "all", index))
        for scenario in summary.scenarios:
            stem = re.sub(r"[^a-z0-9]+", "_", scenario.name.lower())[:60].strip("_") or "scenario"
            while stem in stems:
                stem += "_"
            stems.add(stem)
            pictures[scenario.name] = [
                picture
                for plots in _scenario_plots(comparisons, scenario, looks)
                for picture in _saved(plots, folder, stem, index)
            ]
    return pictures


def _scenario_plots(
    comparisons: Comparisons, scenario: Scenario, looks: Looks
) -> list[Iterator[Plot]]:
    summary = comparisons.summary
    return [
        accuracy_plots.distributions(summary, scenario, looks),
        sweep_plots.sweeps(summary, scenario, looks),
        sweep_plots.rates(summary, scenario, looks),
        curve_plots.predictions(summary, scenario, looks),
        selection_plots.operating_points(summary, scenario, looks),
        selection_plots.selection_frequencies(summary, scenario, looks),
        accuracy_plots.costs(comparisons, scenario, looks),
        curve_plots.coefficients(summary, scenario, looks),
        curve_plots.samples(summary, scenario, looks),
    ]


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
