"""Numba kernels whose cache is optional, and never stale."""

import ast
import hashlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import njit
from numba.core.compiler_lock import global_compiler_lock

from benchbench.core.garbage import collector_paused

_PATIENCE_SECONDS = 30


def kernel(*, inner: bool = False, **options: Any) -> Callable[[Any], Any]:
    """As `njit(cache=True, **options)`; where no folder is writable, each process compiles.

    A kernel cannot allocate arrays, which spares it reference counts, and division by zero is not
    checked. An `inner` kernel can be called only by other kernels, and is cached as part of them.
    """
    options |= {"_nrt": False, "error_model": "numpy"}
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": inner}

    def compile_(function: Any) -> Any:
        if not inner:
            with suppress(OSError, RuntimeError):
                # Numba watches only the kernel's own file, but names the cache after the function.
                function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename))
                dispatcher = njit(cache=True, **options)(function)
                lock = Path(dispatcher.stats.cache_path, f"{function.__qualname__}.lock")
                dispatcher.compile = partial(_in_turn, dispatcher.compile, lock)
                return dispatcher
        return njit(**options)(function)

    return compile_


def _in_turn(compile_: Callable[[Any], Any], lock: Path, signature: Any) -> Any:
    """Wait for a process that is compiling the same kernel, and so find it in the cache."""
    with global_compiler_lock, ExitStack() as held:  # the first makes the wait count as compiling
        with suppress(OSError, NotImplementedError):  # out of patience, or no locks on this disk
            held.enter_context(FileLock(lock, timeout=_PATIENCE_SECONDS))
        held.enter_context(collector_paused())
        return compile_(signature)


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
