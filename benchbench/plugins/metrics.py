"""The built-in metrics."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from benchbench import Metric, hookimpl

if TYPE_CHECKING:
    from benchbench import Evaluation
    from benchbench.core.curves import Array


def _mean_square(errors: Array, evaluation: Evaluation) -> float:
    scales = evaluation.data.response_scales
    return float(((errors if scales is None else errors / scales) ** 2).mean())


def mspe(evaluation: Evaluation) -> float:
    data = evaluation.data
    truth = data.Y_test if data.F_test is None else data.F_test
    return _mean_square(evaluation.predictions - truth, evaluation)


def r2(evaluation: Evaluation) -> float | None:
    Y = evaluation.data.Y_train
    if (Y[0] == Y).all():
        return None
    total = _mean_square(Y - Y.mean(axis=0), evaluation)
    return 1 - _mean_square(Y - evaluation.fitted, evaluation) / total


def selected_curves(model: Any, n_curves: int) -> Array | None:
    """`support_`, if it is one bool for each curve; in `SVR` or `RFE` it means something else."""
    import numpy as np

    support = np.asarray(getattr(model, "support_", ()))
    if support.shape != (n_curves,) or not np.isin(support, (0, 1)).all():
        return None
    return support.astype(bool)


def _share_right(evaluation: Evaluation, active: bool) -> float | None:
    """Of the curves that truly are (or are not) active, the share that the model treats so."""
    truth = evaluation.data.true_support
    if truth is None or not (truth == active).any():
        return None
    support = selected_curves(evaluation.model, len(truth))
    if support is None:  # a method that does not select uses every curve
        return float(active)
    return float((support[truth == active] == active).mean())


def sensitivity(evaluation: Evaluation) -> float | None:
    return _share_right(evaluation, True)


def specificity(evaluation: Evaluation) -> float | None:
    return _share_right(evaluation, False)


def n_components(evaluation: Evaluation) -> float | None:
    import numpy as np

    count = getattr(evaluation.model, "n_components_", None)
    return None if count is None else float(np.mean(count))


@hookimpl
def benchbench_metrics() -> list[Metric]:
    return [
        Metric("mspe", mspe, "Mean squared test error, against the noise-free responses if known"),
        Metric("r2", r2, "Share of the training responses' variance that is fitted, pooled"),
        Metric("sensitivity", sensitivity, "Share of the active curves that are selected"),
        Metric("specificity", specificity, "Share of the inactive curves that are left out"),
        Metric("n_components", n_components, "Components in the model, averaged over responses"),
    ]
