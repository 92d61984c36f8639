"""What the Lasso and group-penalty baselines share."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from benchbench.core.curves import Array
from benchbench.core.estimator import LinearFunctionalRegressor

from ... import tuning
from ...solvers.threads import one_thread


class PathRegressor(LinearFunctionalRegressor):
    """Cross-validates a path of `n_penalties`, from the empty model down to `min_ratio` of it.

    With the default `min_ratio`, the path goes on for as long as the error keeps falling; with over
    1,024 columns it ends early once the error is well past its minimum. The descent stops when no
    group moves by `tol` times its penalty. Fitted attributes, with a row for each separate fit:
    `penalties_`, `cv_errors_` (NaN past the end of its path) and the chosen `penalty_`. `support_`
    marks the curves that any response uses.
    """

    n_penalties: int
    min_ratio: float | None
    tol: float
    max_iter: int
    cv: Any
    random_state: Any

    def _fit_path(
        self,
        X: Array,
        Y: Array,
        folds: tuning.Folds,
        weights: Array,
        *,
        default_ratio: float,
        gamma: float = np.inf,
    ) -> Array:
        """The coefficients; see `cross_validated_path` for the shapes."""
        from ...solvers.lasso.path import PathSettings, cross_validated_path

        ratio = default_ratio if self.min_ratio is None else self.min_ratio
        settings = PathSettings(
            n_penalties=tuning.whole("n_penalties", self.n_penalties, 2),
            min_ratio=tuning.number("min_ratio", ratio, below=1),
            tol=tuning.number("tol", self.tol),
            max_sweeps=tuning.whole("max_iter", self.max_iter),
            gamma=gamma,
            adaptive=self.min_ratio is None,
        )
        with one_thread():
            fit = cross_validated_path(X, Y, folds, weights, settings)
        self.penalties_, self.cv_errors_, self.n_iter_ = fit.penalties, fit.errors, fit.sweeps
        self.penalty_ = fit.penalties[np.arange(len(Y)), fit.chosen]
        if fit.sweeps >= settings.max_sweeps:
            warnings.warn(
                f"{type(self).__name__}: the descent did not converge in {settings.max_sweeps} "
                "sweeps at some penalties; raise max_iter, tol or min_ratio",
                ConvergenceWarning,
                stacklevel=4,
            )
        return fit.coefficients
