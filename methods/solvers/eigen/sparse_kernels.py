"""The compiled inner loops of `sparse_newton`, in its notation. Z is (curves, basis, samples).

They write into arrays that the caller provides, since numba is slow to compile allocations.
"""

import math

from benchbench.core.curves import Array

from ..compiling import kernel
from ..products import combine_rows, multiply_rows

compiled = kernel(fastmath=True)
# Rows of `newton_step`'s scratch arrays, in double and in single precision.
SCRATCH_ROWS, SINGLE_ROWS = 7, 4


@compiled
def gradients(
    Z: Array,
    shrinkage: Array,
    curves: Array,
    k: Array,
    r: Array,
    share: float,
    h: Array,
    near: Array,
    g: Array,
    q: Array,
) -> int:
    """Fill in h_j for all the curves, and count those that are active or have h_j > share k'h.

    For each of these, fill in its place among the curves, g_j times the shrinkage, and q_j.
    """
    count, pull = 0, 0.0
    for turn in range(2):  # the active ones first, since they make up k'h
        for row in range(len(curves)):
            if (k[row] == 0) != turn:
                continue
            block, square, pulls = Z[curves[row]], 0.0, g[count]
            multiply_rows(block, r, pulls)
            for i in range(len(pulls)):
                square += pulls[i] * shrinkage[i] * pulls[i] * shrinkage[i]
                pulls[i] *= shrinkage[i] * shrinkage[i]
            h[row] = math.sqrt(square)
            pull += k[row] * h[row]
            if turn == 0 or h[row] > share * pull:
                combine_rows(block, pulls, q[count])
                near[count] = row
                count += 1
    return count


@compiled
def rough_lengths(
    Z: Array, shrinkage: Array, tails: Array, r: Array, limit: float, h: Array
) -> None:
    """h_j for all curves and a unit r, in single precision; too short where it is below `limit`.

    tails[j, k] is the sum of squares of Z_j from column k on, and so bounds what those can add.
    """
    last = len(shrinkage) - 1
    for j in range(len(h)):
        square = 0.0
        for k in range(0, last + 1, 4):  # four columns at a time; past the end, the last again
            if square + tails[j, k] < limit * limit:
                break
            kb = k + 1 if k < last else last
            kc = kb + 1 if kb < last else last
            kd = kc + 1 if kc < last else last
            a = b = c = d = r[0] - r[0]  # zeros in single precision
            for i in range(len(r)):
                a += Z[j, k, i] * r[i]
                b += Z[j, kb, i] * r[i]
                c += Z[j, kc, i] * r[i]
                d += Z[j, kd, i] * r[i]
            square += (a * shrinkage[k]) ** 2 + (kb > k) * (b * shrinkage[kb]) ** 2
            square += (kc > kb) * (c * shrinkage[kc]) ** 2 + (kd > kc) * (d * shrinkage[kd]) ** 2
        h[j] = math.sqrt(square)


