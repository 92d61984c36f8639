"""R's objects as tables and named arrays."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.r_objects import RObject
from benchbench.data.tables.table import Table, table_of

# Of fda.usc and rainbow: the elements with the values and the grid, and the axis of the points.
_CURVE_CLASSES = {"fdata": ("data", "argvals", -1)} | dict.fromkeys(("fds", "fts"), ("y", "x", 0))


def r_items(
    name: str, item: RObject, path: Path, missing: frozenset[str], short: str = ""
) -> Iterator[tuple[str, NamedArray | Table]]:
    """A list's elements are named `list.element`. What holds no data is an empty array."""
    classes, slots = item.text("class") or (), item.attributes
    if kind := next((kind for kind in classes if kind in _CURVE_CLASSES), None):
        data, grid, point_axis = _CURVE_CLASSES[kind]
        array = _on_grid(item[data], item[grid], point_axis)
        yield f"{name}.{data}", replace(array, short_name=short or name)
        yield f"{name}.{grid}", NamedArray(np.asarray(array.axis))
    elif "funData" in classes:
        yield name, _on_grid(slots["X"], [*slots["argvals"].items.values()][-1], -1)
    elif "wavelength" in slots and "spc" in slots.get("data", RObject()).items:  # hyperSpec
        frame = slots["data"]
        yield f"{name}.spc", _on_grid(frame["spc"], slots["wavelength"], -1)
        others = {key: column for key, column in frame.items.items() if key != "spc"}
        yield from r_items(name, replace(frame, items=others), path, missing)
    elif item.values is not None:
        names = item.text("names") if item.values.ndim == 1 else None
        yield (
            name,
            NamedArray(
                item.values,
                None,
                item.dimnames(1),
                names or item.dimnames(0),
                layers=item.dimnames(2),
                short_name=short,
            ),
        )
    elif "row.names" in slots:
        if (columns := list(_columns(item))) and len(columns[0][1]):
            if ids := item.text("row.names"):
                columns.insert(0, ("", np.array(ids)))
            table = table_of(name, f"{path}, '{name}'", columns, missing)
            factors = [key for key, column in item.items.items() if "levels" in column.attributes]
            yield name, replace(table, factors=frozenset(factors))
    elif item.items:
        for key, element in item.items.items():
            yield from r_items(f"{name}.{key}", element, path, missing, key)
    else:
        yield (f"{name} (of class {classes[0]})" if classes else name), NamedArray(np.empty(0))


def _on_grid(matrix: RObject, grid: RObject, point_axis: int) -> NamedArray:
    values = np.asarray(matrix, float)
    values = values if values.ndim > 1 else np.expand_dims(values, point_axis + 1)
    # A surface, such as an fdata2d, has a list of grids.
    axis = np.asarray([*grid.items.values()][-1] if grid.items else grid, float).ravel()
    if len(axis) != values.shape[point_axis]:
        raise ValueError(f"a grid of {len(axis)} points for {values.shape[point_axis]} values")
    return NamedArray(values, axis, matrix.dimnames(1), matrix.dimnames(0), point_axis, True)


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
