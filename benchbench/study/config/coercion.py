"""Brings values from a config to the types that a dataclass declares."""

import dataclasses
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from benchbench.core.errors import InputError
from benchbench.core.names import unknown

_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
    NoneType: "null",
}


def field_types(kind: type) -> dict[str, Any]:
    """The type of each constructor argument of a dataclass."""
    try:
        hints = get_type_hints(kind)
    except NameError:  # some are imported for type checkers only
        hints = {}
    plain_types = {simple.__name__: simple for simple in _WORDS}
    return {
        field.name: hints.get(field.name, plain_types.get(str(field.type), field.type))
        for field in dataclasses.fields(kind)
        if field.init
    }


def defaults(kind: type) -> dict[str, Any]:
    """The default of each constructor argument of a dataclass that has one."""
    values = {
        field.name: field.default_factory() if callable(field.default_factory) else field.default
        for field in dataclasses.fields(kind)
        if field.init
    }
    return {key: value for key, value in values.items() if value is not dataclasses.MISSING}


def complete(kind: type, given: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """All arguments of the dataclass `kind`: those given, else its defaults, as their types."""
    types = field_types(kind)
    for key in given:
        if key not in types:
            raise unknown("key", f"{prefix}{key}", [prefix + name for name in types])
    values, fallbacks = {}, defaults(kind)
    for key, expected in types.items():
        if key in given:
            values[key] = coerce(given[key], expected, prefix + key)
        elif key not in fallbacks:
            raise InputError(f"{prefix}{key} has no default; give it a value")
        else:
            values[key] = fallbacks[key]
            with suppress(InputError):
                values[key] = coerce(fallbacks[key], expected, key)
    return values


def coerce(value: Any, kind: Any, key: str) -> Any:
    """`value` as the type `kind`, so that 1 and 1.0, or a and [a], are the same setting."""
    try:
        return _convert(value, kind)
    except (TypeError, OverflowError):
        raise InputError(f"{key} must be {_in_words(kind)}, not {value!r}") from None


def _convert(value: Any, kind: Any) -> Any:
    origin, options = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        for option in sorted(
            options, key=lambda kind: (get_origin(kind) or kind) is not type(value)
        ):
            with suppress(TypeError):
                return _convert(value, option)
        raise TypeError
    if origin is Literal:
        if value not in options:
            raise TypeError
        return options[options.index(value)]
    if origin in (list, tuple, Sequence):
        if value is None:
            raise TypeError
        items = value if isinstance(value, list | tuple) else [value]
        if origin is tuple and options and Ellipsis not in options:
            if len(items) != len(options):
                raise TypeError
            return tuple(map(_convert, items, options))
        converted = [_convert(item, options[0] if options else Any) for item in items]
        return converted if origin is list else tuple(converted)
    if origin in (dict, Mapping):
        if not isinstance(value, Mapping):
            raise TypeError
        return {str(k): _convert(v, options[1] if options else Any) for k, v in value.items()}
    if kind not in _WORDS:
        return value
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number and kind is float:
        return value + 0.0  # which also turns -0.0 into 0.0
    if is_number and kind is int and float(value).is_integer():
        return int(value)
    if kind in (str, Path) and (is_number or isinstance(value, str | Path)):
        return kind(str(value))
    if type(value) is not kind:
        raise TypeError
    return value


def _in_words(kind: Any) -> str:
    origin, options = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(_in_words(option) for option in options if option is not NoneType)
    if origin is Literal:
        return f"one of {', '.join(map(str, options))}"
    if origin in (list, tuple, Sequence):
        is_simple = options and (options[0] in _WORDS or get_origin(options[0]) is Literal)
        each = f", each {_in_words(options[0])}" if is_simple else ""
        return f"a list such as [a,b]{each}"
    return _WORDS.get(kind, "a mapping such as {key:value}")


def as_json(value: Any) -> Any:
    """Tuples as lists, and paths as text."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return value if value is None or isinstance(value, str | int | float) else str(value)
