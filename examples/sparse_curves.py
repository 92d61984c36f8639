"""Ridge on the design `sparse_curves`: gaps filled by their expectation, against straight lines."""

import numpy as np

from benchbench import Curves, make_method
from benchbench.simulations.stress import SparseCurves

REPLICATES = 20


def straight_lines(design, curves):
    grid = curves.grids[0]
    rows = [np.interp(grid, grid[np.isfinite(x)], x[np.isfinite(x)]) for x in curves.matrix]
    return Curves(np.array(rows), grid)


def learnt_covariance(design, curves):
    """The method fills the gaps itself."""
    return curves


def true_covariance(design, curves):
    factor = design.time_factor(curves.grids[0])

    def expected(x):
        seen = factor[:, np.isfinite(x)]
        covariance = seen.T @ seen + design.curve_sigma**2 * np.eye(seen.shape[1])
        return factor.T @ seen @ np.linalg.solve(covariance, x[np.isfinite(x)])

    return Curves(np.array([expected(x) for x in curves.matrix]), curves.grids[0])


def log_errors(design, fill, replicates=REPLICATES, method="ridge"):
    errors = []
    for data in (design.replicate(0, index) for index in range(replicates)):
        model = make_method(method, random_state=0).fit(fill(design, data.X_train), data.Y_train)
        errors.append(np.mean((model.predict(fill(design, data.X_test)) - data.F_test) ** 2))
    return np.log(errors)


if __name__ == "__main__":
    for rough in (False, True):
        design = SparseCurves(n_test=200, rough=rough)
        lines = log_errors(design, straight_lines)
        for fill in (learnt_covariance, true_covariance):
            ratio = np.exp(np.mean(log_errors(design, fill) - lines))
            print(f"rough={rough}, {fill.__name__}: {ratio:.2f} times the MSPE of straight lines")
