"""The smooth and sparse eigenproblem of new.SmSp, over its tuning grid and folds."""

from collections.abc import Iterator

import numpy as np

from benchbench.core.curves import Array

from .components import NEGLIGIBLE, Bound, Components
from .sparse_newton import Blocks, ComponentSolver, Solution

# Bounds on the last Newton step, which is still taken: the error left is about their square.
_TUNING_TOLERANCE, _FINAL_TOLERANCE = 1e-4, 1e-7
_WORKSPACE_DOUBLES = 2**26
_MOST_STARTS = 6


class SparseProblem:
    """Candidates are indexed (penalty, eta); `shrinkage` has a row for each eta."""

    def __init__(
        self,
        integrals: Array,
        Y: Array,
        penalties: list[tuple[float, float]],
        shrinkage: Array,
        max_steps: int,
    ) -> None:
        self.integrals, self.Y = integrals, Y
        self.penalties, self.shrinkage, self.max_steps = penalties, shrinkage, max_steps
        self.iterations, self.unconverged = [0], 0
        n, p, _ = integrals.shape
        self._columns = np.ascontiguousarray(integrals.reshape(n, -1).T)
        self._workspace = np.empty(min(p * n * (n + 1) // 2, _WORKSPACE_DOUBLES))

    def upper_bounds(self, bound: Bound) -> Array:
        """For each candidate, the number of components at which `bound` is reached."""
        counts = np.empty((len(self.penalties), len(self.shrinkage)), int)
        Z, Y = self._rows(np.arange(len(self.Y)))
        for index, found in self._sweep(Z, Y, np.full(counts.shape, bound.most), bound.share):
            counts[index] = max(1, len(found))
        return counts

    def validation_errors(self, fold: tuple[Array, Array], counts: Array) -> Array:
        """Squared errors on the held-out rows, as (penalty, eta, components)."""
        train, held = fold
        Z, Y = self._rows(train)
        held_Z = self.integrals[held] - self.integrals[train].mean(axis=0)
        held_Y = self.Y[held] - self.Y[train].mean(axis=0)
        errors = np.full((*counts.shape, counts.max()), np.sum(held_Y**2))
        for (penalty, eta), found in self._sweep(Z, Y, counts):
            residuals = held_Y
            for k, one in enumerate(found):
                scores = np.tensordot(held_Z[:, one.curves], one.a * self.shrinkage[eta], 2)
                residuals = residuals - np.outer(scores, one.scores @ Y / (one.scores @ one.scores))
                errors[penalty, eta, k:] = np.sum(residuals**2)
        return errors

    def components(self, penalty: int, eta: int, count: int) -> Components:
        """The final fit. The problem is not convex in v, so each component tries several starts."""
        Z, Y = self._rows(np.arange(len(self.Y)))
        blocks = Blocks(Z, self._workspace)
        blocks.rescale(self.shrinkage[eta])
        found = self._deflate(blocks, Y, penalty, Bound(count), None)
        n, p, size = self.integrals.shape
        coefficients = np.zeros((p, size, len(found)))
        for k, one in enumerate(found):
            unit = np.sqrt(n) / np.linalg.norm(one.scores)
            coefficients[one.curves, :, k] = unit * one.a * self.shrinkage[eta]
        return Components(coefficients, np.array([one.value / n for one in found]))

    def _rows(self, rows: Array) -> tuple[Array, Array]:
        """Z as (curves, basis, rows) and Y, both centred on these rows."""
        Z, Y = self._columns.take(rows, axis=1), self.Y[rows] - self.Y[rows].mean(axis=0)
        Z -= Z.mean(axis=1, keepdims=True)
        if len(Z) + Y.shape[1] < len(Y):  # only inner products matter, so fewer rows will do
            triangle = np.asarray(np.linalg.qr(np.hstack([Z.T, Y]), mode="r"))
            Z, Y = triangle[:, : len(Z)].T.copy(), triangle[:, len(Z) :]
        return Z.reshape(*self.integrals.shape[1:], -1), Y

    def _sweep(
        self, Z: Array, Y: Array, counts: Array, share: float | None = None
    ) -> Iterator[tuple[tuple[int, int], list[Solution]]]:
        """Each candidate's components, started from those of the next larger tau."""
        order = sorted(range(len(self.penalties)), key=self.penalties.__getitem__, reverse=True)
        blocks = Blocks(Z, self._workspace)
        for eta, shrinkage in enumerate(self.shrinkage):
            blocks.rescale(shrinkage)
            found: list[Solution] = []
            for penalty in order:
                found = self._deflate(blocks, Y, penalty, Bound(counts[penalty, eta], share), found)
                yield (penalty, eta), found

    def _deflate(
        self, blocks: Blocks, Y: Array, penalty: int, bound: Bound, warm: list[Solution] | None
    ) -> list[Solution]:
        """Components one after another; without a `warm` list, thoroughly."""
        found: list[Solution] = []
        T = np.empty((len(Y), 0))
        while not bound.reached(np.array([one.value for one in found])):
            solver = ComponentSolver(blocks, Y, T, *self.penalties[penalty])
            variances, axes = np.linalg.eigh(solver.Y.T @ solver.Y)
            axes = axes.T[variances > 1e-12 * variances[-1]][::-1]
            if variances[-1] <= NEGLIGIBLE * np.sum(Y**2):
                break
            if warm is None:
                tries = [
                    solver.solve(v, _FINAL_TOLERANCE, self.max_steps, hold)
                    for v, hold in [(axes[0], 0), *((v, 4) for v in axes[:_MOST_STARTS])]
                ]
            else:
                start = warm[len(found)] if len(found) < len(warm) else axes[0]
                tries = [solver.solve(start, _TUNING_TOLERANCE, self.max_steps)]
            best = max(tries, key=lambda one: (one.converged, one.value))
            # What little passes the slack in the constraint is no new component.
            if np.linalg.norm(T.T @ best.scores) >= 0.1 * np.linalg.norm(best.scores):
                break
            self.iterations.append(best.steps)
            self.unconverged += not best.converged
            found.append(best)
            newest = best.scores - T @ (T.T @ best.scores)
            T = np.column_stack([T, newest / np.linalg.norm(newest)])
        return found
