"""FPCA+gLasso and FPCA+gSCAD: group penalties on each curve's principal component scores."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError

from ... import tuning
from ...solvers.fpca import count_for_share, principal_components
from ...solvers.spectrum import centred
from .path_regressor import PathRegressor


class FPCAGroupLasso(PathRegressor):
    """Minimises |y - sum_j Q_j b_j|^2 / (2 n) + penalty * sum_j sqrt(K_j) |b_j| for each response.

    Q_j holds the orthonormalised K_j scores that explain `variance` of curve j; `score_counts_`
    gives the K_j. See `PathRegressor`.
    """

    def __init__(
        self,
        *,
        variance: float = 0.99,
        n_penalties: int = 100,
        min_ratio: float | None = None,
        tol: float = 1e-3,
        max_iter: int = 100_000,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        self.variance = variance
        self.n_penalties = n_penalties
        self.min_ratio = min_ratio
        self.tol = tol
        self.max_iter = max_iter
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        share, gamma = tuning.number("variance", self.variance, at_most=1), self._gamma()
        folds = tuning.baseline_folds(curves, self.cv, self.random_state)
        scores, functions = [], []
        for block, values in curves.by_block():
            for curve in values.swapaxes(0, 1):
                found, eigenfunctions, variances = principal_components(curve, block.weights)
                k = count_for_share(variances, share)
                scores.append(found[:, :k] / np.sqrt(variances[:k]))
                functions.append(eigenfunctions[:, :k] / np.sqrt(variances[:k]))
        self.score_counts_ = counts = np.array([part.shape[1] for part in scores])
        X = np.zeros((curves.n_curves, max(1, counts.max()), len(Y)))
        for group, part in zip(X, scores, strict=True):
            group[: part.shape[1]] = part.T

        ratio = 0.05 if counts.sum() >= len(Y) else 1e-4  # as grpreg
        responses = centred(Y).T[:, None]
        B = self._fit_path(X, responses, folds, np.sqrt(counts), default_ratio=ratio, gamma=gamma)
        self.support_ = B.any(axis=(1, 2))
        parts = [part @ b[: part.shape[1]] for part, b in zip(functions, B, strict=True)]
        self.set_coefficients(curves, Y, np.vstack(parts))

    def _gamma(self) -> float:
        return np.inf


class FPCAGroupSCAD(FPCAGroupLasso):
    """As `FPCAGroupLasso`, with the SCAD penalty, which is flat beyond gamma times its weight."""

    def __init__(
        self,
        gamma: float = 4.0,
        *,
        variance: float = 0.99,
        n_penalties: int = 100,
        min_ratio: float | None = None,
        tol: float = 1e-3,
        max_iter: int = 100_000,
        cv: Any = None,
        random_state: Any = None,
    ) -> None:
        super().__init__(
            variance=variance,
            n_penalties=n_penalties,
            min_ratio=min_ratio,
            tol=tol,
            max_iter=max_iter,
            cv=cv,
            random_state=random_state,
        )
        self.gamma = gamma

    def _gamma(self) -> float:
        if tuning.number("gamma", self.gamma) <= 2:
            raise InputError(f"gamma must be above 2, not {self.gamma!r}")
        return float(self.gamma)
