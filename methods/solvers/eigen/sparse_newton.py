"""One component of new.SmSp, by Newton's method on the curves' shares of the penalty.

    maximise |Y'Z a|^2 / (|Z a|^2 + tau W(a))   subject to T'Z a = 0,
    W(a) = (1 - lam) sum |a_j|^2 + lam (sum |a_j|)^2.

(sum |a_j|)^2 is the least sum |a_j|^2 / theta_j over shares theta >= 0 that sum to one. For given
shares the penalty is a ridge's, so with P projecting out T and Y = P Y,

    k_j = theta_j / (tau d_j),   d_j = (1 - lam) theta_j + lam,   K = P + sum_j k_j Z_j Z_j',

the maximum is the leading eigenvalue of M = Y'(Y - K^-1 Y). With v its eigenvector, r = K^-1 Y v,
g_j = Z_j' r and h_j = |g_j|, the solution is a_j = k_j g_j, and the eigenvalue's slope in k_j is
h_j^2. The best shares make h_j / d_j the same for all active curves, and no larger for the others.
A step that lowers the eigenvalue is cut back, so the iteration cannot cycle.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dasum, ddot, dnrm2
from scipy.linalg.lapack import dsyev

from benchbench.core.curves import Array

from . import sparse_kernels as kernels
from .sparse_blocks import Blocks

# All curves are looked at again once r has moved by this share of its length.
_DRIFT = 0.5
_SMALLEST_WORKING_SET = 64
# A curve takes part in a step once h_j is this share of what would let it in.
_NEAR, _NEVER = 0.9, 1e100
# Below this tolerance, all is done in double precision.
_EXACT = 1e-4


@dataclass(frozen=True)
class Solution:
    value: float  # the maximum
    tau: float
    lam: float
    theta: Array  # of all curves
    lengths: Array  # h of all curves when they were last screened
    curves: Array  # the active ones
    a: Array  # their blocks, times the shrinkage
    scores: Array  # Z a
    steps: int
    converged: bool


class ComponentSolver:
    """The problem for the next component. The rows of T are the earlier scores, orthonormal."""

    def __init__(self, blocks: Blocks, Y: Array, T: Array, tau: float, lam: float) -> None:
        self.blocks, self.T, self.tau, self.lam = blocks, T, tau, lam
        self.Y = Y.T - (Y.T @ T.T) @ T
        self.size = float(dnrm2(self.Y.ravel("K")))
        self.Y /= self.size or 1.0  # or its units could leave the range of single precision

    def solve(self, start: Solution | Array, tol: float, max_steps: int, hold: int = 0) -> Solution:
        """The local maximum reached from a solution or a v, which stays put for `hold` steps.

        It ends with a step that moves the shares by `tol` in all, and leaves about its square.
        """
        blocks, Y, tau, lam, exact = self.blocks, self.Y, self.tau, self.lam, tol < _EXACT
        if isinstance(start, Solution):
            v, hold, lengths = np.empty(0), 0, start.lengths
            theta = _spread_out(start) if start.tau > tau else start.theta
            if not lam or not start.lam:  # without sparsity the shares mean nothing
                theta = _first_shares(lengths, lam)
        else:
            v, lengths = start, blocks.rough_lengths(start @ Y)
            theta = _first_shares(lengths, lam)
        working = _widen(theta > 0, lengths)
        base = theta = theta[working]
        k, best, screened_at = self._weights(theta), -np.inf, None
        converged, steps, slack = False, 0, 1e-10 if exact else 1e-7
        while steps < max_steps and not converged:
            steps += 1
            active = k.nonzero()[0]
            X, inverse = blocks.solve(working[active], k[active], self.T, Y, exact)
            M = np.dot(Y, (Y - X).T)
            held = steps <= hold
            values, axes = (np.array([v @ M @ v]), v[:, None]) if held else dsyev(M)[:2]
            if values[-1] < best - slack * abs(best):
                theta = base + 0.4 * (theta - base)
                if converged := dasum(theta - base) <= tol / 10:  # the gain is lost in rounding
                    theta = base
                k = self._weights(theta)
                continue

            base, best, X = theta, float(values[-1]), np.dot(axes.T, X)
            r = X[-1]
            h, near, _, q = blocks.gradients(working, k, r, _NEAR * lam * tau, exact)
            entry = lam * tau * ddot(k, h)  # the h at which a curve comes in
            if not entry:  # no penalty on the number of curves, or no curve that helps
                converged = True
                break
            # Turning v towards the other eigenvectors makes the eigenvalue less concave.
            others = X[:-1] / np.sqrt(abs(best) * (1 + 1e-6) + 1e-300 - values[:-1, None])
            turns = np.dot(q, others.T).astype(np.float32)
            step = self._step(theta[near], h[near], *inverse.halves(q), turns)
            theta, earlier_k = theta.copy(), k
            theta[near] += step
            k = self._weights(theta)
            if converged := dasum(step) <= tol and not held:
                change = (k - earlier_k)[near]
                r = r - inverse(np.dot(change, q)[None])[0] + np.dot(np.dot(change, turns), others)

            if len(working) < len(lengths) and (converged or _apart(r, screened_at)):
                screened_at, lengths = r, blocks.rough_lengths(r, _NEAR * entry)
                outside = lengths > 0.9999 * entry
                outside[working] = False
                if outside.any():
                    earlier, converged = working, False
                    working = _widen(_placed(theta > 0, earlier, len(lengths)), lengths, earlier)
                    places = np.searchsorted(working, earlier)
                    theta, base, k = (_placed(x, places, len(working)) for x in (theta, base, k))

        h, active, g, q = blocks.gradients(working, k, r, _NEVER, exact)
        lengths, k, theta = lengths.copy(), k[active], _placed(theta, working, len(lengths))
        lengths[working], scores = h, np.dot(k, q)
        value, a = self.size**2 * dnrm2(np.dot(Y, scores)), k[:, None] * g
        return Solution(
            value, tau, lam, theta, lengths, working[active], a, scores, steps, converged
        )

    def _step(self, theta: Array, h: Array, left: Array, right: Array, turns: Array) -> Array:
        step, width = np.empty(len(theta)), max(*left.shape, len(self.Y))
        scratch = np.empty((kernels.SCRATCH_ROWS, width))
        single = np.empty((kernels.SINGLE_ROWS, width), np.float32)
        kernels.newton_step(theta, h, left, right, turns, self.tau, self.lam, step, scratch, single)
        return step

    def _weights(self, theta: Array) -> Array:
        return theta / (self.tau * (1 - self.lam) * theta + self.tau * self.lam)


def _first_shares(h: Array, lam: float) -> Array:
    """The best shares for a fixed v and a very large tau."""
    ranked = np.sort(h)[::-1]
    entry = np.max(lam * ranked.cumsum() / (1 + lam * np.arange(len(h))))
    excess = np.maximum(h - entry, 0) if lam and entry else np.ones(len(h))
    return excess / excess.sum()


def _spread_out(start: Solution) -> Array:
    """A guess at the shares for a smaller tau, which gives the curves that were near a part."""
    entry = start.lengths[start.curves].min()
    if len(start.curves) == len(start.theta) or not entry:
        return start.theta
    nearness = np.minimum(np.maximum(start.lengths / entry - 0.5, 0), 0.5)
    if len(nearness) > (most := _a_few_more(len(start.curves))):
        nearness[np.argpartition(start.lengths, -most)[:-most]] = 0
    return 0.55 * start.theta + nearness * (0.45 / nearness.sum())


def _widen(active: Array, lengths: Array, working: Array | None = None) -> Array:
    """The working set: the active curves, and a few more than as many of the longest."""
    size = max(_a_few_more(int(active.sum())), _SMALLEST_WORKING_SET)
    if size >= len(active):
        return np.arange(len(active))
    active[np.argpartition(lengths, -size)[-size:]] = True
    if working is not None:
        active[working] = True
    return np.flatnonzero(active)


def _a_few_more(count: int) -> int:
    return count * 5 // 4 + 20


def _placed(values: Array, places: Array, size: int) -> Array:
    placed = np.zeros(size, values.dtype)
    placed[places] = values
    return placed


def _apart(r: Array, earlier: Array | None) -> bool:
    return earlier is None or dnrm2(r - earlier) > _DRIFT * dnrm2(r)
