"""The baseline that every method should beat."""

import numpy as np
from sklearn.utils import Tags

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor


class Mean(LinearFunctionalRegressor):
    """Predicts the training mean of each response."""

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self.support_ = np.zeros(curves.n_curves, bool)
        self.set_coefficients(curves, Y, np.zeros((curves.shape[1], Y.shape[1])))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True
        return tags
