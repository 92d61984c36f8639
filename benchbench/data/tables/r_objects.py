"""The data frames and arrays of R's .rda, .RData and .rds files."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.storage import reading, require_values, stem
from benchbench.data.tables.table import Table, table_of

_NA_INTEGER = -(2**31)


def read_r(path: Path, data: bytes, missing: frozenset[str]) -> dict[str, NamedArray | Table]:
    """Objects by name; a list's elements are named `list.element`.

    rdata parses the file. Its converter is not used, as it fails on matrix columns.
    """
    from rdata.parser import parse_data

    with reading(path, "an R data file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        root = parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds").object
        objects = _pairs(root) if data.startswith(b"RD") else {stem(path): root}
        return {
            name: item
            for key, node in objects.items()
            for name, item in _items(key, node, path, missing)
        }


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _pairs(node: Any) -> dict[str, Any]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        pairs[_string(_resolved(node.tag).value)] = _resolved(node.value[0])
        node = node.value[1]
    return pairs


def _string(node: Any) -> str:
    latin1 = node.info.gp & 4
    return (node.value or b"").decode("latin-1" if latin1 else "utf-8", errors="replace")


def _values(node: Any) -> Array | None:
    """An atomic vector or array. Factors become their labels, and NA becomes NaN or blank."""
    if node is None or node.info.type.name not in ("STR", "REAL", "INT", "LGL"):
        return None
    require_values("an R object", len(node.value))
    attributes = _pairs(node.attributes)
    if node.info.type.name == "STR":
        values = np.array([_string(item) for item in node.value], dtype=str)
    else:
        values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        if node.info.type.name != "REAL":
            values[values == _NA_INTEGER] = np.nan
    if (levels := _values(attributes.get("levels"))) is not None:
        values = np.append("", levels)[np.nan_to_num(values).astype(int)]
    if "dim" in attributes:
        values = values.reshape(tuple(attributes["dim"].value), order="F")
    return values


def _names(node: Any) -> tuple[str, ...] | None:
    values = _values(node)
    return tuple(values.tolist()) if values is not None and values.dtype.kind == "U" else None


def _array(node: Any) -> NamedArray | None:
    values, attributes = _values(node), _pairs(node.attributes)
    if values is None:
        return None
    if "dimnames" not in attributes or values.ndim == 1:
        return NamedArray(values)
    names = [_names(_resolved(item)) for item in attributes["dimnames"].value]
    return NamedArray(values, labels=names[1], ids=names[0])


def _elements(node: Any) -> list[tuple[str, Any]]:
    names = _names(_pairs(node.attributes).get("names")) or [""] * len(node.value)
    pairs = enumerate(zip(names, node.value, strict=True), 1)
    return [(name or str(number), _resolved(item)) for number, (name, item) in pairs]


def _columns(frame: Any, prefix: str = "") -> Iterator[tuple[str, Array]]:
    """A matrix column is spread out under the headers that R prints, such as `NIR.900 nm`."""
    for name, node in _elements(frame):
        array = _array(node)
        if array is None and "row.names" in _pairs(node.attributes):
            yield from _columns(node, f"{prefix}{name}.")
        elif array is not None and array.values.shape[1:] in ((), (1,)):
            yield prefix + name, array.values.ravel()
        elif array is not None and array.values.ndim == 2:
            labels = array.labels or range(1, array.values.shape[1] + 1)
            for label, values in zip(labels, array.values.T, strict=True):
                yield f"{prefix}{name}.{label}", values


def _items(
    name: str, node: Any, path: Path, missing: frozenset[str]
) -> Iterator[tuple[str, NamedArray | Table]]:
    attributes = _pairs(node.attributes)
    if node.info.type.name != "VEC":
        if (array := _array(node)) is not None:
            yield name, array
    elif "row.names" not in attributes:
        for key, element in _elements(node):
            yield from _items(f"{name}.{key}", element, path, missing)
    elif columns := list(_columns(node)):
        if ids := _names(attributes["row.names"]):
            columns.insert(0, ("", np.array(ids)))
        yield name, table_of(name, f"{path}, '{name}'", columns, missing)
