"""Chooses the candidates of each walker, in the notation of `descent`.

For the groups that it watches, a walker keeps an upper bound on the gradient's length over the
group's weight, and for all others one common bound. When the residuals move, the bounds grow by as
much as Cauchy-Schwarz allows, and a gradient is computed only once its bound has reached the
penalty. So no group is ever missed.
"""

import math

from benchbench.core.curves import Array

from ..compiling import kernel
from ..products import multiply_rows
from .descent import CROWDED, DONE, FRESH, UNCHECKED, UNSCREENED, UNSOLVED, pull, push

# At a new penalty, a group becomes a candidate if its gradient is this share of it.
_NEAR = 0.95


@kernel(inner=True, fastmath=True)
def _drift(R: Array, checked: Array, products: Array) -> tuple[float, float]:
    """A factor and a bound on the spectral norm of R - factor * checked; `checked` becomes R."""
    along, length, fourth = 0.0, 1e-300, 0.0
    for c in range(len(R)):
        for i in range(R.shape[1]):
            along, length = along + R[c, i] * checked[c, i], length + checked[c, i] * checked[c, i]
    for c in range(len(R)):
        for i in range(R.shape[1]):
            checked[c, i] = R[c, i] - along / length * checked[c, i]
    for c in range(len(R)):
        multiply_rows(checked[c:], checked[c], products)
        for other in range(len(R) - c):
            fourth += products[other] * products[other] * (2 if other else 1)
        for i in range(R.shape[1]):
            checked[c, i] = R[c, i]
    return math.fabs(along / length), math.sqrt(math.sqrt(fourth))


@kernel()
def check(
    state: Array,
    candidates: tuple[Array, Array, Array, Array],
    earlier_B: Array,
    residuals: tuple[Array, Array, Array],
    watch: tuple[Array, Array, Array, Array, Array],
    data: tuple[Array, Array, Array, Array],
    held_counts: Array,
    all_inverses: Array,
    penalties: Array,
    ahead: float,
    scratch: tuple[Array, Array, Array],
) -> None:
    """Give the FRESH and UNCHECKED walkers the candidates that they lack, if any.

    A FRESH one first drops its idle candidates, and goes on by `ahead` times its last step. One
    that lacks none is UNSCREENED if its common bound is too large, and else DONE: then its fit is
    taken off its held-out responses. `all_inverses` are those of the weights.
    """
    n_candidates, all_groups, all_lambdas, all_B = candidates
    all_R, checked_R, held_R = residuals
    n_watched, watched, bounds, common, largest_inverse = watch
    X, maps, counts, sizes = data
    rows, z, chosen = scratch
    for w in range(len(state)):
        fresh = state[w] == FRESH
        if not fresh and state[w] != UNCHECKED:
            continue
        f, problem = w // len(penalties), w % len(penalties)
        fold, penalty = (X, maps[f], counts[f], rows), penalties[problem]
        inverses = all_inverses[f % all_inverses.shape[0], problem % all_inverses.shape[1]]
        R, groups, B, earlier = all_R[w], all_groups[w], all_B[w], earlier_B[w]
        count, limit = (0, _NEAR * penalty) if fresh else (n_candidates[w], penalty)
        for row in range(n_candidates[w] if fresh else 0):
            square, agreement = 0.0, 0.0
            for k in range(len(z)):
                z[k] = ahead * (B[row, k] - earlier[row, k])
                square, agreement = square + B[row, k] * B[row, k], agreement + B[row, k] * z[k]
            if square:
                for k in range(len(z)):  # a group that would pass through zero stops there
                    z[k] = z[k] if square + agreement > 0 else -B[row, k]
                    earlier[count, k], B[count, k] = B[row, k], B[row, k] + z[k]
                if ahead:
                    push(fold, groups[row], z, R)
                groups[count], count = groups[row], count + 1
        for row in range(count):
            chosen[groups[row]] = True

        factor, drift = _drift(R, checked_R[w], z)
        drift /= math.sqrt(sizes[f])
        common[w] = factor * common[w] + drift * largest_inverse[w]
        state[w] = UNSOLVED if fresh else UNSCREENED if common[w] > penalty else DONE
        for place in range(n_watched[w]):
            g = watched[w, place]
            bound = factor * bounds[w, place] + drift * inverses[g]
            if bound > limit and not chosen[g]:
                square, scale = 0.0, inverses[g] / sizes[f]
                if X.shape[1] == 1:
                    multiply_rows(R, X[g, 0], z)
                    scale *= maps[f, g, 0, 0]
                else:
                    pull(fold, g, R, z)
                for k in range(len(z)):
                    square += z[k] * z[k]
                bound = math.sqrt(square) * scale
                if bound > limit and count == len(B):
                    state[w] = CROWDED
                elif bound > limit:
                    for k in range(len(z)):
                        B[count, k] = earlier[count, k] = 0
                    groups[count], state[w], count = g, UNSOLVED, count + 1
            bounds[w, place] = bound

        n_candidates[w] = count
        for row in range(count):
            chosen[groups[row]], all_lambdas[w, row] = False, penalty / inverses[groups[row]]
            if state[w] == DONE:
                push((X, maps[f], held_counts[f], rows), groups[row], B[row], held_R[w])
