"""The built-in methods. Each class is imported on first use, which keeps `list` quick."""

from typing import Any

from benchbench import Method, hookimpl
from benchbench.plugins.hooks import resolve

_LINEAR = {"linear": True}
_SELECTOR = {"linear": True, "selects_curves": True}
_ONE_CURVE = {"linear": True, "many_curves": False}
# By package: name, module and class, description, abilities.
_CATALOGUE: dict[str, list[tuple[str, str, str, dict[str, Any]]]] = {
    "auto": [
        ("auto", "estimator:Auto", "A blend of many models and views", {"selects_curves": True}),
    ],
    "ebayes": [
        ("ebayes", "estimator:EBayes", "Empirical Bayes with Gaussian-process priors", _SELECTOR),
    ],
    "paper": [
        ("new.Sm", "new_sm:NewSm", "Luo and Qi's decomposition, smooth", _LINEAR),
        ("new.SmSp", "new_smsp:NewSmSp", "Luo and Qi's, smooth and sparse", _SELECTOR),
    ],
    "baselines.functional": [
        ("pfr", "pfr:PFR", "Penalised splines on denoised curves, by REML", _ONE_CURVE),
        ("fbasis", "fbasis:FBasis", "Penalised splines, by GCV", _ONE_CURVE),
        ("fpcr", "fpcr:FPCR", "Regression on principal component scores", _ONE_CURVE),
        ("fpls", "fpls:FPLS", "Penalised functional partial least squares", _ONE_CURVE),
        ("fnp", "fnp:FNP", "Nadaraya-Watson on the L2 distance", {}),
        ("gp-msof", "gp_msof:GPMSOF", "A Gaussian process for each response component", {}),
    ],
    "baselines.selecting": [
        ("wLasso", "wlasso:WLasso", "Multi-response Lasso on wavelets", _SELECTOR),
        ("wwLasso", "wlasso:WWLasso", "Weighted Lasso on wavelets", _SELECTOR),
        ("FPCA+gLasso", "fpca_group:FPCAGroupLasso", "Group Lasso on FPCA scores", _SELECTOR),
        ("FPCA+gSCAD", "fpca_group:FPCAGroupSCAD", "Group SCAD on FPCA scores", _SELECTOR),
        ("forward-splines", "forward_splines:ForwardSplines", "Forward selection", _SELECTOR),
    ],
    "baselines.tuned": [
        ("tuned-pls", "pls:TunedPLS", "PLS with its preprocessing tuned", {}),
        ("tuned-ridge", "ridge:TunedRidge", "Ridge with its preprocessing tuned", {}),
        ("tuned-kernel", "ridge:TunedKernel", "Kernel ridge with its preprocessing tuned", {}),
        ("extra-trees", "trees:ExtraTrees", "Extra trees on the curves and their slopes", {}),
    ],
    "baselines.general": [
        ("pls", "pls:PLS", "Partial least squares for each response", _LINEAR),
        ("ridge", "ridge:Ridge", "Ridge regression for each response", _LINEAR),
        ("mean", "mean:Mean", "The training mean, whatever the curves", _LINEAR),
    ],
}
_METHODS = [
    Method(name, f"{__name__}.{package}.{home}", description, **abilities)
    for package, entries in _CATALOGUE.items()
    for name, home, description, abilities in entries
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
