"""wLasso and wwLasso: the Lasso on wavelet coefficients."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.names import match

from ... import tuning
from ...solvers.spectrum import centred, divide
from ...solvers.wavelets import WaveletTransform
from .path_regressor import PathRegressor


class WLasso(PathRegressor):
    """Minimises |Y - W B|^2 / (2 n) + penalty * sum_k |B_k|, W being standardised wavelets.

    B_k holds coefficient k for all responses, so they select together. See `PathRegressor`.
    """

    def __init__(
        self,
        *,
        wavelet: str = "sym8",
        n_penalties: int = 100,
        min_ratio: float | None = None,
        tol: float = 3e-3,
        max_iter: int = 100_000,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        self.wavelet = wavelet
        self.n_penalties = n_penalties
        self.min_ratio = min_ratio
        self.tol = tol
        self.max_iter = max_iter
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        transform = WaveletTransform(curves, self.wavelet)
        W = transform.coefficients(curves)
        problems, weights = self._problems(W, centred(Y).T, folds)
        ratio = 1e-2 if len(W) > len(Y) else 1e-4  # as glmnet
        B = self._fit_path(W[:, None], problems, folds, weights, default_ratio=ratio)[:, 0]
        self.support_ = np.logical_or.reduceat(
            B.any(axis=1), np.cumsum(transform.sizes) - transform.sizes
        )
        self.set_coefficients(curves, Y, transform.slopes(B) / curves.weights[:, None])

    def _problems(self, W: Array, responses: Array, folds: tuning.Folds) -> tuple[Array, Array]:
        """The responses grouped into separate fits, and the weights of their penalties."""
        return responses[None], np.ones(1)


class WWLasso(WLasso):
    """The Lasso for each response apart, with each coefficient's penalty weighted.

    The weight is one over the coefficient's SD (`weights="variance"`), or one over its absolute
    correlation with the response (`"correlation"`, recomputed in each fold).
    """

    def __init__(
        self,
        weights: str = "variance",
        *,
        wavelet: str = "sym8",
        n_penalties: int = 100,
        min_ratio: float | None = None,
        tol: float = 3e-3,
        max_iter: int = 100_000,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        super().__init__(
            wavelet=wavelet,
            n_penalties=n_penalties,
            min_ratio=min_ratio,
            tol=tol,
            max_iter=max_iter,
            cv=cv,
            random_state=random_state,
        )
        self.weights = weights

    def _problems(self, W: Array, responses: Array, folds: tuning.Folds) -> tuple[Array, Array]:
        if match("weights", str(self.weights), ["variance", "correlation"]) == "variance":
            strengths = np.sqrt(np.einsum("ki,ki->k", W, W))
        else:
            rows = [*(train for train, _ in folds), np.arange(W.shape[1])]
            strengths = np.abs([_unit(responses[:, r]) @ _unit(W[:, r]).T for r in rows])
        return responses[:, None], divide(strengths.max(), strengths)


def _unit(rows: Array) -> Array:
    rows = centred(rows.T).T
    return divide(rows, np.linalg.norm(rows, axis=1, keepdims=True))
