"""Newton steps on the active groups of a group Lasso, in the notation of `descent`.

Coordinate descent crawls where columns are nearly collinear, as those of spectra are.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from benchbench.core.curves import Array

_MOST_COLUMNS = 600
_MOST_STEPS = 30
_RIDGE = 1e-13  # there may be more unknowns than samples


def newton_steps(Q: Array, n: float, lambdas: Array, B: Array, R: Array) -> tuple[Array, Array]:
    """B and R with a lower objective. A group that a step takes to zero stays there."""
    size, active, B = Q.shape[1], np.arange(len(B)), B.copy()
    if not 0 < len(Q) * size <= _MOST_COLUMNS:
        return B, R
    columns = Q.reshape(-1, Q.shape[2])
    gram = columns @ columns.T / n
    for _ in range(_MOST_STEPS):
        b, penalties = B[active], lambdas[active]
        direction = _direction(gram, (columns @ R.T / n).reshape(b.shape), b, penalties)
        change = direction.reshape(len(columns), -1).T @ columns

        # The step ends where the first group has gone all the way back along its own axis.
        retreat = -np.sum(direction * b, axis=1) / np.sum(b**2, axis=1)
        first, reach = retreat.argmax(), 1 / max(1.0, retreat.max())
        before = _objective(R, n, b, penalties)
        for length in reach * 0.5 ** np.arange(8):
            moved, residuals = b + length * direction, R - length * change
            if dropped := length == reach < 1:
                residuals += moved[first].reshape(size, -1).T @ Q[active[first]]
                moved[first] = 0
            if _objective(residuals, n, moved, penalties) < before:
                break
        else:
            break
        B[active], R, kept = moved, residuals, moved.any(axis=1)
        if not dropped or not kept.any():
            break
        active, kept = active[kept], np.repeat(kept, size)
        columns, gram = columns[kept], gram[kept][:, kept]
    return B, R


def _objective(R: Array, n: float, b: Array, penalties: Array) -> float:
    return float(np.vdot(R, R) / (2 * n) + penalties @ np.sqrt(np.sum(b**2, axis=1)))


def _direction(gram: Array, pull: Array, b: Array, penalties: Array) -> Array:
    """The Hessian is the Gram matrix plus, for each group, `bends` across its own axis."""
    (count, width), lengths = b.shape, np.sqrt(np.sum(b**2, axis=1))
    units, bends = b / lengths[:, None], penalties / lengths
    pull, gram = pull - penalties[:, None] * units, gram + _RIDGE * np.eye(len(gram))
    if len(gram) == b.size:  # one response
        across = np.eye(width) - units[:, :, None] * units[:, None]
        own = np.arange(count)
        gram.reshape(count, width, count, width)[own, :, own] += across * bends[:, None, None]
        _, direction, failed = dposv(gram, pull.ravel())
        return np.zeros_like(b) if failed else direction.reshape(b.shape)
    # Single columns: all responses share gram + diag(bends), and Woodbury's identity takes back
    # the bend along each axis. So the systems are no larger than for one response.
    _, solved, failed = dposv(gram + np.diag(bends), np.hstack([gram, pull]))
    if not failed:
        shrunk, free = solved[:, :count], solved[:, count:]
        system = shrunk / bends * (units @ units.T)
        _, along, failed = dposv(system, np.sum(free * units, axis=1))
    if failed:
        return np.zeros_like(b)
    extra = (along / bends)[:, None] * units
    return free + extra - shrunk @ extra
