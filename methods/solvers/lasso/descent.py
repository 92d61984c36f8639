"""Compiled block coordinate descent for the group Lasso and group SCAD.

    minimise |Y - sum_g Q_g B_g|^2 / (2 n) + sum_g penalty(|B_g|; lambda_g),   Q_g'Q_g = n I.

Q is (groups, size, rows), B is (groups, size, responses) and the residuals R are (responses,
rows). Only the first n rows are fitted; the rest are held out, and their residuals come for free.
gamma is SCAD's parameter, and infinity gives the Lasso.
"""

import numpy as np

from benchbench.core.curves import Array

from ..compiling import kernel

# Not "ninf": gamma may be infinite.
compiled = kernel(fastmath={"reassoc", "contract", "arcp", "nsz"}, error_model="numpy")
_MEMORY = 5
# In a fixed order, the Lasso's wide groups undo each other's steps for five times as long.
# Anderson's extrapolation needs a fixed order, so it takes over after this many sweeps.
_SHUFFLED_SWEEPS = 15


@compiled
def _sweep(
    Q: Array, n: int, groups: Array, lambdas: Array, gamma: float, B: Array, R: Array, z: Array
) -> float:
    """Update each group once. Returns the largest change, relative to its lambda."""
    size, m, rows, largest = Q.shape[1], len(R), Q.shape[2], 0.0
    for g in groups:
        square = 0.0
        for k in range(size):
            for c in range(m):
                total = 0.0
                for i in range(n):
                    total += Q[g, k, i] * R[c, i]
                z[k, c] = B[g, k, c] + total / n
                square += z[k, c] ** 2
        length, lam = np.sqrt(square), lambdas[g]
        if length <= lam:
            keep = 0.0
        elif length <= 2 * lam or gamma == np.inf:
            keep = 1 - lam / length
        else:
            keep = min(1.0, (gamma - 1 - gamma * lam / length) / (gamma - 2))
        moved = 0.0
        for k in range(size):
            for c in range(m):
                change = keep * z[k, c] - B[g, k, c]
                if change != 0:
                    B[g, k, c] = keep * z[k, c]
                    moved += change**2
                    for i in range(rows):
                        R[c, i] -= change * Q[g, k, i]
        largest = max(largest, moved / lam**2)
    return np.sqrt(largest)


@compiled
def is_active(block: Array) -> bool:
    for k in range(block.shape[0]):
        for c in range(block.shape[1]):
            if block[k, c] != 0:
                return True
    return False


@compiled
def _step_ahead(Q: Array, groups: Array, ahead: float, B: Array, earlier: Array, R: Array) -> None:
    """Go on by `ahead` times the last step, from `earlier` to B, which then takes its place."""
    for g in groups:
        agreement = 0.0
        for k in range(B.shape[1]):
            for c in range(B.shape[2]):
                agreement += B[g, k, c] * (B[g, k, c] + ahead * (B[g, k, c] - earlier[g, k, c]))
        for k in range(B.shape[1]):
            for c in range(B.shape[2]):
                # A group that would pass through zero stops there.
                change = ahead * (B[g, k, c] - earlier[g, k, c]) if agreement > 0 else -B[g, k, c]
                earlier[g, k, c] = B[g, k, c]
                if change != 0:
                    B[g, k, c] += change
                    for i in range(Q.shape[2]):
                        R[c, i] -= change * Q[g, k, i]


@compiled
def _objective(n: int, groups: Array, lambdas: Array, gamma: float, B: Array, R: Array) -> float:
    """B has a row for each of `groups`."""
    total = 0.0
    for c in range(len(R)):
        for i in range(n):
            total += R[c, i] ** 2 / (2 * n)
    for row in range(len(groups)):
        square, lam = 0.0, lambdas[groups[row]]
        for k in range(B.shape[1]):
            square += B[row, k] ** 2
        length = min(np.sqrt(square), gamma * lam)
        total += lam * length - max(length - lam, 0.0) ** 2 / (2 * (gamma - 1))
    return total


@compiled
def _anderson_weights(history: Array, n: int) -> Array:
    """The weights, summing to one, that make the combined steps of the residuals shortest."""
    gram, weights = np.zeros((_MEMORY, _MEMORY)), np.ones(_MEMORY)
    for a in range(_MEMORY):
        for b in range(a + 1):
            total = 0.0
            for c in range(history.shape[1]):
                for i in range(n):
                    first = history[a + 1, c, i] - history[a, c, i]
                    total += first * (history[b + 1, c, i] - history[b, c, i])
            gram[a, b] = gram[b, a] = total * (1 + 1e-10 * (a == b))
    for a in range(_MEMORY):  # Gauss-Jordan, since LAPACK's wrapper takes seconds to compile
        for b in range(_MEMORY):
            if b != a:
                factor = gram[b, a] / gram[a, a]
                weights[b] -= factor * weights[a]
                for k in range(_MEMORY):
                    gram[b, k] -= factor * gram[a, k]
    total = 0.0
    for a in range(_MEMORY):
        weights[a] /= gram[a, a]
        total += weights[a]
    for a in range(_MEMORY):
        weights[a] /= total
    return weights


