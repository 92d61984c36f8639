"""Where a module's file is, and whose code it is. Nothing here imports the module."""

import sys
import sysconfig
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path


def module_spec(module: str) -> ModuleSpec | None:
    if loaded := getattr(sys.modules.get(module), "__spec__", None):
        return loaded if module != "__main__" else None
    parent, _, name = module.rpartition(".")
    above = module_spec(parent) if parent else None
    if not name.isidentifier() or (parent and not (above and above.submodule_search_locations)):
        return None
    path = list(above.submodule_search_locations or []) if above else None
    for finder in sys.meta_path:
        try:
            spec = finder.find_spec(module, path)
        except Exception:  # some finders expect the parent to be imported
            continue
        if spec:
            return spec
    return None


def module_file(module: str) -> Path | None:
    spec = module_spec(module)
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def package_home(package: str) -> Path | None:
    """The folder of a top-level package, or the file of a top-level module."""
    spec = module_spec(package)
    folders = list(spec.submodule_search_locations or []) if spec else []
    return Path(folders[0]) if folders else module_file(package)


def is_library(package: str) -> bool:
    """True for Python's own packages and installed ones, as opposed to code being worked on."""
    if package in sys.stdlib_module_names:
        return True
    home = package_home(package)
    return home is not None and is_installed(home)


def is_installed(home: Path) -> bool:
    """`pip --target` installs anywhere, so a record of the installation counts too."""
    return (
        bool({"site-packages", "dist-packages"} & set(home.parts))
        or home.is_relative_to(sysconfig.get_path("stdlib"))
        or bool(installation_records(home))
    )


def installation_records(home: Path) -> list[Path]:
    """The RECORD files of the distributions that installed this package."""
    try:
        return _owners(home.parent, home.parent.stat().st_mtime_ns).get(home.name, [])
    except OSError:
        return []


@cache
def _owners(folder: Path, changed: int) -> dict[str, list[Path]]:
    owners: dict[str, list[Path]] = {}
    for record in sorted(folder.glob("*.dist-info/RECORD")):
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        for name in {line.partition(",")[0].partition("/")[0] for line in lines}:
            owners.setdefault(name, []).append(record)
    return owners
