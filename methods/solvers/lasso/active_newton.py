"""Newton steps on the active groups of a group Lasso, in the notation of `descent`.

Coordinate descent crawls where columns are nearly collinear, as those of spectra are.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from benchbench.core.curves import Array

_MOST_UNKNOWNS = 600
_MOST_STEPS = 30


def newton_steps(Q: Array, n: int, groups: Array, lambdas: Array, B: Array, R: Array) -> None:
    """Lower the objective in place. A group that a step takes to zero stays there."""
    active = groups[B[groups].any(axis=(1, 2))]
    if len(active) * B[0].size > _MOST_UNKNOWNS:
        return
    for _ in range(_MOST_STEPS):
        if not len(active):
            return
        columns = Q[active].reshape(-1, Q.shape[2])
        b, penalties = B[active].reshape(len(active), -1), lambdas[active]
        direction = _direction(columns[:, :n], R[:, :n], b, penalties)

        # The step ends where the first group has gone all the way back along its own axis.
        retreat = -np.sum(direction * b, axis=1) / np.sum(b**2, axis=1)
        first, reach = retreat.argmax(), 1 / max(1.0, retreat.max())
        before = _objective(R[:, :n], b, penalties)
        for length in reach * 0.5 ** np.arange(8):
            moved = b + length * direction
            if dropped := length == reach < 1:
                moved[first] = 0
            residuals = R - (moved - b).reshape(len(columns), -1).T @ columns
            if _objective(residuals[:, :n], moved, penalties) < before:
                break
        else:
            return
        B[active], R[:] = moved.reshape(len(active), *B.shape[1:]), residuals
        if not dropped:
            return
        active = active[moved.any(axis=1)]


def _objective(R: Array, b: Array, penalties: Array) -> float:
    return float(np.sum(R**2) / (2 * R.shape[1]) + penalties @ np.linalg.norm(b, axis=1))


def _direction(columns: Array, R: Array, b: Array, penalties: Array) -> Array:
    (m, n), (count, width) = R.shape, b.shape
    lengths = np.linalg.norm(b, axis=1)
    units = b / lengths[:, None]
    pull = (columns @ R.T / n).reshape(b.shape) - penalties[:, None] * units
    hessian = np.kron(columns @ columns.T / n, np.eye(m))
    across = np.eye(width) - units[:, :, None] * units[:, None]
    own = np.arange(count)
    hessian.reshape(count, width, count, width)[own, :, own] += (
        across * (penalties / lengths)[:, None, None]
    )
    hessian.flat[:: len(hessian) + 1] += 1e-13  # there may be more unknowns than samples
    _, direction, failed = dposv(hessian, pull.ravel())
    return np.zeros_like(b) if failed else direction.reshape(b.shape)
