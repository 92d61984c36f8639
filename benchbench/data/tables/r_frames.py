"""R's objects as tables and named arrays."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.r_objects import RObject
from benchbench.data.tables.table import Table, table_of


def r_items(
    name: str, item: RObject, path: Path, missing: frozenset[str]
) -> Iterator[tuple[str, NamedArray | Table]]:
    """A list's elements are named `list.element`."""
    if item.values is not None:
        names = (item.dimnames(1), item.dimnames(0)) if item.values.ndim > 1 else (None, None)
        yield name, NamedArray(item.values, None, *names)
    elif "row.names" not in item.attributes:
        for key, element in item.items.items():
            yield from r_items(f"{name}.{key}", element, path, missing)
    elif columns := list(_columns(item)):
        if ids := item.text("row.names"):
            columns.insert(0, ("", np.array(ids)))
        factors = frozenset(k for k, column in item.items.items() if "levels" in column.attributes)
        yield name, replace(table_of(name, f"{path}, '{name}'", columns, missing), factors=factors)


def _columns(frame: RObject, prefix: str = "") -> Iterator[tuple[str, Array]]:
    """A matrix column is spread out under the headers that R prints, such as `NIR.900 nm`."""
    for name, column in frame.items.items():
        if column.values is None:
            if "row.names" in column.attributes:
                yield from _columns(column, f"{prefix}{name}.")
        elif column.values.shape[1:] in ((), (1,)):
            yield prefix + name, column.values.ravel()
        elif column.values.ndim == 2:
            labels = column.dimnames(1) or range(1, column.values.shape[1] + 1)
            for label, values in zip(labels, column.values.T, strict=True):
                own = str(label).startswith((f"{name}_", f"{name}."))  # as in tract$tract_1
                yield prefix + (str(label) if own else f"{name}.{label}"), values
