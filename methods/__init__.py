"""The built-in methods. Each class is imported on first use, which keeps `list` quick."""

from typing import Any

from benchbench import Method, hookimpl
from benchbench.plugins.hooks import resolve


def _method(name: str, home: str, description: str, **abilities: Any) -> Method:
    return Method(name, f"{__name__}.{home}", description, **abilities)


_METHODS = [
    _method(
        "ebayes",
        "ebayes:EBayes",
        "Empirical Bayes with Gaussian-process priors and curve selection; nothing to tune",
        selects_curves=True,
        linear=True,
    ),
    _method("ridge", "ridge:Ridge", "Ridge regression on the raw curves", linear=True),
    _method("mean", "mean:Mean", "The training mean, whatever the curves", linear=True),
]
_CLASSES = {method.estimator.partition(":")[2]: method.estimator for method in _METHODS}
__all__ = list(_CLASSES)


@hookimpl
def benchbench_methods() -> list[Method]:
    return list(_METHODS)


def __getattr__(name: str) -> Any:
    if name not in _CLASSES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve(_CLASSES[name])
