"""How well the selected curves match the active ones. A method that does not select uses all."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.evaluation import Evaluation
from benchbench.plugins.adapter import fitted_attribute


def selected_curves(model: Any, n_curves: int) -> Array | None:
    """`support_`, if it is one bool for each curve; in `SVR` or `RFE` it means something else."""
    support = np.asarray(fitted_attribute(model, "support_", ()))
    if support.shape != (n_curves,) or not np.isin(support, (0, 1)).all():
        return None
    return support.astype(bool)


def _used(evaluation: Evaluation, truth: Array) -> Array:
    support = selected_curves(evaluation.model, len(truth))
    return np.ones(len(truth), bool) if support is None else support


def sensitivity(evaluation: Evaluation) -> float | None:
    truth = evaluation.data.true_support
    if truth is None or not truth.any():
        return None
    return float(_used(evaluation, truth)[truth].mean())


def specificity(evaluation: Evaluation) -> float | None:
    truth = evaluation.data.true_support
    if truth is None or truth.all():
        return None
    return float((~_used(evaluation, truth)[~truth]).mean())


def fdr(evaluation: Evaluation) -> float | None:
    """Zero if nothing is selected, so that its mean is Benjamini and Hochberg's rate."""
    if (truth := evaluation.data.true_support) is None:
        return None
    used = _used(evaluation, truth)
    return float((used & ~truth).sum() / max(1, used.sum()))


def exact_recovery(evaluation: Evaluation) -> float | None:
    if (truth := evaluation.data.true_support) is None:
        return None
    return float((_used(evaluation, truth) == truth).all())
