"""pfr: penalised functional regression."""

from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor
from benchbench.core.folds import distinct_samples

from ... import tuning
from ...solvers.fpca import count_for_share, principal_components
from ...solvers.penalised_splines import PenalisedSplines
from ...solvers.splines import spline_basis


class PFR(LinearFunctionalRegressor):
    """Penalised splines on curves rebuilt from their principal components; each response apart.

    The curvature penalty is chosen by REML. The share of `variance` that the components keep is
    then chosen by GCV, since restricted likelihoods of different designs are not comparable.
    `penalty_` and `variance_` hold each response's choice.
    """

    def __init__(self, variance: Any = (0.99, 0.999, 0.9999, 1.0), *, n_basis: int = 30) -> None:
        self.variance = variance
        self.n_basis = n_basis

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_one_curve(curves, "pfr")
        tuning.require_samples(curves, 4)
        shares = tuning.grid("variance", self.variance, at_most=1)
        basis = spline_basis(tuning.whole("n_basis", self.n_basis, 4))
        (block,) = curves.blocks
        scores, eigenfunctions, variances = principal_components(curves.matrix, block.weights)
        overlaps = (eigenfunctions.T * block.weights) @ basis.at(block.positions)
        distinct = distinct_samples(curves, Y)

        criteria, penalties, functions = [], [], []
        for share in shares:
            k = count_for_share(variances, share)
            Z = scores[:, :k] @ overlaps[:k]
            judge = PenalisedSplines(Z[distinct], basis.roughness, Y[distinct])
            candidates = judge.default_penalties()
            penalties.append(candidates[judge.reml(candidates).argmin(axis=0)])
            criteria.append(np.diag(judge.gcv(penalties[-1])))
            spline = PenalisedSplines(Z, basis.roughness, Y).coefficients(penalties[-1])
            # Rebuilding a new curve and integrating it is integrating against this projection.
            functions.append(eigenfunctions[:, :k] @ (overlaps[:k] @ spline))
        best, responses = np.argmin(criteria, axis=0), np.arange(Y.shape[1])
        self.variance_, self.penalty_ = shares[best], np.array(penalties)[best, responses]
        self.set_coefficients(curves, Y, np.array(functions)[best, :, responses].T)
