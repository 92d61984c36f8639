"""Import paths that are not where their files are."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

# In a checkout these lie beside the package; a wheel has them inside it.
_BESIDE = {"benchbench.methods", "benchbench.simulations", "benchbench.conf"}
_PACKAGE = Path(__file__).resolve().parent

# Released paths, which users' scripts and pickled estimators name: (old home, new home, modules).
_MOVES = [
    ("", "core.", "curves design errors estimator evaluation folds"),
    ("methods.", "methods.paper.", "new_sm new_smsp"),
    ("methods.", "methods.baselines.functional.", "fbasis fnp fpcr fpls gp_msof pfr"),
    ("methods.", "methods.baselines.selecting.", "fpca_group wlasso"),
    ("methods.", "methods.baselines.general.", "mean pls ridge"),
]
_MOVED = {old + name: new + name for old, new, names in _MOVES for name in names.split()} | {
    "bootstrap": "models.intervals",
    "plugins.r_regressor": "plugins.r.regressor",
}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name in _BESIDE and not (_PACKAGE / "conf").is_dir():
            return PathFinder.find_spec(name, [str(_PACKAGE.parent)])
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "benchbench" and rest in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        home = _MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"benchbench.{home}")


def install() -> None:
    # First, or an editable install of another checkout would answer for the folders beside.
    sys.meta_path.insert(0, _Finder())
