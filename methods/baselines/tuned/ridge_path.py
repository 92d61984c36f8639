"""Kernel ridge regression with unpenalised columns, for every penalty from one decomposition.

With F the unpenalised columns and K = U diag(d) U' on what they leave, the residuals at penalty
l are R y, where R = U diag(l / (d + l)) U'. A group g that is left out has the errors
R[g, g]^-1 (R y)[g], so no fold is ever refitted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from benchbench.core.curves import Array, Curves
from benchbench.core.folds import units

# With more samples than this, the kernel is approximated from as many of them (Nystrom).
MAX_ANCHORS = 2000
# A function of squared distances and inner products; None is the linear kernel.
Kernel = Callable[[Array, Array], Array] | None


class Rows(NamedTuple):
    """What all fits to the same samples share."""

    # The intercept and the covariates, and an orthonormal basis of them.
    fixed: Array
    basis: Array
    # A label 0, 1, ... shared by the samples that are held out together.
    labels: Array
    # For each size of group above one, the groups' samples as (groups, size).
    groups: list[Array]

    @classmethod
    def of(cls, curves: Curves, covariates: Array) -> "Rows":
        labels = units(curves)
        if not labels.any():  # a single group cannot be held out
            labels = units(curves.with_groups(None))
        return cls.labelled(labels if labels.any() else np.arange(len(labels)), covariates)

    @classmethod
    def labelled(cls, labels: Array, covariates: Array) -> "Rows":
        labels = np.unique(labels, return_inverse=True)[1]
        order = np.argsort(labels, kind="stable")
        sizes = np.bincount(labels)[labels[order]]
        groups = [order[sizes == size].reshape(-1, size) for size in np.unique(sizes[sizes > 1])]
        fixed = np.column_stack([np.ones(len(labels)), covariates])
        return cls(fixed, orth(fixed, rcond=1e-9), labels, groups)

    def beyond_fixed(self, values: Array) -> Array:
        return values - self.basis @ (self.basis.T @ values)

    def some(self, most: int, rng: np.random.Generator) -> Array:
        """The indices of at most so many samples, spread evenly over the groups."""
        order = rng.permutation(len(self.labels))
        order = order[np.argsort(self.labels[order], kind="stable")]
        turn = np.arange(len(order)) - np.searchsorted(self.labels[order], self.labels[order])
        return np.sort(order[np.argsort(turn + rng.random(len(order)))[:most]])


def evaluate(kernel: Kernel, points: Array, anchors: Array) -> Array:
    """The kernel between each point and each anchor."""
    products = points @ anchors.T
    norms = [np.einsum("ij,ij->i", part, part) for part in (points, anchors)]
    squares = np.maximum(norms[0][:, None] + norms[1] - 2 * products, 0)
    return products if kernel is None else kernel(squares, products)


def anchor_rows(n: int) -> Array:
    return np.linspace(0, n - 1, min(n, MAX_ANCHORS)).astype(int)


class RidgePath:
    """`values` and `vectors` are d and U. Directions in which K is zero may be left out."""

    def __init__(self, kernel: Kernel, points: Array, rows: Rows) -> None:
        self.rows, self._points, self._kernel = rows, points, kernel
        n, self._root = len(points), None
        self._features = points if kernel is None else None
        if n > MAX_ANCHORS and (kernel is not None or points.shape[1] > MAX_ANCHORS):
            cross = evaluate(kernel, points, points[anchor_rows(n)])
            values, vectors = np.linalg.eigh(cross[anchor_rows(n)])
            kept = values > 1e-13 * values[-1]
            self._root = vectors[:, kept] / np.sqrt(values[kept])
            self._features = cross @ self._root
        wide = kernel is not None or points.shape[1] >= n - len(rows.basis.T)
        self._complete = wide and self._root is None
        if self._complete:
            self._gram = evaluate(kernel, points, points)
            inner = rows.beyond_fixed(rows.beyond_fixed(self._gram).T)
            # The fixed columns get a negative eigenvalue, which tells them from K's null space.
            size = max(inner.trace(), 1e-3 * abs(self._gram.trace())) or 1.0
            values, vectors = np.linalg.eigh(inner - size / n * rows.basis @ rows.basis.T)
            values, vectors = values[len(rows.basis.T) :], vectors[:, len(rows.basis.T) :]
            self.values, self.vectors = np.where(values > 1e-14 * size, values, 0), vectors
        else:
            assert self._features is not None
            inner = rows.beyond_fixed(self._features)
            values, vectors = np.linalg.eigh(inner.T @ inner)
            kept = values > 1e-14 * np.vdot(self._features, self._features)
            self.values = values[kept]
            self.vectors = inner @ (vectors[:, kept] / np.sqrt(self.values))

    def penalties(self, ratios: Array) -> Array:
        """The penalties at which the prior has these ratios of signal to noise."""
        return (self.values.sum() / len(self.vectors) or 1.0) / ratios

    def left(self, penalties: Array) -> Array:
        """(rank, penalties): the share of each direction that stays in the residuals."""
        return 1 / (1 + self.values[:, None] / penalties)

    def outside(self, Y: Array) -> Array:
        """The part of Y that no penalty fits."""
        if self._complete:
            return np.zeros_like(Y)
        return self.rows.beyond_fixed(Y) - self.vectors @ (self.vectors.T @ Y)

    def held_out(self, left: Array, Y: Array) -> tuple[Array, Array]:
        """Held-out errors as (fits, samples, responses), and R's diagonal as (fits, samples).

        `left` is (rank, fits). Y is (samples, responses), or (fits, samples, responses).
        """
        U, basis = self.vectors, self.rows.basis
        scores = left.T[:, :, None] * (U.T @ Y)
        residuals = np.tensordot(U, scores, (1, 1)).swapaxes(0, 1) + self.outside(Y)
        squares = U**2
        diagonal = (squares @ left).T + 1e-13
        if not self._complete:
            diagonal += np.maximum(1 - (basis**2).sum(axis=1) - squares.sum(axis=1), 0)
        errors = residuals / diagonal[:, :, None]
        for rows in self.rows.groups:
            own, rest = U[rows], 1e-13 * np.eye(rows.shape[1])
            if not self._complete:
                rest = rest + np.eye(len(rest)) - own @ own.mT - basis[rows] @ basis[rows].mT
            step = max(1, 2**21 // max(own.size, rest.size))
            for start in range(0, len(errors), step):
                fits = slice(start, start + step)
                blocks = (own * left.T[fits, None, None, :]) @ own.mT + rest
                errors[fits, rows] = np.linalg.solve(blocks, residuals[fits, rows])
        # A sample that alone decides a fixed column, such as a rare category, cannot be judged.
        return np.where(self._alone()[:, None], 0, errors), diagonal

    def _alone(self) -> Array:
        basis = self.rows.basis
        leverage = (basis**2).sum(axis=1)
        if basis.shape[1] > 1:
            for rows in self.rows.groups:
                leverage[rows] = np.linalg.eigvalsh(basis[rows].mT @ basis[rows])[:, -1:]
        return leverage > 1 - 1e-8

    def solve(self, left: Array, Y: Array) -> tuple[Array, Array]:
        """The coefficients of the kernel and of the fixed columns; `left` is (rank, responses).

        The former multiply the points if the kernel is linear, and else its values at the anchors.
        """
        inverse = (1 - left) / np.where(self.values > 0, self.values, np.inf)[:, None]
        duals = self.rows.beyond_fixed(self.vectors @ (inverse * (self.vectors.T @ Y)))
        if self._features is None:
            coefficients, fitted = duals, self._gram @ duals
        else:
            coefficients = self._features.T @ duals
            fitted = self._features @ coefficients
            if self._root is not None:
                coefficients = self._root @ coefficients
                if self._kernel is None:
                    coefficients = self._points[anchor_rows(len(Y))].T @ coefficients
        return coefficients, np.linalg.lstsq(self.rows.fixed, Y - fitted, rcond=1e-9)[0]
