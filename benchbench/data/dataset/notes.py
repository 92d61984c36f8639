"""The lines that tell the user what was understood."""

from collections import Counter
from itertools import groupby

import numpy as np

from benchbench.core.curves import Curves
from benchbench.data.layouts.grids import span
from benchbench.data.layouts.pieces import Curve, Part
from benchbench.data.tables.table import listing

_LAYOUTS = {
    "rows": "samples in rows",
    "columns": "samples in columns",
    "long": "long format, with positions in '{}'",
    "files": "a file for each sample",
}


def constants(X: Curves, samples: list[str]) -> list[str]:
    """A curve that never varies, or a flat one among shaped ones, is often a failed scan."""
    same, flat = [], np.zeros(len(X), bool)
    for block, values in X.by_block():
        unvarying = (np.ptp(values, axis=0) == 0).all(axis=1) & (len(X) > 1)
        same += [X.names[block.curves.start + j] for j in np.flatnonzero(unvarying).tolist()]
        level = np.ptp(values, axis=2) == 0
        flat |= (level & (level.mean(axis=0) < 0.5)).any(axis=1)
    names = [samples[i] for i in np.flatnonzero(flat).tolist()]
    notes = [f"Curves that are the same in every sample: {listing(same, 4)}"] if same else []
    return [*notes, f"Flat curves, kept as they are: {listing(names, 4)}"] if names else notes


def summary(
    parts: list[Part], curves: list[Curve], X: Curves, responses: list[str], holder: Part
) -> list[str]:
    def shape(curve: Curve) -> str:
        extent = (
            "with no grid, so equally spaced" if curve.grid is None else f"from {span(curve.grid)}"
        )
        return f"{curve.values.shape[1]:,} points {extent}"

    layouts = " and ".join(
        dict.fromkeys(_LAYOUTS[p.layout].format(p.grid_name) for p in parts if p.curves)
    )
    ids = f"; ids from '{holder.id_header}'" if holder.id_header else ""
    ids = "; ids from the headers" if holder.layout == "columns" and ids else ids
    sources = listing([part.source for part in parts], 3, "; ")
    lines = [f"Samples: {len(X):,}, from {sources} ({layouts}{ids})"]
    for text, alike in groupby(curves, shape):
        names = [curve.name for curve in alike]
        count = "Curve" if len(names) == 1 else f"Curves ({len(names):,})"
        lines.append(f"{count} {listing(names, 4)}: {text}")
    if len(lines) > 13:
        lines[12:] = [f"Curves in all: {len(curves):,}"]
    if X.covariates is not None:
        described = [
            name if values.dtype.kind == "f" else f"{name} ({listing(sorted({*values}), 4)})"
            for name, values in X.covariates.items()
        ]
        lines.append(f"Covariates: {listing(described, 25)}")
    return [*lines, f"Responses: {listing(responses, 25)}"] if responses else lines


def condensed(notes: list[str]) -> list[str]:
    """At most three notes of a kind, since a thousand files may each have the same one."""
    notes = list(dict.fromkeys(notes))
    kinds = [" ".join(note.split()[:2]) for note in notes]
    totals, seen, kept = Counter(kinds), Counter[str](), []
    for note, kind in zip(notes, kinds, strict=True):
        seen[kind] += 1
        if seen[kind] <= 3:
            more = totals[kind] - 3 if seen[kind] == 3 else 0
            kept.append(f"{note} (and {more:,} more such notes)" if more else note)
    return kept
