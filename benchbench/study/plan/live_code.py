"""What a class or function consists of where it has no file, as in a notebook."""

import inspect
from functools import cached_property
from types import CodeType
from typing import Any


def live_parts(target: Any) -> list[Any]:
    """Its code without names of files or numbers of lines, and every value that it refers to."""
    if inspect.isclass(target):
        members = {
            name: _unwrapped(member)
            for name, member in vars(target).items()
            if inspect.isfunction(member) or not name.startswith(("__", "_abc_"))
        }
        return [target.__bases__, members]
    if not inspect.isfunction(target):  # a decorator's object, such as numba's
        return [type(target), getattr(target, "__wrapped__", None) or repr(target)]
    code = _instructions(target.__code__, target.__doc__)
    scope = target.__globals__
    used = {name: scope[name] for name in _names(target.__code__) if name in scope}
    cells = inspect.getclosurevars(target).nonlocals
    return [code, target.__defaults__, target.__kwdefaults__, cells, used]


def _unwrapped(member: Any) -> Any:
    if isinstance(member, property):
        return [member.fget, member.fset]
    if isinstance(member, cached_property):
        return member.func
    return member.__func__ if isinstance(member, staticmethod | classmethod) else member


def _instructions(code: CodeType, docstring: str | None = None) -> list[Any]:
    constants = [
        _instructions(constant) if isinstance(constant, CodeType) else [constant, type(constant)]
        for constant in code.co_consts
        if docstring is None or constant is not docstring
    ]
    return [code.co_code.hex(), " ".join(code.co_names + code.co_varnames), constants]


def _names(code: CodeType) -> set[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(_names, inner))
