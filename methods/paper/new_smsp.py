"""new.SmSp: the optimal decomposition under a smooth and sparse penalty."""

import warnings
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from benchbench.core.curves import Array, Curves

from .. import tuning
from ..solvers.spectrum import centred
from ..solvers.splines import spline_basis, standard_integrals
from ..solvers.threads import one_thread
from .decomposition import Decomposition
from .race import Race

_TAUS, _LAMS = (0.1, 1.0, 10.0, 100.0), (0.1, 0.2, 0.3, 0.4)


class NewSmSp(Decomposition):
    """As `NewSm`, with the penalty tau ((1 - lam) sum_j |a_j|^2 + lam (sum_j |a_j|)^2).

    Here |a|^2 stands for |a|^2 + eta |a''|^2. With neither `tau` nor `lam` given, the paper's four
    pairs are tried; otherwise every combination, the paper's values standing in for the one left
    out. The fit also has `lam_`, and `penalties_`, the (tau, lam) pairs that index `cv_errors_`.

    A fit skips the folds of a candidate that can no longer win. They are made up when `cv_errors_`
    is first read or the model is pickled, and until then it keeps the training curves' integrals.
    """

    def __init__(
        self,
        tau: Any = None,
        lam: Any = None,
        eta: Any = (1e-6, 1e-3, 1.0),
        n_components: Any = None,
        *,
        n_basis: int = 25,
        threshold: float = 0.02,
        cv: Any = 5,
        max_iter: int = 500,
        random_state: Any = None,
    ) -> None:
        self.tau = tau
        self.lam = lam
        self.eta = eta
        self.n_components = n_components
        self.n_basis = n_basis
        self.threshold = threshold
        self.cv = cv
        self.max_iter = max_iter
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        from ..solvers.eigen.sparse import SparseProblem

        self.__dict__.pop("_race", None)
        self.penalties_ = self._penalties()
        etas = tuning.grid("eta", self.eta, zero=True)
        basis = spline_basis(tuning.whole("n_basis", self.n_basis, 4))
        max_iter = tuning.whole("max_iter", self.max_iter)
        with one_thread():
            integrals, _ = standard_integrals(basis, curves)
            # The paper's grid presumes this scaling, which it does not state: the longest row of
            # integrals against the plain B-splines has length one.
            plain = (row @ basis.to_b_splines for row in integrals)
            scale = float(max(np.einsum("jk,jk->j", row, row).max() for row in plain)) ** 0.5 or 1.0
            integrals /= scale
            problem = SparseProblem(
                integrals, centred(Y), self.penalties_, basis.shrinkage(etas), max_iter
            )
            penalty, eta, count = self._tune(problem, (len(self.penalties_), len(etas)), curves, Y)
            found = problem.components(penalty, eta, count)
        self.tau_, self.lam_ = self.penalties_[penalty]
        self.eta_ = float(etas[eta])
        self.n_iter_ = max(problem.iterations)
        self._store(found, basis, integrals, scale, curves, Y)
        if problem.unconverged:
            warnings.warn(
                f"new.SmSp: {problem.unconverged} of {len(problem.iterations)} solves did not "
                f"converge in {max_iter} steps; raise max_iter or tau",
                ConvergenceWarning,
                stacklevel=3,
            )

    @cached_property
    def cv_errors_(self) -> Array | None:
        with one_thread():
            errors = self._race.to_the_end()
        del self._race
        return errors

    def _cross_validate(
        self, problem: Any, folds: tuning.Folds, counts: Array, blank: Array
    ) -> Array:
        del self.cv_errors_
        self._race = Race(partial(problem.fold_errors, counts), folds, blank)
        return self._race.until_decided()

    def __getstate__(self) -> dict[str, Any]:
        if "_race" in vars(self):  # so that no pickle holds the training data
            _ = self.cv_errors_
        return super().__getstate__()

    def _penalties(self) -> list[tuple[float, float]]:
        if self.tau is None and self.lam is None:
            return list(zip(_TAUS, _LAMS, strict=True))
        taus = tuning.grid("tau", _TAUS if self.tau is None else self.tau)
        lams = tuning.grid("lam", _LAMS if self.lam is None else self.lam, zero=True, below=1)
        return list(product(taus.tolist(), lams.tolist()))
