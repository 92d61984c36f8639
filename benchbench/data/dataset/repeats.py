"""The guard against repeated scans of one specimen that would fall on both sides of a split."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchbench.core.curves import Array, Curves
from benchbench.data.formats.cells import looks_numeric

_PROBED_ROWS, _PROBED_POINTS, _MOST_SCANS = 96, 48, 40
# Scans of one specimen are this many times closer to each other than to any other row.
_GAP = 4
_SPECIMEN = re.compile(
    r"(?i:sample|specimen|subject|patient|participant|animal|(?<![a-z])(id|lot)(?![a-z]))"
    r"|[a-z]I[Dd]$"
)
_ANY_COLUMN = "`groups=COLUMN`, with a column that names the specimen"


@dataclass(frozen=True)
class _Neighbours:
    """Some rows, the nearest row to each, and how many lie far closer to it than all others."""

    rows: Array
    nearest: Array
    close: Array


def leak_warnings(X: Curves, Y: Array, labels: Mapping[str, Array], rows: Array) -> list[str]:
    """`labels` are the columns without a role; `rows` leaves out known copies and repeats."""
    n = len(rows)
    if n < 8:
        return []
    outcome, labels = _outcomes(Y[rows]), {name: cells[rows] for name, cells in labels.items()}
    columns = dict(_groupings(labels))
    shared = [k for k, codes in columns.items() if _share_responses(k, labels[k], codes, outcome)]
    if shared:
        name = min(shared, key=lambda name: (not _SPECIMEN.search(name), columns[name].max()))
        sets = f"{n:,} rows form {columns[name].max() + 1:,} sets"
        return [_warning(f"{sets} that share their '{name}' and all responses", f"`groups={name}`")]
    near = _neighbours(X, rows)
    if _repeat_responses(outcome, near):
        finding = f"{n:,} rows form {outcome.max() + 1:,} sets that share all responses"
        return [_warning(finding, f"`groups=responses` or {_ANY_COLUMN}")]
    tight = near.close > 0
    if tight.mean() < 0.75 or not _are_specimens(n * np.mean(1 / (near.close[tight] + 1)), n):
        return []
    finding = "most rows lie far closer to a few others than to the rest"
    for name in sorted(columns, key=lambda name: -columns[name].max()):
        if np.mean((columns[name][near.rows] == columns[name][near.nearest])[tight]) >= 0.9:
            return [_warning(f"{finding}, and share their '{name}' with them", f"`groups={name}`")]
    return [_warning(finding, _ANY_COLUMN)]


def _warning(finding: str, remedy: str) -> str:
    return (
        f"These look like repeated scans: {finding}. On both sides of a split they make every "
        f"error look too small. Keep them together with {remedy}"
    )


def _outcomes(Y: Array) -> Array:
    """A code for each distinct set of responses, in their order. Rows without any share none."""
    own = np.where(np.isfinite(Y).any(axis=1), -1, np.arange(len(Y)))
    keys = np.column_stack([np.nan_to_num(Y, nan=np.inf), own])
    order = np.lexsort(keys.T[::-1])
    changes = (keys[order][1:] != keys[order][:-1]).any(axis=1)
    return np.append(0, np.cumsum(changes))[np.argsort(order)]


def _groupings(labels: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, cells in labels.items():
        codes = pd.factorize(cells.astype(object))[0]
        if 4 <= codes.max() + 1 <= len(codes) - 4 and np.mean(cells == "") < 0.5:
            yield name, codes


def _are_specimens(count: float, n: int) -> bool:
    """A few large sets are the levels of a design."""
    return count >= 8 or (count >= 5 and n / count <= 3.5)


def _share_responses(name: str, cells: Array, codes: Array, outcome: Array) -> bool:
    sizes, base = np.bincount(codes), outcome.max() + 1
    agreeing = (np.bincount(np.unique(codes * base + outcome) // base) == 1)[sizes > 1]
    if len(agreeing) < 4 or agreeing.mean() < 0.9:
        return False
    if _SPECIMEN.search(name):
        return True
    # A column of numbers may be a response in other units, unless it counts specimens in runs.
    in_runs = np.count_nonzero(np.diff(codes)) < 1.2 * len(sizes)
    counts = in_runs and all(cell.isdigit() for cell in cells[:50].tolist())
    return bool(counts or not looks_numeric(cells[0])) and _are_specimens(base, len(codes))


def _repeat_responses(outcome: Array, near: _Neighbours) -> bool:
    """Whether many small sets of rows have equal responses, and not just by rounding."""
    sizes = np.bincount(outcome)
    repeated = sizes[outcome] > 1
    if not _are_specimens(len(sizes), len(outcome)) or (sizes > 1).sum() < 5:
        return False
    alike = (outcome[near.rows] == outcome[near.nearest])[repeated[near.rows]]
    apart = (near.close == sizes[outcome[near.rows]] - 1)[repeated[near.rows]]
    if len(alike) >= 5 and np.mean(alike & apart) >= 0.8:
        return True
    if repeated.mean() < 0.5 or len(sizes) < 8:
        return False
    # Rows that are sorted by a rounded response come in runs too, but in order.
    runs = outcome[np.diff(outcome, prepend=-1) != 0]
    if len(runs) <= 1.2 * len(sizes) and abs(np.sign(np.diff(runs)).mean()) < 0.8:
        return True
    return bool(np.median(sizes) <= 6 and len(sizes) >= 15 and alike.mean() >= 0.8)


def _neighbours(X: Curves, rows: Array) -> _Neighbours:
    points = np.unique(np.linspace(0, X.shape[1] - 1, _PROBED_POINTS).astype(int))
    probes = np.unique(np.linspace(0, len(rows) - 1, _PROBED_ROWS).astype(int))
    values = X.matrix[np.ix_(rows, points)]
    seen = np.isfinite(values)
    with np.errstate(all="ignore"):
        values = np.where(seen, values - np.nansum(values, axis=0) / seen.sum(axis=0), 0)
        values /= np.sqrt((values**2).mean(axis=0))
    values[~np.isfinite(values)] = 0
    squares = (values**2).sum(axis=1)
    distances = squares[probes, None] + squares - 2 * values[probes] @ values.T
    distances[np.arange(len(probes)), probes] = np.inf
    most = min(_MOST_SCANS, max(2, len(rows) // 4))
    least = np.sort(np.partition(distances, most, axis=1)[:, : most + 1], axis=1).clip(1e-12)
    gaps = (least[:, 1:] >= _GAP**2 * least[:, :-1]) & (seen.mean() > 0.7)
    close = np.where(gaps.any(axis=1), most - gaps[:, ::-1].argmax(axis=1), 0)
    return _Neighbours(probes, distances.argmin(axis=1), close)
