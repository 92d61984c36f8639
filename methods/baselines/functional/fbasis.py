"""fbasis: a spline coefficient function with a curvature penalty."""

from typing import Any

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor
from benchbench.core.folds import distinct_samples

from ... import tuning
from ...solvers.penalised_splines import PenalisedSplines
from ...solvers.splines import spline_basis, standard_integrals


class FBasis(LinearFunctionalRegressor):
    """Minimises the squared error plus penalty * |b''|^2, with the penalty by GCV.

    The curves are divided by their pooled SD. They need no smoothing of their own: projecting
    them on the splines leaves their integral against a spline as it is. `penalty_` holds each
    response's choice.
    """

    def __init__(self, penalty: Any = None, *, n_basis: int = 30) -> None:
        self.penalty = penalty
        self.n_basis = n_basis

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_one_curve(curves, "fbasis")
        tuning.require_samples(curves, 4)
        basis = spline_basis(tuning.whole("n_basis", self.n_basis, 4))
        integrals, scale = standard_integrals(basis, curves)
        Z, distinct = integrals[:, 0] / scale, distinct_samples(curves, Y)
        judge = PenalisedSplines(Z[distinct], basis.roughness, Y[distinct])
        given = judge.default_penalties() if self.penalty is None else self.penalty
        penalties = tuning.grid("penalty", given)
        self.penalty_ = penalties[judge.gcv(penalties).argmin(axis=0)]
        coefficients = PenalisedSplines(Z, basis.roughness, Y).coefficients(self.penalty_)
        self.set_coefficients(curves, Y, basis.functions(curves, coefficients[None] / scale))
