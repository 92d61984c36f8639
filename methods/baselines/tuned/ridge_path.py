"""Kernel ridge regression with unpenalised columns, for every penalty from one decomposition.

With F the unpenalised columns and K = U diag(d) U' on what they leave, the residuals at penalty
l are R y, where R = U diag(l / (d + l)) U'. A group g that is left out has the errors
R[g, g]^-1 (R y)[g], so no fold is ever refitted.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import orth

from benchbench.core.curves import Array, Curves
from benchbench.core.folds import units

# With more samples than this, the kernel is approximated from as many of them (Nystrom).
MAX_ANCHORS = 2000
# Fewer are used where samples times anchors would exceed this.
_MAX_CELLS = 20_000_000


class Radial(Protocol):
    def __call__(self, squares: Array, /) -> Array:
        """The kernel at these squared distances."""


# None is the linear kernel.
Kernel = Radial | None


class Rows(NamedTuple):
    """What all fits to the same samples share."""

    # The intercept and the covariates, and an orthonormal basis of them.
    fixed: Array
    basis: Array
    # A label 0, 1, ... shared by the samples that are held out together.
    labels: Array
    # For each size of group above one, the groups' samples as (groups, size).
    groups: list[Array]
    # True where a sample's group alone decides a fixed column, such as that of a rare category.
    alone: Array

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
        basis = orth(fixed, rcond=1e-9)
        leverage = (basis**2).sum(axis=1)
        for rows in groups:
            leverage[rows] = np.linalg.eigvalsh(basis[rows].mT @ basis[rows])[:, -1:]
        return cls(fixed, basis, labels, groups, leverage > 1 - 1e-8)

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
    if kernel is None:
        return products
    products *= -2
    products += np.einsum("ij,ij->i", points, points)[:, None]
    products += np.einsum("ij,ij->i", anchors, anchors)
    return kernel(np.maximum(products, 0, out=products))


def anchor_rows(n: int) -> Array:
    return np.linspace(0, n - 1, min(n, MAX_ANCHORS, _MAX_CELLS // max(n, 1) + 100)).astype(int)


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

    def held_out(self, left: Array, Y: Array) -> Array:
        """Held-out errors as (fits, samples, responses).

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
            if not self._complete and rows.shape[1] > U.shape[1]:
                errors[:, rows] = self._large_groups(rows, left, residuals[:, rows])
                continue
            own, rest = U[rows], 1e-13 * np.eye(rows.shape[1])
            if not self._complete:
                rest = rest + np.eye(len(rest)) - own @ own.mT - basis[rows] @ basis[rows].mT
            step = max(1, 2**21 // max(own.size, rest.size))
            for start in range(0, len(errors), step):
                fits = slice(start, start + step)
                blocks = (own * left.T[fits, None, None, :]) @ own.mT + rest
                errors[fits, rows] = np.linalg.solve(blocks, residuals[fits, rows])
        return np.where(self.rows.alone[:, None], 0, errors)  # these cannot be judged

    def _large_groups(self, rows: Array, left: Array, residuals: Array) -> Array:
        """By Woodbury's identity, for groups with more samples than the kernel has directions."""
        errors = np.empty_like(residuals)
        for k, kept in enumerate(1 - left.T):
            root = np.dstack([self.rows.basis[rows], self.vectors[rows] * np.sqrt(kept)])
            inner = (1 + 1e-13) * np.eye(root.shape[2]) - root.mT @ root
            errors[k] = residuals[k] + root @ np.linalg.solve(inner, root.mT @ residuals[k])
        return errors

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
