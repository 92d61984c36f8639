"""Cubic B-splines, rotated so that both the L2 norm and the roughness are diagonal."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from benchbench.core.curves import Array, Curves


class SplineBasis:
    """Functions phi = B V with integral phi_k phi_l = delta_kl and phi_k'' phi_l'' = e_k delta_kl.

    B is the B-spline basis with equally spaced knots on [0, 1], and e is `roughness`.
    """

    def __init__(self, size: int) -> None:
        breaks = np.linspace(0, 1, size - 2)
        self._splines = BSpline(np.r_[0, 0, 0, breaks, 1, 1, 1], np.eye(size), 3)
        # Four Gauss points in each interval integrate products of cubics exactly.
        nodes, weights = np.polynomial.legendre.leggauss(4)
        half = breaks[1] / 2
        points = (breaks[:-1, None] + half * (nodes + 1)).ravel()
        weights = np.tile(half * weights, size - 3)[:, None]
        values, curvatures = self._splines(points), self._splines(points, 2)
        self.roughness, self.rotation = eigh(
            curvatures.T @ (weights * curvatures), values.T @ (weights * values)
        )
        self.roughness[:2] = 0  # straight lines, up to rounding
        self.to_b_splines = np.linalg.inv(self.rotation)

    def at(self, positions: Array) -> Array:
        """phi as (points, size)."""
        return self._splines(positions) @ self.rotation

    def shrinkage(self, eta: Array | float) -> Array:
        """(1 + eta e)^(-1/2), which makes |b|^2 + eta |b''|^2 a Euclidean norm."""
        return (1 + np.multiply.outer(eta, self.roughness)) ** -0.5

    def integrals(self, curves: Curves) -> Array:
        """The integrals of each centred curve against phi, as (samples, curves, size)."""
        integrals = np.empty((len(curves), curves.n_curves, len(self.roughness)))
        for block, values in curves.by_block():
            weighted = block.weights[:, None] * self.at(block.positions)
            if block.n_curves == 1:  # one product, rather than one for each sample
                integrals[:, block.curves.start] = values[:, 0] @ weighted
            else:
                np.matmul(values, weighted, out=integrals[:, block.curves])
        integrals -= integrals.mean(axis=0)
        return integrals

    def functions(self, curves: Curves, coefficients: Array) -> Array:
        """Coefficients (curves, size, k) as functions on the grids: (all points, k)."""
        return np.concatenate(
            [
                np.concatenate(self.at(block.positions) @ coefficients[block.curves])
                for block in curves.blocks
            ]
        )


spline_basis = lru_cache(maxsize=16)(SplineBasis)


def standard_integrals(basis: SplineBasis, curves: Curves) -> tuple[Array, float]:
    """The integrals, exactly zero for constant curves, and the pooled SD of the curves."""
    integrals, spreads = basis.integrals(curves), curves.spreads()
    integrals[:, spreads == 0] = 0
    return integrals, float(np.sqrt(np.mean(spreads**2))) or 1.0