@compiled
def _copy(source: Array, target: Array) -> None:
    """For 2-D arrays; slice assignment takes seconds to compile."""
    for a in range(source.shape[0]):
        for b in range(source.shape[1]):
            target[a, b] = source[a, b]


@compiled
def _extrapolate(
    n: int, groups: Array, lambdas: Array, gamma: float, past_B: Array, past_R: Array
) -> int:
    """Put the Anderson extrapolation first in the history; return the index of the better end."""
    weights = _anderson_weights(past_R, n)
    for past in (past_B, past_R):
        flat = past.reshape(_MEMORY + 1, -1)
        for i in range(flat.shape[1]):
            total = 0.0
            for a in range(_MEMORY):
                total += weights[a] * flat[a + 1, i]
            flat[0, i] = total
    before = _objective(n, groups, lambdas, gamma, past_B[_MEMORY], past_R[_MEMORY])
    return 0 if _objective(n, groups, lambdas, gamma, past_B[0], past_R[0]) < before else _MEMORY


@compiled
def _shuffle(groups: Array, state: int) -> int:
    """In place, by a linear congruential generator, whose next state is returned."""
    for i in range(1, len(groups)):
        state = (state * 48271) % 2147483647
        other = state % (i + 1)
        groups[i], groups[other] = groups[other], groups[i]
    return state


@compiled
def _descend(
    Q: Array,
    n: int,
    groups: Array,
    lambdas: Array,
    gamma: float,
    B: Array,
    R: Array,
    tol: float,
    max_sweeps: int,
) -> int:
    """Solve over `groups` in place, until none moves by tol * lambda. Returns the sweeps made."""
    z, flat, sweeps = np.empty(B.shape[1:]), B.reshape(len(B), -1), 0
    width, nonzero = flat.shape[1], np.empty_like(groups)
    past_R = np.empty((_MEMORY + 1, R.shape[0], R.shape[1]))
    state = 1 + len(groups)
    while Q.shape[1] > 1 and gamma == np.inf and sweeps < min(_SHUFFLED_SWEEPS, max_sweeps):
        sweeps, state = sweeps + 1, _shuffle(groups, state)
        if _sweep(Q, n, groups, lambdas, gamma, B, R, z) <= tol:
            return sweeps
    while sweeps < max_sweeps:
        sweeps += 1
        if _sweep(Q, n, groups, lambdas, gamma, B, R, z) <= tol:
            break
        count = 0
        for g in groups:
            if is_active(B[g]):
                nonzero[count] = g
                count += 1
        active, past_B = nonzero[:count], np.empty((_MEMORY + 1, count, width))
        for step in range(_MEMORY + 1):
            if step:
                sweeps += 1
                if _sweep(Q, n, active, lambdas, gamma, B, R, z) <= tol:
                    break
            _copy(R, past_R[step])
            for row in range(count):
                for k in range(width):
                    past_B[step, row, k] = flat[active[row], k]
        else:
            best = _extrapolate(n, active, lambdas, gamma, past_B, past_R)
            _copy(past_R[best], R)
            for row in range(count):
                for k in range(width):
                    flat[active[row], k] = past_B[best, row, k]
    return sweeps


@compiled
def descend(
    Q: Array,
    n: int,
    problems: Array,
    candidates: Array,
    penalties: Array,
    weights: Array,
    gamma: float,
    ahead: float,
    B: Array,
    earlier: Array,
    R: Array,
    tol: float,
    max_sweeps: int,
) -> Array:
    """Solve these problems over their candidate groups, and return the sweeps that each took.

    All arrays but Q have a leading axis for the problems. Each starts `ahead` of its last step.
    """
    sweeps = np.zeros(len(problems), np.int64)
    groups, lambdas = np.empty(len(Q), np.int64), np.empty(len(Q))
    for row, k in enumerate(problems):
        count = 0
        for g in range(len(Q)):
            if candidates[k, g]:
                groups[count], lambdas[g] = g, penalties[k] * weights[k, g]
                count += 1
        if count:
            if ahead:
                _step_ahead(Q, groups[:count], ahead, B[k], earlier[k], R[k])
            sweeps[row] = _descend(
                Q, n, groups[:count], lambdas, gamma, B[k], R[k], tol, max_sweeps
            )
    return sweeps
