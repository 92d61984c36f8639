"""The arrays and columns of a set's files, by name. All calls to the readers are here."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import read_contents


class Objects:
    """Names are `list.element`, `frame.column`, `array.axis` or a text file's headers.

    A name with wildcards gives the columns that match, side by side. Where several files hold one
    name, as training and test files do, their rows are stacked.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        self._arrays: dict[str, Array] = {}
        for name, values in (item for path in paths for item in _read(path)):
            earlier = self._arrays.get(name)
            self._arrays[name] = values if earlier is None else np.concatenate([earlier, values])

    def __getitem__(self, name: str) -> Array:
        if "*" in name:
            return np.column_stack([self._arrays[column] for column in self.like(name)])
        return self._arrays[name]

    def like(self, pattern: str) -> list[str]:
        return [name for name in self._arrays if fnmatchcase(name, pattern)]


def _read(path: Path) -> Iterator[tuple[str, Array]]:
    if path.suffix == ".ts":
        cases = [line.split(":") for line in path.read_text().split("@data")[-1].split()]
        *curves, target = zip(*cases, strict=True)
        yield "target", np.array(target, float)
        for number, curve in enumerate(curves, 1):
            yield f"curve {number}", np.array([row.split(",") for row in curve], float)
        return
    contents = read_contents(path, ReadOptions())
    for name, array in contents.arrays.items():
        yield name, array.values
        if array.axis is not None:
            yield f"{name}.axis", array.axis
        if path.suffix == ".mat" and array.labels:
            yield from zip((f"{name}.{k}" for k in array.labels), array.values.T, strict=True)
    for table in contents.tables:
        prefix = "" if path.suffix == ".csv" else f"{table.name}."
        numbers = table.number_format.numbers(table.cells)
        for column, header in enumerate(table.headers):
            is_text = np.isinf(numbers[:, column]).any()
            yield prefix + header, np.array(table.text(column)) if is_text else numbers[:, column]
