"""The smooth and sparse eigenproblem of new.SmSp, over its tuning grid and folds."""

from collections.abc import Iterator

import numpy as np

from benchbench.core.curves import Array

from .components import NEGLIGIBLE, Bound, Components
from .sparse_blocks import Blocks
from .sparse_newton import ComponentSolver, Solution

# Bounds on the last Newton step, which is still taken: the error left is about their square.
_TUNING_TOLERANCE, _FINAL_TOLERANCE = 1e-2, 1e-6
_MOST_STARTS = 6
_HELD_STEPS = 2
# Columns that are transposed at a time, so that they stay in cache.
_PIECE = 250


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
        self._all = np.arange(len(Y)), self._mean(np.arange(len(Y)))

    def upper_bounds(self, bound: Bound) -> Array:
        """For each candidate, the number of components at which `bound` is reached."""
        counts = np.empty((len(self.penalties), len(self.shrinkage)), int)
        Z, Y = self._rows(*self._all)
        most, wanted = np.full(counts.shape, bound.most), np.ones(counts.shape, bool)
        for index, found in self._sweep(Z, Y, most, wanted, bound.share):
            counts[index] = max(1, len(found))
        return counts

    def fold_errors(self, counts: Array, fold: tuple[Array, Array], wanted: Array) -> Array:
        """Squared errors as (penalty, eta, components), for the candidates that `wanted` marks.

        They are summed over the held-out rows, and averaged over the responses.
        """
        train, held = fold
        Z, Y = self._rows(train, mean := self._mean(train))
        held_Z = self.integrals[held] - mean.reshape(self.integrals.shape[1:])
        held_Y = self.Y[held] - self.Y[train].mean(axis=0)
        errors = np.full((*counts.shape, counts.max()), np.sum(held_Y**2))
        for (penalty, eta), found in self._sweep(Z, Y, counts, wanted):
            residuals = held_Y
            for k, one in enumerate(found):
                block = held_Z.take(one.curves, axis=1).reshape(len(held), -1)
                scores = block @ one.a.reshape(-1, 1)
                residuals = residuals - scores * (one.scores @ Y / (one.scores @ one.scores))
                errors[penalty, eta, k:] = np.vdot(residuals, residuals)
        return errors / Y.shape[1]

    def components(self, penalty: int, eta: int, count: int) -> Components:
        """The final fit. The problem is not convex in v, so each component tries several starts."""
        Z, Y = self._rows(*self._all, exact=True)
        blocks = Blocks(Z)
        blocks.rescale(self.shrinkage[eta])
        found = self._deflate(blocks, Y, penalty, Bound(count), None)
        n, p, size = self.integrals.shape
        coefficients = np.zeros((p, size, len(found)))
        for k, one in enumerate(found):
            unit = np.sqrt(n) / np.linalg.norm(one.scores)
            coefficients[one.curves, :, k] = unit * one.a
        return Components(coefficients, np.array([one.value / n for one in found]))

    def _mean(self, rows: Array) -> Array:
        shares = np.bincount(rows, minlength=len(self.Y)) / len(rows)
        return shares @ self.integrals.reshape(len(self.Y), -1)

    def _rows(self, rows: Array, mean: Array, exact: bool = False) -> tuple[Array, Array]:
        """Z as (curves, basis, rows) about this mean, and Y centred on these rows."""
        flat, Y = self.integrals.reshape(len(self.Y), -1), self.Y[rows] - self.Y[rows].mean(axis=0)
        if (size := flat.shape[1]) + Y.shape[1] < len(Y):  # only inner products matter
            triangle = np.asarray(np.linalg.qr(np.hstack([flat[rows] - mean, Y]), mode="r"))
            flat, Y = triangle[:, :size], triangle[:, size:]
            rows, mean = np.arange(len(Y)), np.zeros(size)
        Z = np.empty((size, len(rows)), float if exact else np.float32)
        for start in range(0, size, _PIECE):
            piece = slice(start, start + _PIECE)
            part = flat[rows, piece]
            part -= mean[piece]
            Z[piece] = part.T
        return Z.reshape(*self.integrals.shape[1:], -1), Y

    def _sweep(
        self, Z: Array, Y: Array, counts: Array, wanted: Array, share: float | None = None
    ) -> Iterator[tuple[tuple[int, int], list[Solution]]]:
        """Each wanted candidate's components, started from those of the next larger tau."""
        order = sorted(range(len(self.penalties)), key=self.penalties.__getitem__, reverse=True)
        blocks = Blocks(Z)
        for eta, shrinkage in enumerate(self.shrinkage):
            if not len(needed := np.flatnonzero(wanted[order, eta])):
                continue
            blocks.rescale(shrinkage)
            found: list[Solution] = []
            for penalty in order[: needed[-1] + 1]:
                found = self._deflate(blocks, Y, penalty, Bound(counts[penalty, eta], share), found)
                yield (penalty, eta), found

    def _deflate(
        self, blocks: Blocks, Y: Array, penalty: int, bound: Bound, warm: list[Solution] | None
    ) -> list[Solution]:
        """Components one after another; without a `warm` list, thoroughly."""
        found: list[Solution] = []
        T = np.empty((0, len(Y)))
        while not bound.reached(np.array([one.value for one in found])):
            solver = ComponentSolver(blocks, Y, T, *self.penalties[penalty])
            if solver.size**2 <= NEGLIGIBLE * np.vdot(Y, Y):
                break
            if warm is None:
                best = self._from_several_starts(solver)
            else:
                start = warm[len(found)] if len(found) < len(warm) else _axes(solver.Y)[0]
                best = solver.solve(start, _TUNING_TOLERANCE, self.max_steps)
            # What little passes the slack in the constraint is no new component.
            overlaps = T @ best.scores
            if overlaps @ overlaps >= 0.01 * (best.scores @ best.scores):
                break
            self.iterations.append(best.steps)
            self.unconverged += not best.converged
            found.append(best)
            newest = best.scores - overlaps @ T
            T = np.concatenate([T, [newest / np.sqrt(newest @ newest)]])
        return found

    def _from_several_starts(self, solver: ComponentSolver) -> Solution:
        axes = _axes(solver.Y)
        starts = [(axes[0], 0), *((v, _HELD_STEPS) for v in axes[:_MOST_STARTS] if len(axes) > 1)]
        tries = [solver.solve(v, _TUNING_TOLERANCE, self.max_steps, hold) for v, hold in starts]
        best = max(tries, key=lambda one: (one.converged, one.value))
        return solver.solve(best, _FINAL_TOLERANCE, self.max_steps)


def _axes(Y: Array) -> Array:
    """The principal axes of the responses, given as rows, from the strongest down."""
    variances, axes = np.linalg.eigh(Y @ Y.T)
    return axes.T[variances > 1e-12 * variances[-1]][::-1]
