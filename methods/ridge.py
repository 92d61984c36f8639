"""Ridge regression on the raw curves."""

import numpy as np

from benchbench.curves import Array, Curves
from benchbench.estimator import LinearFunctionalRegressor


class Ridge(LinearFunctionalRegressor):
    def __init__(self, penalty: float = 1e-3) -> None:
        self.penalty = penalty

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        X = curves.matrix - curves.matrix.mean(axis=0)
        gram = (X * curves.weights) @ X.T
        gram += self.penalty * np.trace(gram) / len(X) * np.eye(len(X))
        self.set_coefficients(curves, Y, X.T @ np.linalg.solve(gram, Y - Y.mean(axis=0)))
