"""Forward selection of curves, with least squares on a few B-splines for each."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from benchbench.core.curves import Array, Curves
from benchbench.core.estimator import LinearFunctionalRegressor
from benchbench.core.folds import distinct_samples
from benchbench.core.scaling import response_scales

from ... import tuning
from ...solvers.spectrum import centred, divide
from ...solvers.splines import spline_basis
from ...solvers.threads import one_thread

# A curve may pay off only together with others, so the search goes on past this many bad steps.
_PATIENCE = 3


class Selection(NamedTuple):
    criterion: float
    curves: list[int]


class ForwardSplines(LinearFunctionalRegressor):
    """Forward selection of curves, with least squares on a few B-splines of each.

    Adds the curve that lowers the residuals most, and keeps the step with the least extended BIC

        n sum_r log RSS_r - m n log(1 - c / n) log n + 2 gamma log C(p, k)

    (Chen and Chen 2008), for m responses and k of the p curves, with c coefficients for each
    response. The middle term is BIC's m c log n while c is small, and keeps pace with what chance
    explains when it is not. The criterion also chooses `n_basis_`, the number of cubic B-splines;
    c stays within n / 2.
    `order_` lists the chosen curves as they entered, and `support_` marks them.

    >>> rng = np.random.default_rng(1)
    >>> X = rng.standard_normal((60, 20, 16))
    >>> y = X[:, 7].mean(axis=1) + X[:, 3].mean(axis=1) / 2 + 0.01 * rng.standard_normal(60)
    >>> ForwardSplines().fit(X, y).order_
    array([7, 3])
    """

    def __init__(self, n_basis: Any = (4, 5, 6, 8, 10, 14, 20), *, gamma: float = 1.0) -> None:
        self.n_basis = n_basis
        self.gamma = gamma

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        sizes = tuning.counts("n_basis", self.n_basis).tolist()
        tuning.whole("n_basis", sizes[0], 4)
        gamma = tuning.number("gamma", self.gamma, zero=True)
        responses = centred(Y)
        # A copy of a sample, as in a bootstrap resample, is no further evidence.
        rows = distinct_samples(curves, Y)
        varying = centred(Y[rows][:, np.ptp(Y, axis=0) > 0])
        varying /= response_scales(varying)
        distinct, varies = curves if len(rows) == len(Y) else curves[rows], curves.spreads() > 0
        with one_thread():
            found = [select(_integrals(size, distinct, varies), varying, gamma) for size in sizes]
        best = int(np.argmin(np.round([selection.criterion for selection in found], 6)))
        self.n_basis_, chosen = sizes[best], found[best].curves
        self.order_ = np.array(chosen, dtype=int)
        self.support_ = np.isin(np.arange(curves.n_curves), chosen)

        design = _integrals(self.n_basis_, curves, varies).swapaxes(0, 1)[chosen]
        norms = np.linalg.norm(design, axis=(1, 2))[:, None, None]
        design = (design / norms).swapaxes(0, 1).reshape(len(Y), -1)
        solution = np.linalg.lstsq(design, responses, rcond=1e-7)[0]
        coefficients = np.zeros((curves.n_curves, self.n_basis_, Y.shape[1]))
        coefficients[chosen] = solution.reshape(-1, *coefficients.shape[1:]) / norms
        functions = spline_basis(self.n_basis_).functions(curves, coefficients)
        self.set_coefficients(curves, Y, functions)


def _integrals(size: int, curves: Curves, varies: Array) -> Array:
    """(samples, curves, size), exactly zero for the curves that are constant."""
    integrals = spline_basis(size).integrals(curves)
    integrals[:, ~varies] = 0
    return integrals


def select(integrals: Array, responses: Array, gamma: float) -> Selection:
    """The best step of the forward search."""
    (n, p, _), m = integrals.shape, responses.shape[1]
    left = _Remainders(integrals)
    residuals, used, exact = responses.copy(), 0, 1e-12 * n
    chosen: list[int] = []
    best = Selection(n * np.log(np.sum(residuals**2, axis=0) + exact).sum(), [])
    while m and len(chosen) < min(p, len(best.curves) + _PATIENCE):
        explained, ranks = left.explain(residuals)
        squares = np.maximum(np.sum(residuals**2, axis=0) - explained, 0) + exact
        sizes = np.minimum(used + ranks, n / 2)
        criteria = n * np.log(squares).sum(axis=1) - m * n * np.log1p(-sizes / n) * np.log(n)
        criteria[(ranks == 0) | (used + ranks > n / 2)] = np.inf
        j = int(criteria.argmin())
        if np.isinf(criteria[j]):
            break
        chosen, used, basis = [*chosen, j], used + ranks[j], left.take(j)
        sets = gammaln(p + 1) - gammaln(len(chosen) + 1) - gammaln(p - len(chosen) + 1)
        best = min(best, Selection(criteria[j] + 2 * gamma * sets, chosen))
        residuals -= basis @ (basis.T @ residuals)
    return best


class _Remainders:
    """What the chosen curves leave of each curve's integrals.

    Only its Gram matrix is kept. Where that is nearly singular, the remainder itself is formed.
    """

    def __init__(self, integrals: Array) -> None:
        self._blocks, self._flat = integrals.swapaxes(0, 1), integrals.reshape(len(integrals), -1)
        self._grams = self._blocks.mT @ self._blocks
        self._totals = np.trace(self._grams, axis1=1, axis2=2)
        self._open, self._taken = self._totals > 0, np.empty((len(integrals), 0))
        self._grams /= np.where(self._open, self._totals, 1)[:, None, None]

    def explain(self, residuals: Array) -> tuple[Array, Array]:
        """For each curve, the sums of squares that it would explain, and its rank."""
        size, products = self._grams.shape[1], self._products(residuals)
        inverses = np.linalg.inv(self._grams + 1e-13 * np.eye(size))
        explained = np.einsum("jkr,jkr->jr", products, inverses @ products)
        ranks = size * self._open
        delicate = np.flatnonzero(self._open & (np.trace(inverses, axis1=1, axis2=2) > 1e7))
        bases, ranks[delicate] = self._bases(delicate)
        explained[delicate] = np.sum((bases.mT @ residuals) ** 2, axis=1)
        return explained, ranks

    def take(self, j: int) -> Array:
        """Choose curve j; returns an orthonormal basis of its remainder, padded with zeros."""
        basis = self._bases(np.array([j]))[0][0]
        products = self._products(basis)
        self._grams -= products @ products.mT
        self._grams[j] = np.eye(self._grams.shape[1])
        self._open[j], self._taken = False, np.hstack([self._taken, basis])
        return basis

    def _products(self, columns: Array) -> Array:
        products = (self._flat.T @ columns).reshape(*self._grams.shape[:2], -1)
        return divide(products, np.sqrt(self._totals)[:, None, None])

    def _bases(self, curves: Array) -> tuple[Array, Array]:
        rest = self._blocks[curves]
        for _ in range(2):  # the second pass removes what rounding left
            rest -= self._taken @ (self._taken.T @ rest)
        values, vectors = np.linalg.eigh(rest.mT @ rest)
        real = values > 1e-14 * self._totals[curves, None]
        return rest @ (vectors / np.sqrt(np.where(real, values, np.inf))[:, None]), real.sum(axis=1)
