"""Loads the plugins in a user's folder."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from benchbench.core.errors import InputError
from benchbench.plugins.r.script import RScriptPlugin

# Where `new` writes by default.
USUAL_FOLDER = Path("my_methods")
# Of each folder's Python files when they were loaded, and the folders that were put on the path.
_stamps: dict[Path, dict[Path, tuple[int, int]]] = {}
_appended: set[str] = set()


def plugins_in(folder: Path) -> Iterator[tuple[Path, Callable[[], Any]]]:
    """Each Python file, package and R file in `folder`, with a function that loads it.

    Names that start with `_` or `.` are left for the plugins to use as helpers.
    """
    folder = folder.expanduser()
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(
            f"cannot read plugin_dir '{folder}' ({error.strerror}); "
            "give the folder that holds your plugin files"
        ) from None
    package = _as_package(folder.resolve())
    for path in paths:
        if path.name.startswith(("_", ".")):
            continue
        if path.suffix == ".py" or (path / "__init__.py").is_file():
            yield path, partial(_import, package, path)
        elif path.suffix.lower() == ".r":
            yield path, partial(RScriptPlugin, path)


def _as_package(folder: Path) -> str:
    """Make the folder a package of its own, so that its files shadow no installed module."""
    name = f"benchbench_plugins_{hashlib.sha256(bytes(folder)).hexdigest()[:12]}"
    files = [*folder.glob("*.py"), *folder.glob("*/*.py"), *folder.glob("*/*/*.py")]
    stamps = {
        path: (path.stat().st_size, path.stat().st_mtime_ns) for path in filter(Path.exists, files)
    }
    # A notebook outlives an edit, and may go on to a folder whose helpers have the same names.
    for other in _stamps.keys() - {folder}:
        _forget(other)
    if _stamps.get(folder, stamps) != stamps:
        _forget(folder, name)
    _stamps[folder] = stamps
    if name not in sys.modules:
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[name] = module_from_spec(spec)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for `import helper` beside `from . import helper`
        _appended.add(str(folder))
    invalidate_caches()
    return name


def _forget(folder: Path, package: str = "") -> None:
    """Unload what was imported from the folder by a bare name, and its `package`."""
    if str(folder) in _appended:
        _appended.remove(str(folder))
        sys.path[:] = [entry for entry in sys.path if entry != str(folder)]
    elif not package:
        return
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        if top == package or (
            file.startswith(str(folder / top)) and top not in ("__main__", "benchbench")
        ):
            del sys.modules[name]


def _import(package: str, path: Path) -> Any:
    if "." in path.stem:
        raise InputError("Python cannot import a file with a dot in its name; rename it")
    # Cached bytecode goes by size and whole seconds, so it could hide a quick, small edit.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return import_module(f"{package}.{path.stem}")
    finally:
        sys.dont_write_bytecode = before
