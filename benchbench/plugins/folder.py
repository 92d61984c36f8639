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
    if name not in sys.modules:
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        sys.modules[name] = module_from_spec(spec)
        sys.path.append(str(folder))  # for `import helper` beside `from . import helper`
    invalidate_caches()
    return name


def _import(package: str, path: Path) -> Any:
    if "." in path.stem:
        raise InputError("Python cannot import a file with a dot in its name; rename it")
    # Cached bytecode goes by size and whole seconds, so it could hide a quick, small edit.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return import_module(f"{package}.{path.stem}")
    finally:
        sys.dont_write_bytecode = before
