"""Choosing among the possible readings of a table or array by the evidence for each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.cells import spread
from benchbench.data.tables.headers import is_axis_header, is_counter, is_grid, positions

Reading = TypeVar("Reading")

# A reading is taken if it leads every other by this much; one weak clue is not enough.
MARGIN = 2
ROWS_OR_COLUMNS = "set `layout=rows` if each row is a sample, or `layout=columns` if each column is"


class Undecided(InputError):
    """The evidence is absent or conflicts."""


@dataclass(frozen=True)
class Clue:
    weight: int
    reason: str
    readings: Collection[Any]


def scores(readings: Sequence[Reading], clues: Iterable[Clue]) -> dict[Reading, int]:
    clues = list(clues)
    return {r: sum(clue.weight for clue in clues if r in clue.readings) for r in readings}


def decide(readings: Sequence[Reading], clues: Iterable[Clue], source: str, remedy: str) -> Reading:
    clues = [clue for clue in clues if clue.weight]
    score = scores(readings, clues)
    best, *others = sorted(readings, key=score.__getitem__, reverse=True)
    if not others or score[best] - score[others[0]] >= MARGIN:
        return best
    sides = [
        [c.reason for c in clues if one in c.readings and other not in c.readings]
        for one, other in ((best, others[0]), (others[0], best))
    ]
    why = (
        ", but ".join(" and ".join(side[:2]) for side in sides)
        if all(sides)
        else "too little in it tells"
    )
    raise Undecided(f"the samples of {source} could lie either way: {why}; {remedy}")


def roughness(values: Array, axis: int) -> float:
    """Second differences against the variation along an axis: 1 for white noise, 0 for a line."""
    lines = np.moveaxis(values, axis, -1)[..., :2000]
    if lines.shape[-1] < 6:
        return np.nan
    lines = lines[np.ix_(*(spread(size, 24) for size in lines.shape[:-1]))].astype(float)
    lines = lines.reshape(-1, lines.shape[-1])
    lines = lines[np.isfinite(lines).sum(axis=1) >= 6]
    with np.errstate(all="ignore"):
        lines[np.isinf(lines)] = np.nan
        bends = np.diff(lines, 2) ** 2
        each = (
            np.nansum(bends, axis=1) / np.isfinite(bends).sum(axis=1) / np.nanvar(lines, axis=1) / 6
        )
    each = each[np.isfinite(each)]
    return float(np.median(each)) if len(each) else np.nan


def is_smoother(one: float, other: float) -> bool:
    """Whether the first roughness is that of curves, and the second that of a run of samples."""
    return one < 0.25 and not (other < max(0.15, 4 * one))


def label_grid(labels: Sequence[str] | None) -> tuple[Array | None, bool]:
    """The positions, if all labels hold one in the same way, and whether that is as a number.

    900, X900 and "900 nm" are numbers; S900 may as well be an id.
    """
    found = positions(labels or [""])
    if not found[0] or any(not item or item[0] != found[0][0] for item in found):
        return None, False
    words = [word for word in (part.strip(" ._") for part in found[0][0]) if word]
    return np.array([item[1] for item in found if item]), all(map(is_axis_header, words)) or (
        bool(found[0][0][1]) and is_axis_header(found[0][0][1])
    )


def grid_weight(grid: Array | None) -> int:
    """How much more these numbers look like positions than like sorted ids."""
    if grid is None or len(grid) < 3 or not is_grid(grid) or is_counter(grid):
        return 0
    steps = np.abs(np.diff(grid))
    low, high = np.percentile(steps, [10, 90])
    if (grid != grid.round()).any():
        return 3
    return 3 if high <= 2 * low and (high > 1 or len(grid) > 200) else 1
