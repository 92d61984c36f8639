"""The new method of a made-up paper: Bayesian regression with a smooth prior on the coefficient."""

import numpy as np
from scipy.linalg import block_diag
from sklearn.linear_model import BayesianRidge

import benchbench


class SmoothPrior(benchbench.LinearFunctionalRegressor):
    """A priori, each coefficient function has the correlation exp(-|s - t| / width).

    With L L' that correlation, b = L a, and a has the prior of Bayesian ridge regression.
    """

    def __init__(self, width: float = 0.3) -> None:
        self.width = width

    def fit_curves(self, curves: benchbench.Curves, Y: np.ndarray) -> None:
        if not self.width > 0:
            raise ValueError(f"width must be above 0, not {self.width}")
        self.factor_ = block_diag(*map(self._factor, curves.grids))
        self.centre_ = curves.matrix.mean(axis=0)
        self.scale_ = curves.spreads().mean() or 1.0
        self.units_ = np.where(Y.std(axis=0) > 0, Y.std(axis=0), 1.0)
        self.fits_ = [BayesianRidge().fit(self._scores(curves), y) for y in (Y / self.units_).T]
        functions = self.factor_ @ np.column_stack([fit.coef_ for fit in self.fits_])
        variances = [((self.factor_ @ fit.sigma_) * self.factor_).sum(axis=1) for fit in self.fits_]
        self.coef_std_ = curves.split(np.sqrt(variances).T * self.units_ / self.scale_)
        self.set_coefficients(curves, Y, functions * self.units_ / self.scale_)

    def predict_std_curves(self, curves: benchbench.Curves) -> np.ndarray:
        spreads = [fit.predict(self._scores(curves), return_std=True)[1] for fit in self.fits_]
        return np.column_stack(spreads) * self.units_

    def _factor(self, grid: np.ndarray) -> np.ndarray:
        """The 100 smoothest directions are enough."""
        distances = np.abs(grid[:, None] - grid) / (np.ptp(grid) or 1)
        values, vectors = np.linalg.eigh(np.exp(-distances / self.width))
        return (vectors * np.sqrt(np.maximum(values, 0)))[:, -100:]

    def _scores(self, curves: benchbench.Curves) -> np.ndarray:
        return ((curves.matrix - self.centre_) * curves.weights) @ self.factor_ / self.scale_


@benchbench.hookimpl
def benchbench_methods() -> list[benchbench.Method]:
    return [benchbench.Method("smooth-prior", SmoothPrior, "A smooth Bayesian prior", linear=True)]
