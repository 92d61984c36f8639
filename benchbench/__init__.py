"""Compare functional regression methods. `__all__` is the public interface."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# In a checkout, methods/, simulations/ and conf/ lie beside this package, not inside it.
_package = Path(__file__).resolve().parent
if not (_package / "methods").is_dir():
    __path__.append(str(_package.parent))

if TYPE_CHECKING:
    from benchbench.bootstrap import Intervals, bootstrap_intervals
    from benchbench.curves import Curves
    from benchbench.design import Design, Outline, Replicate
    from benchbench.errors import InputError
    from benchbench.estimator import FunctionalRegressor, LinearFunctionalRegressor
    from benchbench.evaluation import Evaluation
    from benchbench.files.dataset import read_data
    from benchbench.files.models import load_model
    from benchbench.plugins.hooks import Method, Metric, Scenario, hookimpl
    from benchbench.plugins.registry import make_method

__all__ = [
    "Curves",
    "Design",
    "Evaluation",
    "FunctionalRegressor",
    "InputError",
    "Intervals",
    "LinearFunctionalRegressor",
    "Method",
    "Metric",
    "Outline",
    "Replicate",
    "Scenario",
    "bootstrap_intervals",
    "hookimpl",
    "load_model",
    "make_method",
    "read_data",
]

# Imported on first use, so that `--help` and `list` do not wait for scikit-learn.
_HOMES = {
    "Curves": "curves",
    "Design": "design",
    "Evaluation": "evaluation",
    "FunctionalRegressor": "estimator",
    "InputError": "errors",
    "Intervals": "bootstrap",
    "LinearFunctionalRegressor": "estimator",
    "Method": "plugins.hooks",
    "Metric": "plugins.hooks",
    "Outline": "design",
    "Replicate": "design",
    "Scenario": "plugins.hooks",
    "bootstrap_intervals": "bootstrap",
    "hookimpl": "plugins.hooks",
    "load_model": "files.models",
    "make_method": "plugins.registry",
    "read_data": "files.dataset",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'benchbench' has no attribute {name!r}")
    return getattr(import_module(f"benchbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
