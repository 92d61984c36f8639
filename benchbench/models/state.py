"""Fitted objects as JSON and arrays, and back, without running anything that the file names.

The JSON is a list of nodes, each of which may refer to earlier ones by their place; the last is
the whole. An object is rebuilt without its `__init__`, and only if its class is on the allow-list.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from benchbench.core.curves import Array
from benchbench.plugins.hooks import resolve

PREFIX = "state_"
# With each shared object counted as often as it is used, so that a small file cannot be vast.
MOST_NODES = 20_000_000
_NUMBERS = {
    name: np.dtype(name)
    for name in (
        *("bool", "float32", "float64"),
        *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
    )
}
_SEQUENCES = {"list": list, "tuple": tuple}
_FRAMEWORK = {
    "core.covariates": "Encoding",
    "core.curves": "Block Curves",
    "core.estimator": "CovariateTerm",
    "core.fitting.gaps": "CurveModel GapFiller",
    "core.fitting.wrappers": "Adapted",
    "models.fitted": "Fit PlainCoefficients Coefficients",
    "preprocessing.corrections": "Baseline Detrend MSC SNV",
    "preprocessing.filters": "Derivative Smooth",
    "preprocessing.preprocessed": "Preprocessed",
    "preprocessing.regridding": "Bin Crop",
    "preprocessing.responses": "BoxCox Log",
    "preprocessing.step": "FillGaps",
}


class UnsaveableError(TypeError):
    """The state holds something that is neither data nor of an allowed class."""


@cache
def allowed_classes() -> frozenset[str]:
    """As `module:Class`, the modules being those under `benchbench`."""
    modules = _FRAMEWORK | resolve("benchbench.methods.saveable:CLASSES")
    return frozenset(f"{home}:{name}" for home, names in modules.items() for name in names.split())


def encode(whole: Any) -> tuple[list[Any], dict[str, Array]]:
    """The nodes, and one flat array for each type of number."""
    encoder = _Encoder()
    encoder.add((whole,))
    return encoder.nodes, {PREFIX + key: np.concatenate(p) for key, p in encoder.numbers.items()}


class _Encoder:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.numbers: dict[str, list[Array]] = {}
        # The object is kept beside its place, so that no other gets its id.
        self._places: dict[int, tuple[int, Any]] = {}

    def add(self, value: Any) -> Any:
        """A plain value as it is; anything else as [its place]."""
        if isinstance(value, np.str_):
            return str(value)
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) not in self._places:
            node = self._node(value)
            self._places[id(value)] = len(self.nodes), value
            self.nodes.append(node)
        return [self._places[id(value)][0]]

    def _node(self, value: Any) -> list[Any]:
        kind = type(value)
        if isinstance(value, np.ndarray | np.generic) and value.dtype.name in _NUMBERS:
            # The layout decides the order of sums, which an ill-conditioned model feels.
            order: Any = "F" if value.ndim > 1 and value.strides[0] < value.strides[-1] else "C"
            self.numbers.setdefault(value.dtype.name, []).append(value.ravel(order))
            return [
                "array" if kind is np.ndarray else "number",
                value.dtype.name,
                value.shape,
                order,
            ]
        if kind is np.ndarray and value.ndim == 1:
            return ["labels", *map(self.add, value.tolist())]
        if kind in _SEQUENCES.values():
            return [kind.__name__, *map(self.add, value)]
        if kind is slice:
            return ["slice", *map(self.add, (value.start, value.stop, value.step))]
        if kind is dict:
            return ["dict", *(self.add(part) for pair in value.items() for part in pair)]
        if kind is pd.DataFrame:
            return ["table", self.add({name: value[name].to_numpy() for name in value})]
        name = f"{kind.__module__.removeprefix('benchbench.')}:{kind.__qualname__}"
        if name not in allowed_classes():
            raise UnsaveableError(f"{kind.__module__}.{kind.__qualname__}")
        fields = value._asdict() if hasattr(value, "_asdict") else vars(value)
        return ["object", name, {key: self.add(field) for key, field in fields.items()}]


def decode(nodes: Any, arrays: Mapping[str, Array]) -> Any:
    """The inverse of `encode`. Anything else raises an exception."""
    decoder = _Decoder(arrays)
    for kind, *content in nodes:
        decoder.add(kind, content)
    (whole,) = decoder.built[-1]
    return whole


class _Decoder:
    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.built: list[Any] = []
        self._arrays, self._used = arrays, dict.fromkeys(_NUMBERS, 0)
        self._sizes: list[int] = []

    def add(self, kind: str, content: list[Any]) -> None:
        self._sizes.append(1 + len(content))
        self.built.append(self._build(kind, content))
        if self._sizes[-1] > MOST_NODES:
            raise ValueError(f"its state has over {MOST_NODES:,} parts")

    def _get(self, value: Any) -> Any:
        if not isinstance(value, list | dict):
            return value
        (place,) = value
        if not 0 <= place < len(self.built):
            raise ValueError("its state refers to a part that it lacks")
        self._sizes[-1] += self._sizes[place]
        return self.built[place]

    def _build(self, kind: str, content: list[Any]) -> Any:
        if kind in ("array", "number"):
            values = self._array(*content)
            return values if kind == "array" else values[()]
        if kind == "object":
            return self._object(*content)
        parts = list(map(self._get, content))
        if kind == "dict":
            return dict(zip(parts[::2], parts[1::2], strict=True))
        if kind == "labels":
            return np.fromiter(parts, object, len(parts))
        if kind == "table":
            return pd.DataFrame(*parts)
        return slice(*parts) if kind == "slice" else _SEQUENCES[kind](parts)

    def _array(self, dtype: str, shape: list[int], order: Any) -> Array:
        """Each number is used once, so the arrays are no larger than the file's."""
        flat, start = self._arrays[PREFIX + dtype], self._used[dtype]
        if flat.dtype.name != dtype or not all(0 <= size < 2**31 for size in shape):
            raise ValueError("its state has an impossible array")
        self._used[dtype] += math.prod(shape)
        values = flat[start : self._used[dtype]].reshape(shape, order=order)
        return values.astype(_NUMBERS[dtype])

    def _object(self, name: str, fields: dict[str, Any]) -> Any:
        if name not in allowed_classes():
            raise ValueError(f"{name} is not a class that a model may hold")
        kind = resolve(f"benchbench.{name}")
        values = {key: self._get(value) for key, value in fields.items()}
        if issubclass(kind, tuple):
            return kind(**values)
        if any(key.startswith("__") or callable(getattr(kind, key, None)) for key in values):
            raise ValueError(f"its state would replace a method of {name}")
        built = object.__new__(kind)
        vars(built).update(values)
        return built
