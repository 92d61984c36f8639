"""new.Sm: the optimal decomposition under a smoothness penalty."""

from typing import Any

from benchbench.core.curves import Array, Curves

from .. import tuning
from ..solvers.eigen.smooth import SmoothProblem
from ..solvers.spectrum import centred
from ..solvers.splines import spline_basis, standard_integrals
from .decomposition import Decomposition


class NewSm(Decomposition):
    """Luo and Qi's decomposition under a smoothness penalty.

    Component k maximises |Cov(Y, t)|^2 / (Var(t) + tau sum_j (|a_j|^2 + eta |a_j''|^2)).

    Its scores t = sum_j integral X_j a_j are uncorrelated with the earlier ones. `tau`, `eta` and
    `n_components` are cross-validated together; by default the components run up to the first
    whose share of the eigenvalues is `threshold` or less. The grid of tau is absolute, so `scale`
    divides X by its pooled SD, which frees the fit from X's units. See `Decomposition` for the
    fitted attributes.
    """

    def __init__(
        self,
        # The paper prints 10 in this grid where the authors' package has 1.
        tau: Any = (1e-9, 1e-6, 1e-3, 1.0, 1e3),
        eta: Any = (1e-7, 1e-5, 1e-3, 1e-1, 10.0),
        n_components: Any = None,
        *,
        n_basis: int = 30,
        threshold: float = 0.001,
        scale: bool = True,
        cv: Any = 5,
        random_state: Any = None,
    ) -> None:
        self.tau = tau
        self.eta = eta
        self.n_components = n_components
        self.n_basis = n_basis
        self.threshold = threshold
        self.scale = scale
        self.cv = cv
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        taus, etas = tuning.grid("tau", self.tau), tuning.grid("eta", self.eta, zero=True)
        basis = spline_basis(tuning.whole("n_basis", self.n_basis, 4))
        integrals, spread = standard_integrals(basis, curves)
        scale = spread if self.scale else 1.0
        integrals /= scale
        problem = SmoothProblem(integrals, centred(Y), taus, basis.shrinkage(etas))
        tau, eta, count = self._tune(problem, (len(taus), len(etas)), curves, Y)
        self.tau_, self.eta_ = float(taus[tau]), float(etas[eta])
        self._store(problem.components(tau, eta, count), basis, integrals, scale, curves, Y)

    def _cross_validate(
        self, problem: SmoothProblem, folds: tuning.Folds, counts: Array, blank: Array
    ) -> Array:
        errors = blank + problem.validation_errors(folds, counts)
        self.cv_errors_ = errors / (problem.Y.shape[1] * sum(len(held) for _, held in folds))
        return errors
