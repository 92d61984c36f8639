import numpy as np

import benchbench


class Binned(benchbench.LinearFunctionalRegressor):
    """Least squares with coefficient functions that are constant on each of `n_bins` bins."""

    def __init__(self, n_bins=8):
        self.n_bins = n_bins

    def fit_curves(self, curves, Y):
        bins = np.concatenate(
            [
                j * self.n_bins + np.arange(length) * self.n_bins // length
                for j, length in enumerate(curves.lengths)
            ]
        )
        basis = bins[:, None] == np.unique(bins)
        integrals = (curves.matrix * curves.weights) @ basis
        heights = np.linalg.lstsq(integrals - integrals.mean(axis=0), Y - Y.mean(axis=0))[0]
        self.set_coefficients(curves, Y, basis @ heights)
