"""One component of new.SmSp, by Newton's method on a dual with one unknown for each sample.

    maximise |Y'Z a|^2 / (|Z a|^2 + tau W(a))   subject to T'Z a = 0,
    W(a) = (1 - lam) sum |a_j|^2 + lam (sum |a_j|)^2.

For a fixed unit vector v of response weights this is convex. With P projecting out T, y = P Y v,
g_j = Z_j' r, h_j = |g_j|, c = 1 / (tau (1 - lam)) and the active curves A = {j: h_j > s}:

    minimise r'P r / 2 - y'r + (c / 2) sum_A h_j (h_j - s),     a_j = c (1 - s / h_j) g_j.

The solution is homogeneous in y, so a Newton step lands on H^-1 y, and the same factorisation
gives M = (PY)'(PY - H^-1 PY), the Hessian in v, whose leading eigenvector is the next v.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv, dsyev

from benchbench.core.curves import Array

from . import sparse_kernels as kernels

# Steps in which v moves with r. After them v waits for r, and moves only uphill.
_EAGER_STEPS = 25
# Keeps H positive definite when the active curves do not span the earlier scores.
_SLACK = 1e-12
# All curves are looked at again once r has moved by this share of its length.
_DRIFT = 0.25
_SMALLEST_WORKING_SET = 64


class Blocks:
    """The blocks Z_j, with Z_j Z_j' kept in `workspace` once it has been needed."""

    def __init__(self, Z: Array, workspace: Array) -> None:
        self.Z, self._single = Z, Z.astype(np.float32)
        size = Z.shape[2] * (Z.shape[2] + 1) // 2
        self._packed = workspace[: len(workspace) // size * size].reshape(-1, size)

    def rescale(self, shrinkage: Array) -> None:
        """Move to an eta; call it before anything else."""
        self.shrinkage, self._slots, self._filled = shrinkage, np.full(len(self.Z), -1), 0

    def gradients(self, curves: Array, r: Array) -> tuple[Array, Array]:
        return kernels.gradients(self.Z, self.shrinkage, curves, r)

    def rough_lengths(self, r: Array) -> Array:
        """h_j up to a common factor, to about six digits."""
        unit = (r / np.linalg.norm(r)).astype(np.float32)
        return kernels.rough_lengths(self._single, self.shrinkage, unit)

    def directions(self, curves: Array, g: Array) -> Array:
        return kernels.directions(self.Z, self.shrinkage, curves, g)

    def add_grams(self, matrix: Array, curves: Array, weights: Array) -> None:
        """Add sum_j weights_j Z_j Z_j' to the upper triangle of `matrix`."""
        new = curves[self._slots[curves] < 0]
        if self._filled + len(new) > len(self._packed):
            if len(curves) > len(self._packed):
                scales = np.outer(np.sqrt(weights), self.shrinkage)[:, :, None]
                rows = (self.Z[curves] * scales).reshape(-1, len(matrix))
                matrix += rows.T @ rows
                return
            self._slots[:], self._filled, new = -1, 0, curves
        if len(new):
            kernels.pack_grams(self.Z, self.shrinkage, new, self._packed, self._filled)
            self._slots[new] = self._filled + np.arange(len(new))
            self._filled += len(new)
        kernels.add_grams(matrix, self._packed, self._slots[curves], weights)


@dataclass(frozen=True)
class Solution:
    value: float  # the maximum
    r: Array
    v: Array
    lengths: Array | None  # h of all curves when they were last screened
    curves: Array  # the active ones
    a: Array  # their blocks
    scores: Array  # Z a
    steps: int
    converged: bool


class ComponentSolver:
    """The problem for the next component, given orthonormal earlier scores T."""

    def __init__(self, blocks: Blocks, Y: Array, T: Array, tau: float, lam: float) -> None:
        self.blocks, self.lam, self.c = blocks, lam, 1 / (tau * (1 - lam))
        self.Y = Y - T @ (T.T @ Y)
        self.P = np.eye(len(Y)) - (1 - _SLACK) * T @ T.T

    def solve(self, start: Solution | Array, tol: float, max_steps: int, hold: int = 0) -> Solution:
        """The local maximum reached from a solution or a v; v stays put for `hold` steps."""
        if isinstance(start, Solution):
            r, v, lengths = start.r, start.v, start.lengths
        else:
            r, v, lengths = self.Y @ start, start, None
        inside = np.full(len(self.blocks.Z), len(self.blocks.Z) <= _SMALLEST_WORKING_SET)
        if not inside.all():
            self._widen(inside, self.blocks.rough_lengths(r) if lengths is None else lengths)
        working = np.flatnonzero(inside)
        g, h = self.blocks.gradients(working, r)
        best_value, best_v, converged = -np.inf, v, False
        steps, screened_at = 0, r
        while steps < max_steps and not converged:
            steps += 1
            solved = self._solve_hessian(working, g, h)
            M = self.Y.T @ (self.Y - solved)
            previous = v
            if steps > _EAGER_STEPS:
                if kernels.close(solved @ v, r, tol):
                    if v @ M @ v < best_value * (1 - tol**2):
                        v = (v + best_v) / np.linalg.norm(v + best_v)
                    else:
                        best_value, best_v, v = v @ M @ v, v, _leading(M, v)
            elif steps > hold:
                v = _leading(M, v)
            target = solved @ v
            converged = (
                steps > hold and kernels.close(target, r, tol) and kernels.close(v, previous, tol)
            )
            aim, _ = self.blocks.gradients(working, target)
            r = kernels.advance(r, g, h, target, aim, self.P, self.Y @ v, self.c, self.lam)
            if len(working) < len(inside) and (
                converged or not kernels.close(screened_at, r, _DRIFT)
            ):
                screened_at, lengths = r, self.blocks.rough_lengths(r)
                if self._widen(inside, lengths):
                    working = np.flatnonzero(inside)
                    g, h = self.blocks.gradients(working, r)
                    converged, best_value = False, -np.inf

        s = kernels.threshold(h, self.lam)
        active = h > s
        a = self.c * (1 - s / h[active, None]) * g[active]
        scores = self.blocks.directions(working[active], a).sum(axis=0)
        value = scores @ self.Y @ v
        return Solution(value, r, v, lengths, working[active], a, scores, steps, converged)

    def _widen(self, inside: Array, lengths: Array) -> bool:
        """If the working set lacks a curve that may be active, add those and as many again."""
        active = lengths > 0.9999 * kernels.threshold(lengths, self.lam)
        if inside.any() and inside[active].all():
            return False
        size = max(2 * np.count_nonzero(active), _SMALLEST_WORKING_SET)
        inside[np.argsort(-lengths)[:size]] = True
        return True

    def _solve_hessian(self, working: Array, g: Array, h: Array) -> Array:
        """H^-1 P Y, where with w_j = 1 - s / h_j, q_j = Z_j g_j / h_j and q their sum,

        H = P + c (sum_A w_j Z_j Z_j' + (1 - w_j) q_j q_j' - lam / (1 + (|A| - 1) lam) q q').
        """
        curves, weights, q, weighted = kernels.curvature(
            self.blocks.Z, self.blocks.shrinkage, working, g, h, self.c, self.lam
        )
        hessian = weighted.T @ q
        hessian += self.P
        self.blocks.add_grams(hessian, curves, weights)
        _, solved, failed = dposv(hessian.T, self.Y, lower=True)
        if failed:  # not positive definite in floating point
            full = np.triu(hessian) + np.triu(hessian, 1).T
            solved = np.linalg.pinv(full, hermitian=True) @ self.Y
        return solved


def _leading(M: Array, like: Array) -> Array:
    vector = dsyev(M)[1][:, -1]
    return vector if vector @ like >= 0 else -vector
