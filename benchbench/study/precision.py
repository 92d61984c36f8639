"""Adds replicates to each setting until its paired ratios are known well enough."""

from collections.abc import Callable, Sequence

from benchbench.core.results import Results
from benchbench.report.stats.precision import next_replicates, paired_precision
from benchbench.study.fits import Fits
from benchbench.study.plan.planning import Cell
from benchbench.study.terminal import say


def make_until_precise(
    cells: Sequence[Cell],
    precision: float,
    fits: Fits,
    results_of: Callable[[Fits, Sequence[Cell]], Results],
) -> list[Cell]:
    """The cells that were needed. Only the intervals' widths decide, never what they show."""
    most: dict[str, int] = {}
    for cell in cells:
        most[cell.place[0]] = max(most.get(cell.place[0], 0), cell.task.replicate + 1)
    counts = {setting: min(next_replicates(0), limit) for setting, limit in most.items()}
    while True:
        wanted = [cell for cell in cells if cell.task.replicate < counts[cell.place[0]]]
        fits.make(wanted)
        results = results_of(fits, wanted)
        rough = [key for key in counts if not paired_precision(results, key) <= precision]
        if not (growing := [key for key in rough if counts[key] < most[key]]):
            if rough:
                say(
                    f"{len(rough)} settings fall short of precision={precision:g}; "
                    "raise replicates to go on"
                )
            return wanted
        for key in growing:
            counts[key] = min(most[key], next_replicates(counts[key]))
