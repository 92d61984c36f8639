"""Draws the figures of a report into figures/."""

import gc
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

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
from benchbench.report.figures.sharing import run_shared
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
    folder.mkdir(exist_ok=True)
    with plot_style(), _older_objects_frozen():
        sections = _sections(comparisons)
        plots = {name: plot for section in sections.values() for name, plot in section.items()}
        (folder / _INDEX).write_text("".join(f"{n}.png\n{n}.pdf\n" for n in plots), "utf-8")
        run_shared([partial(_save, plot, folder / name) for name, plot in plots.items()])
    drawn = {name for name in plots if (folder / f"{name}.pdf").exists()}
    return {
        key: [
            Picture(name, plot.title, plot.caption) for name, plot in own.items() if name in drawn
        ]
        for key, own in sections.items()
    }


def _save(plot: Plot, stem: Path) -> None:
    """The PDF comes last, and is there only if all went well."""
    with _survived(stem.name):
        try:
            save_figure(plot.draw(), stem)
        except Exception:
            stem.with_suffix(".pdf").unlink(missing_ok=True)
            raise


def _sections(comparisons: Comparisons) -> dict[str | int | None, dict[str, Plot]]:
    """For each key of `Pictures`, its plots by the names of their files."""
    summary = comparisons.summary
    looks, stems = method_looks(summary.methods), {"all"}
    sections: dict[str | int | None, dict[str, Plot]] = {
        None: _named("all", [accuracy_plots.overview(summary, looks)]),
        LEADERBOARD: _named("all", [leaderboard_plots.plots(comparisons, looks)]),
    }
    for scenario in summary.scenarios:
        stem = re.sub(r"[^a-z0-9]+", "_", scenario.name.lower())[:60].strip("_") or "scenario"
        while stem in stems:
            stem += "_"
        stems.add(stem)
        sections[scenario.name] = _named(stem, _scenario_plots(comparisons, scenario, looks))
    return sections


def _named(stem: str, kinds: list[Iterator[Plot]]) -> dict[str, Plot]:
    named = {}
    for plots in kinds:
        with _survived(stem):
            for plot in plots:
                named[f"{stem}-{plot.kind}"] = plot
    return named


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


@contextmanager
def _survived(name: str) -> Iterator[None]:
    """A figure that cannot be drawn is a warning, not a lost report."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        message = f"the report lacks a figure of {name}: {error!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
