"""Numba kernels whose cache is optional, and never stale."""

import ast
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


def kernel(**options: Any) -> Callable[[Any], Any]:
    """As `njit(cache=True, **options)`; where no folder is writable, each process compiles."""

    def compile_(function: Any) -> Any:
        try:
            # Numba watches only the kernel's own file, but names the cache after the function.
            function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
            return njit(cache=True, **options)(function)
        except (OSError, RuntimeError):
            return njit(**options)(function)

    return compile_


@cache
def _digest(path: Path) -> str:
    """Of the file and all that it reaches by relative imports."""
    sources, waiting = {}, [path]
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file] = file.read_bytes()
            waiting += _imported_files(file, sources[file])
    return hashlib.sha256(b"\0".join(sources.values())).hexdigest()[:12]


def _imported_files(path: Path, source: bytes) -> list[Path]:
    files = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            places = [home, *(home / alias.name for alias in node.names)]
            files += [place.with_suffix(".py") for place in places] + [home / "__init__.py"]
    return [file for file in files if file.is_file()]
