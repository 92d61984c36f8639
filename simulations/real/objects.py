"""The arrays and columns of a set's files, by name. All calls to the readers are here."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.arrays import read_mat
from benchbench.data.formats.r_objects import RObject, read_r
from benchbench.data.formats.series import read_ts
from benchbench.data.tables.contents import read_table

Objects = dict[str, Array]
_Named = Iterator[tuple[str, Array]]


def read_objects(paths: Sequence[Path]) -> Objects:
    """Where several files hold one name, as training and test files do, its rows are stacked."""
    objects: Objects = {}
    for path in paths:
        read = {".csv": _table, ".mat": _matlab, ".ts": _series}.get(path.suffix, _r)
        for name, values in read(path):
            objects[name] = np.concatenate([objects[name], values]) if name in objects else values
    return objects


def _r(path: Path) -> _Named:
    """`list.element` and `frame.column`; a frame is also a matrix."""

    def named(name: str, item: RObject) -> _Named:
        if item.values is not None or "row.names" in item.attributes:
            values = np.asarray(item)
            if values.dtype.kind == "f":  # R's NA is a signalling NaN, on which numpy warns
                values = np.where(np.isnan(values), np.nan, values)
            yield name, values
        for key, part in item.items.items():
            yield from named(f"{name}.{key}", part)

    for name, item in read_r(path).items():
        yield from named(name, item)


def _matlab(path: Path) -> _Named:
    """`array`, `array.axis`, and `array.label` for each labelled column."""
    for name, array in read_mat(path).items():
        yield name, array.values
        if array.axis is not None:
            yield f"{name}.axis", array.axis
        for column, label in enumerate(array.labels or ()):
            yield f"{name}.{label}", array.values[:, column]


def _series(path: Path) -> _Named:
    series = read_ts(path)
    yield "target", np.asarray(series.target)
    for number, values in enumerate(series.channels, 1):
        yield f"channel {number}", values


def _table(path: Path) -> _Named:
    """The numbered columns as `spectrum`, their numbers as `spectrum.axis`; others by header."""
    table = read_table(path)
    found = {j: re.fullmatch(r"(?:wl)?(\d+)", header) for j, header in enumerate(table.headers)}
    numbers = {j: float(match[1]) for j, match in found.items() if match}
    yield "spectrum", table.numbers(list(numbers))
    yield "spectrum.axis", np.array(list(numbers.values()))
    for j in found.keys() - numbers.keys():
        if table.is_numeric(j):
            yield table.headers[j], table.numbers([j])[:, 0]
