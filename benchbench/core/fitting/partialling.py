"""Unpenalised covariates for any linear method, by projecting them out of its data.

The slopes that minimise |Y - 1 a - Z g - X b|^2 + penalty(b) are those of the same problem without
Z, on the residuals of X and Y (Frisch, Waugh and Lovell). But plain residuals mislead tuning: they
obey q linear constraints, so each follows from the others, and a fit that interpolates seems to
predict. They are therefore rotated, as little as can be, until the constraints say only that q
pairs of samples (or of groups) have equal means. No sum of squares changes, and the pairs are
copies, which folds and likelihoods already know how to treat.
"""

import numpy as np
from scipy.linalg import solve_triangular

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import first_copies, units

_ROUNDING = 1e-9


class Partialling:
    """Regression on the columns of Z. `kept` marks those that the earlier ones do not determine."""

    def __init__(self, Z: Array) -> None:
        self.centre, self.kept = Z.mean(axis=0), np.zeros(Z.shape[1], bool)
        self._kinds, self._basis = first_copies(Z), np.empty((len(Z), 0))
        centred = _centred(Z)
        for k, column in enumerate(centred.T):
            rest = column - self._basis @ (self._basis.T @ column)
            rest -= self._basis @ (self._basis.T @ rest)
            floor = _ROUNDING * np.linalg.norm(column) + 1e-14 * np.linalg.norm(Z[:, k])
            if np.linalg.norm(rest) > floor:
                self.kept[k] = True
                self._basis = np.column_stack([self._basis, rest / np.linalg.norm(rest)])
        # Centred covariates times this are coordinates in the orthonormal basis.
        self.whitening = np.zeros((Z.shape[1], self.kept.sum()))
        if self.kept.any():
            triangle = self._basis.T @ centred[:, self.kept]
            self.whitening[self.kept] = solve_triangular(triangle, np.eye(len(triangle)))

    def slopes(self, values: Array) -> Array:
        """Least-squares coefficients as (columns of Z, columns of values)."""
        return self.whitening @ (self._basis.T @ _centred(values))

    def without(self, curves: Curves, Y: Array) -> tuple[Curves, Array]:
        """Data of the same shape and means, in which the covariates have no part."""
        curves = curves.with_covariates(None)
        if not self.kept.any():
            return curves, Y
        related = units(curves)
        labels = self._units_to_pair(curves, Y, related)
        merged, contrasts = _pairs(labels, self._basis.shape[1])
        X, Y = (self._rotated(values, labels, merged, contrasts) for values in (curves.matrix, Y))
        if curves.groups is not None or related.max() + 1 < len(Y):
            curves = curves.with_groups(merged if labels is related else related)
        return curves.with_matrix(X), Y

    def _units_to_pair(self, curves: Curves, Y: Array, related: Array) -> Array:
        """Groups, if enough of them would be left; else samples, in the order of their groups."""
        count = self._basis.shape[1]
        if related.max() + 1 >= max(2 * count, count + 3):
            return related
        rows = np.column_stack([related, first_copies(curves.matrix), self._kinds, Y])
        labels = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
        if labels.max() + 1 < count + 3:
            raise InputError(
                f"the covariates make {count} columns, too many for {labels.max() + 1} distinct "
                "samples; leave out some, above all those with many categories"
            )
        return labels

    def _rotated(self, values: Array, labels: Array, merged: Array, contrasts: Array) -> Array:
        centred = _centred(values)
        rest = centred - self._basis @ (self._basis.T @ centred)
        left, cosines, right = np.linalg.svd(contrasts.T @ self._basis)
        targets = contrasts @ left
        rest -= (self._basis @ right.T + targets) / (1 + cosines) @ (targets.T @ rest)
        rest[:, np.linalg.norm(rest, axis=0) <= 1e-12 * np.linalg.norm(centred, axis=0)] = 0
        rest += values[0] - centred[0]
        # Rows that are equal but for rounding are made equal, so that they are known for copies.
        kinds = first_copies(np.column_stack([labels, self._kinds, first_copies(values)]))
        is_flat = np.bincount(labels[np.unique(kinds)])[labels] == 1
        return rest[first_copies(np.column_stack([merged, np.where(is_flat, -1, kinds)]))]


def _centred(values: Array) -> Array:
    shifted = values - values[0]  # makes a constant exactly zero
    return shifted - shifted.mean(axis=0)


def _pairs(labels: Array, count: int) -> tuple[Array, Array]:
    """Labels with `count` of the smallest units merged into others, and the contrasts thus lost."""
    sizes = np.bincount(labels)
    order = np.argsort(sizes, kind="stable")[: 2 * count]
    n_hosts = len(order) - count
    hosts = order[: 2 * n_hosts : 2]
    guests = order[~np.isin(order, hosts)]
    hosts = np.resize(hosts, count)
    shares = [(labels[:, None] == side) / sizes[side] for side in (guests, hosts)]
    renamed = np.arange(len(sizes))
    renamed[guests] = hosts
    return renamed[labels], np.linalg.qr(shares[0] - shares[1])[0]
