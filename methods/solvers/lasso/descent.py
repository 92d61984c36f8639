"""Compiled block coordinate descent for the group Lasso and group SCAD.

    minimise |Y - sum_g Q_g B_g|^2 / (2 n) + sum_g penalty(|B_g|; lambda_g),   Q_g'Q_g = n I.

All folds share X, (groups, size, samples), and Q is never formed: Q_g' = A_g (X_g - mean_g), where
`maps[g]` holds the fold's A_g and, as one more row, its mean_g. `counts` says how often the fold
has each sample, and the residuals R, (responses, samples), are multiplied by it. B has a row for
each candidate, whose group is in `groups`. Either the size or the number of responses is one.
gamma is SCAD's parameter, and infinity gives the Lasso.
"""

import math

from benchbench.core.curves import Array

from ..compiling import kernel
from ..products import combine_rows, multiply_rows

# A walker is one problem on one fold. It is UNCHECKED once it is solved over its candidates.
DONE, FRESH, UNSOLVED, STUCK, UNCHECKED, UNSCREENED, CROWDED = range(7)
# The steps that Anderson's extrapolation combines.
MEMORY = 5
# In a fixed order, the Lasso's wide groups undo each other's steps for five times as long.
# Anderson's extrapolation needs a fixed order, so it takes over after this many sweeps.
_SHUFFLED_SWEEPS = 15

Fold = tuple[Array, Array, Array, Array]  # X, maps, counts, and three rows of scratch


@kernel(inner=True)
def pull(fold: Fold, g: int, R: Array, z: Array) -> None:
    """z = Q_g'R for a wide group. The mean drops out, since the residuals sum to zero."""
    X, maps, _, scratch = fold
    multiply_rows(X[g], R[0], scratch[0])
    multiply_rows(maps[g, : len(z)], scratch[0, : len(z)], z)


@kernel(inner=True, fastmath=True)
def push(fold: Fold, g: int, change: Array, R: Array) -> None:
    """R -= Q_g change."""
    X, maps, counts, scratch = fold
    size, samples = X.shape[1], X.shape[2]
    if size == 1:
        push_column(X[g, 0], maps[g, 1, 0], maps[g, 0, 0], counts, change, R)
        return
    slopes, fitted, factor = scratch[0, :size], scratch[1, :samples], scratch[2]
    combine_rows(maps[g, :size], change, slopes)
    combine_rows(X[g], slopes, fitted)
    multiply_rows(maps[g, size:], slopes, factor)
    mean, factor[0] = factor[0], 1
    push_column(fitted, mean, 1.0, counts, factor, R)


@kernel(inner=True, fastmath=True)
def push_column(
    x: Array, mean: float, scale: float, counts: Array, change: Array, R: Array
) -> None:
    for c in range(len(R)):
        amount = scale * change[c]
        for i in range(len(x)):
            R[c, i] -= amount * (counts[i] * (x[i] - mean))


@kernel(inner=True, fastmath={"reassoc"})
def _objective(counts: Array, n: float, lambdas: Array, gamma: float, B: Array, R: Array) -> float:
    total = 0.0
    for c in range(len(R)):
        for i in range(len(counts)):
            total += R[c, i] * R[c, i] / (counts[i] if counts[i] else 1.0)
    total /= 2 * n
    for row in range(len(B)):
        square, lam = 0.0, lambdas[row]
        for k in range(B.shape[1]):
            square += B[row, k] * B[row, k]
        length = math.sqrt(square)
        length = gamma * lam if length > gamma * lam else length
        total += lam * length
        if length > lam:
            total -= (length - lam) * (length - lam) / (2 * (gamma - 1))
    return total


@kernel(inner=True)
def _anderson_weights(steps: Array, system: Array) -> None:
    """Put in `system`'s last row the weights, summing to one, that make `steps` shortest."""
    size = system.shape[1]
    for a in range(size):
        multiply_rows(steps, steps[a], system[a])
        system[a, a], system[size, a] = system[a, a] * (1 + 1e-10), 1
    for a in range(size):  # Gauss-Jordan, since LAPACK's wrapper takes seconds to compile
        for b in range(size):
            if b != a:
                factor = system[a, b] / system[a, a]
                for k in range(len(system)):
                    system[k, b] -= factor * system[k, a]
    total = 0.0
    for a in range(size):
        total += system[size, a] / system[a, a]
    for a in range(size):
        system[size, a] /= system[a, a] * total


