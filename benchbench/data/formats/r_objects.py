"""The objects of R's .rda, .RData and .rds files, as they are stored."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.storage import content, reading, require_values, stem

_NA_INTEGER = -(2**31)


@dataclass(frozen=True, eq=False)
class RObject:
    """A vector or array has `values`; a list or data frame has `items`; an S4 object has neither.

    Numbers are floats with NaN for NA. A factor is the text of its labels, blank for NA.
    Unnamed items are named 1, 2, ... The slots of an S4 object are among its `attributes`.
    """

    values: Array | None = None
    items: dict[str, RObject] = field(default_factory=dict)
    attributes: dict[str, RObject] = field(default_factory=dict)

    def __getitem__(self, name: str) -> RObject:
        return self.items[name]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The values; for a data frame, its columns side by side."""
        columns = [np.asarray(item) for item in self.items.values()]
        values = np.column_stack(columns) if self.values is None else self.values
        return np.array(values, dtype=dtype, copy=copy)

    def text(self, attribute: str) -> tuple[str, ...] | None:
        """An attribute such as `class`, `names` or `row.names`, if it is text."""
        return _text(self.attributes.get(attribute))

    def dimnames(self, axis: int) -> tuple[str, ...] | None:
        names = list(self.attributes.get("dimnames", RObject()).items.values())
        return _text(names[axis]) if axis < len(names) else None


def _text(item: RObject | None) -> tuple[str, ...] | None:
    if item is None or item.values is None or item.values.dtype.kind != "U":
        return None
    return tuple(item.values.ravel().tolist())


def read_r(path: Path, data: bytes | None = None) -> dict[str, RObject]:
    """The objects by name. rdata parses the file; its converter fails on matrix columns."""
    from rdata.parser import parse_data

    data = content(path) if data is None else data
    with reading(path, "an R data file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        root = parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds").object
        return _pairs(root) if data.startswith(b"RD") else {stem(path): _object(root)}


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _pairs(node: Any) -> dict[str, RObject]:
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        pairs[_string(_resolved(node.tag).value)] = _object(node.value[0])
        node = node.value[1]
    return pairs


def _string(node: Any) -> str:
    latin1 = node.info.gp & 4
    return (node.value or b"").decode("latin-1" if latin1 else "utf-8", errors="replace")


def _object(node: Any) -> RObject:
    node = _resolved(node)
    kind = node.info.type.name
    if kind not in ("VEC", "S4", "STR", "REAL", "INT", "LGL"):
        return RObject()
    attributes = _pairs(node.attributes)
    if kind == "S4":
        return RObject(attributes=attributes)
    if kind != "VEC":
        return RObject(_values(node, attributes), attributes=attributes)
    items: dict[str, RObject] = {}
    names = _text(attributes.get("names")) or [""] * len(node.value)
    for number, (name, item) in enumerate(zip(names, node.value, strict=True), 1):
        items[f"{name} ({number})" if name in items else name or str(number)] = _object(item)
    return RObject(items=items, attributes=attributes)


def _values(node: Any, attributes: dict[str, RObject]) -> Array:
    require_values("an R object", len(node.value))
    if node.info.type.name == "STR":
        values = np.array([_string(item) for item in node.value], dtype=str)
    else:
        values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
        # R's NA is a signalling NaN, which would make later arithmetic warn.
        values[np.isnan(values) if node.info.type.name == "REAL" else values == _NA_INTEGER] = (
            np.nan
        )
    if (levels := _text(attributes.get("levels"))) and values.dtype.kind == "f":
        values = np.array(["", *levels])[np.nan_to_num(values).astype(int)]
    if "dim" in attributes:
        values = values.reshape(np.asarray(attributes["dim"], int), order="F")
    return values
