"""The built-in methods. Each class is imported on first use, which keeps `list` quick."""

from typing import Any

from benchbench import Method, hookimpl
from benchbench.plugins.hooks import resolve


def _method(name: str, home: str, description: str, **abilities: Any) -> Method:
    return Method(name, f"{__name__}.{home}", description, **abilities)


_SELECTOR = {"linear": True, "selects_curves": True}
_ONE_CURVE = {"linear": True, "many_curves": False}
_METHODS = [
    _method("ebayes", "ebayes:EBayes", "Empirical Bayes with Gaussian-process priors", **_SELECTOR),
    _method("new.Sm", "new_sm:NewSm", "Luo and Qi's decomposition, smooth", linear=True),
    _method("new.SmSp", "new_smsp:NewSmSp", "Luo and Qi's, smooth and sparse", **_SELECTOR),
    _method("pfr", "pfr:PFR", "Penalised splines on denoised curves, by REML", **_ONE_CURVE),
    _method("fbasis", "fbasis:FBasis", "Penalised splines, by GCV", **_ONE_CURVE),
    _method("fpcr", "fpcr:FPCR", "Regression on principal component scores", **_ONE_CURVE),
    _method("fpls", "fpls:FPLS", "Penalised functional partial least squares", **_ONE_CURVE),
    _method("fnp", "fnp:FNP", "Nadaraya-Watson on the L2 distance"),
    _method("gp-msof", "gp_msof:GPMSOF", "A Gaussian process for each response component"),
    _method("wLasso", "wlasso:WLasso", "Multi-response Lasso on wavelets", **_SELECTOR),
    _method("wwLasso", "wlasso:WWLasso", "Weighted Lasso on wavelets", **_SELECTOR),
    _method("FPCA+gLasso", "fpca_group:FPCAGroupLasso", "Group Lasso on FPCA scores", **_SELECTOR),
    _method("FPCA+gSCAD", "fpca_group:FPCAGroupSCAD", "Group SCAD on FPCA scores", **_SELECTOR),
    _method("pls", "pls:PLS", "Partial least squares for each response", linear=True),
    _method("ridge", "ridge:Ridge", "Ridge regression for each response", linear=True),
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