@compiled
def assemble(
    packed: Array, slots: Array, k: Array, T: Array, slack: float, total: Array, K: Array
) -> None:
    """Fill in K's upper triangle from packed ones. `total` is scratch."""
    for i in range(len(total)):
        total[i] = 0
    last = len(slots) - 1
    for row in range(0, len(slots), 4):  # four at a time, to pass over `total` less often
        a, wa = packed[slots[row]], k[row]
        b, wb = (packed[slots[row + 1]], k[row + 1]) if row + 1 <= last else (a, wa - wa)
        c, wc = (packed[slots[row + 2]], k[row + 2]) if row + 2 <= last else (a, wa - wa)
        d, wd = (packed[slots[row + 3]], k[row + 3]) if row + 3 <= last else (a, wa - wa)
        for i in range(len(total)):
            total[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for i in range(len(K)):
        out, source = K[i, i:], total[i * (2 * len(K) - i + 1) // 2 :]
        for j in range(len(out)):
            out[j] = source[j]
        for t in range(len(T)):
            earlier, factor = T[t, i:], (1 - slack) * T[t, i]
            for j in range(len(out)):
                out[j] -= factor * earlier[j]
        out[0] += 1


@kernel()  # without fastmath, its many short loops are quicker to compile
def newton_step(
    theta: Array,
    h: Array,
    left: Array,
    right: Array,
    turns: Array,
    tau: float,
    lam: float,
    step: Array,
    scratch: Array,
    single: Array,
) -> None:
    """Fill in the `step` that maximises a quadratic model with theta + step on the simplex.

    The model's curvature is a diagonal plus left right' = q K^-1 q', less turns turns'.
    These three are in single precision, which slows the convergence but does not move its limit.
    Each round guesses which shares end at zero, and finds the others by conjugate gradients.
    """
    slope, own, scale, diagonal = scratch[0], scratch[1], scratch[2], scratch[3]
    inverse, move, bent = scratch[4], scratch[5], scratch[6]
    scaled, coupled, turned = single[0], single[1], single[2]
    z, short = single[3, : left.shape[1]], single[3, : turns.shape[1]]
    size, level = len(theta), 0.0
    for j in range(size):
        level += theta[j] * h[j] / ((1 - lam) * theta[j] + lam)
    for j in range(size):
        divisor = (1 - lam) * theta[j] + lam
        rho = h[j] / (divisor * level)
        # 1 / rho is about linear in theta. This factor, 1 at the optimum, steps as if it were.
        stretch = (rho + 1) / (2 * rho * rho) if rho > 0.42 else 4.0
        slope[j], own[j] = (rho * rho - 1) / 2, stretch * (1 - lam) * rho * rho / divisor + 1e-9
        scale[j] = math.sqrt(stretch * lam / tau) / (divisor * divisor * level)
        multiply_rows(left[j : j + 1], right[j], coupled)
        diagonal[j] = own[j] + scale[j] * scale[j] * math.fabs(coupled[0])
        inverse[j] = 1 / diagonal[j] if theta[j] > 0 or rho > 1 else 0.0  # 0 marks a bound share
        step[j] = 0

    turning, damping = 1.0, 0.0
    for attempt in range(60):
        if attempt >= 12:  # the guesses go round in circles, which a heavier diagonal ends
            damping = 2 * damping + 0.01
        excess, freedom = 0.0, 0.0
        for j in range(size):
            move[j] = -theta[j] - step[j] if inverse[j] == 0 else 0.0
            excess, freedom = excess + step[j] + move[j], freedom + inverse[j]
        for j in range(size):
            move[j] -= excess * inverse[j] / freedom
        fit, first_fit, price, concave = 0.0, 0.0, 0.0, True
        for iteration in range(2 * size + 2):
            for j in range(size):
                scaled[j] = move[j] * scale[j]
            combine_rows(right, scaled, z)
            multiply_rows(left, z, coupled)
            combine_rows(turns, scaled, short)
            multiply_rows(turns, short, turned)
            curvature = 0.0
            for j in range(size):
                bent[j] = scale[j] * (coupled[j] - turning * turned[j])
                bent[j] += (own[j] + damping * diagonal[j]) * move[j]
                curvature += move[j] * bent[j]
            if iteration and curvature <= 0:
                concave = False
                break
            length, price = fit / curvature if iteration else 1.0, 0.0
            for j in range(size):
                step[j] += length * move[j]
                slope[j] -= length * bent[j]
                price += slope[j] * inverse[j]
            earlier, fit, price = fit, 0.0, price / freedom
            for j in range(size):
                fit += (slope[j] - price) * (slope[j] - price) * inverse[j]
            first_fit = fit if fit > first_fit else first_fit
            if fit <= 1e-4 * first_fit or fit < 1e-28:
                break
            carried = fit / earlier if iteration else 0.0
            for j in range(size):
                move[j] = (slope[j] - price) * inverse[j] + carried * move[j]

        settled = concave
        for j in range(size):
            if concave and inverse[j] > 0 and theta[j] + step[j] < 0:
                inverse[j], settled = 0.0, False
            elif concave and inverse[j] == 0 and slope[j] > price + 1e-12:
                inverse[j], settled = 1 / diagonal[j], False
        if settled:
            break
        if not concave or attempt >= 11:  # the model changes, so start again
            turning = 0.6 * turning if turning > 0.2 else 0.0
            damping = damping if turning or concave else 2 * damping + 0.01
            for j in range(size):
                rho = h[j] / (((1 - lam) * theta[j] + lam) * level)
                step[j], slope[j] = 0.0, (rho * rho - 1) / 2
    for j in range(size):
        if inverse[j] == 0 or step[j] < -theta[j]:
            step[j] = -theta[j]