@kernel(inner=True)
def _record(values: Array, past: Array, start: int, back: bool) -> None:
    """Copy a 2-D array into `past` from `start` on, or back."""
    for a in range(values.shape[0]):
        row, place = values[a], past[start + a * values.shape[1] :]
        source, target = (place, row) if back else (row, place)
        for b in range(len(row)):
            target[b] = source[b]


@kernel()
def descend(
    state: Array,
    sweeps: Array,
    candidates: tuple[Array, Array, Array, Array],
    all_R: Array,
    data: tuple[Array, Array, Array, Array],
    settings: tuple[float, float, int, int],
    scratch: tuple[Array, Array, Array, Array, Array, Array],
) -> None:
    """Solve the UNSOLVED walkers over their candidates, until none moves by tol * lambda.

    A walker is left STUCK after `patience` sweeps. Each sweep over all candidates is followed by
    a few over the active ones, and an extrapolation.
    """
    n_candidates, all_groups, all_lambdas, all_B = candidates
    X, maps, counts, sizes = data
    gamma, tol, patience, max_sweeps = settings
    rows, z, order, past, steps, system = scratch
    shuffled = _SHUFFLED_SWEEPS if X.shape[1] > 1 and gamma == math.inf else 0
    for w in range(len(state)):
        if state[w] != UNSOLVED:
            continue
        f = w * len(maps) // len(state)
        fold, share = (X, maps[f], counts[f], rows), 1 / sizes[f]
        groups, lambdas, B, R = all_groups[w], all_lambdas[w], all_B[w, : n_candidates[w]], all_R[w]
        made, phase, count, seed, state[w] = 0, 0, 0, 1 + len(B), UNCHECKED
        while sweeps[w] < max_sweeps:
            if made == patience:
                state[w] = STUCK
                break
            made, sweeps[w], settled, kept = made + 1, sweeps[w] + 1, True, 0
            if phase == 0:
                count = len(B)
                for row in range(count):
                    other = row
                    if made <= shuffled:
                        seed = seed * 48271 % 2147483647  # a linear congruential generator
                        other = seed % (row + 1)
                    order[row] = order[other]
                    order[other] = row
            for place in range(count):
                row, square = order[place], 0.0
                g = groups[row]
                if X.shape[1] == 1:
                    multiply_rows(R, X[g, 0], z)
                    share = maps[f, g, 0, 0] / sizes[f]
                else:
                    pull(fold, g, R, z)
                for k in range(len(z)):
                    z[k] = B[row, k] + z[k] * share
                    square += z[k] * z[k]
                keep, moved = _kept_share(math.sqrt(square), lambdas[row], gamma), 0.0
                for k in range(len(z)):
                    B[row, k], z[k] = keep * z[k], keep * z[k] - B[row, k]
                    moved += z[k] * z[k]
                if moved and X.shape[1] == 1:  # as `push`, whose many arguments cost time
                    push_column(X[g, 0], maps[f, g, 1, 0], maps[f, g, 0, 0], counts[f], z, R)
                elif moved:
                    push(fold, g, z, R)
                settled &= moved <= tol * lambdas[row] * tol * lambdas[row]
                if keep or phase:
                    order[kept], kept = row, kept + 1
            count = kept
            if settled and phase == 0:
                break
            if settled or made <= shuffled:
                phase = 0
                continue
            _record(R, past[phase], 0, False)
            _record(B, past[phase], R.size, False)
            phase = (phase + 1) % (MEMORY + 1)
            if phase == 0:
                for a in range(MEMORY):
                    for i in range(R.size):
                        steps[a, i] = past[a + 1, i] - past[a, i]
                _anderson_weights(steps, system)
                combine_rows(past[1:], system[MEMORY], past[0, : R.size + B.size])
                before = _objective(counts[f], sizes[f], lambdas, gamma, B, R)
                for source in range(0, MEMORY + 1, MEMORY):  # the extrapolation, or else back
                    _record(R, past[source], 0, True)
                    _record(B, past[source], R.size, True)
                    if _objective(counts[f], sizes[f], lambdas, gamma, B, R) < before:
                        break


@kernel(inner=True, forceinline=True)
def _kept_share(length: float, lam: float, gamma: float) -> float:
    if length <= lam:
        return 0.0
    if length <= 2 * lam or gamma == math.inf:
        return 1 - lam / length
    return 1.0 if length > gamma * lam else (gamma - 1 - gamma * lam / length) / (gamma - 2)
