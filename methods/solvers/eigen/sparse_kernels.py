"""The compiled inner loops of `sparse_newton`, in its notation. Z is (curves, basis, samples)."""

import numpy as np

from benchbench.core.curves import Array

from ..compiling import kernel

compiled = kernel(fastmath=True, error_model="numpy")


@compiled
def gradients(Z: Array, shrinkage: Array, curves: Array, r: Array) -> tuple[Array, Array]:
    """g_j = Z_j' r and its length h_j, for the given curves."""
    g, h = np.empty((len(curves), Z.shape[1])), np.empty(len(curves))
    for row in range(len(curves)):
        block, square = Z[curves[row]], 0.0
        for k in range(Z.shape[1]):
            total = 0.0
            for i in range(len(r)):
                total += block[k, i] * r[i]
            g[row, k] = total * shrinkage[k]
            square += g[row, k] ** 2
        h[row] = np.sqrt(square)
    return g, h


@compiled
def rough_lengths(Z: Array, shrinkage: Array, r: Array) -> Array:
    """h_j for all curves in single precision, which halves the memory that has to be read."""
    h = np.empty(len(Z))
    for j in range(len(Z)):
        block, square = Z[j], 0.0
        for k in range(Z.shape[1]):
            total = np.float32(0)
            for i in range(len(r)):
                total += block[k, i] * r[i]
            square += (total * shrinkage[k]) ** 2
        h[j] = np.sqrt(square)
    return h


@compiled
def threshold(h: Array, lam: float) -> float:
    """The s with s = lam sum_A h_j / (1 + (|A| - 1) lam) for A = {j: h_j > s}."""
    s, size = 0.0, len(h) + 1
    while True:  # s only rises and A only shrinks, so this ends, and sooner than a sort would
        total, count = 0.0, 0
        for value in h:
            if value > s:
                total += value
                count += 1
        if count == 0 or count >= size:
            return s
        s, size = lam * total / (1 + (count - 1) * lam), count


@compiled
def close(first: Array, second: Array, tol: float) -> bool:
    """Whether the two differ by at most `tol` times the second's length."""
    gap, size = 0.0, 0.0
    for i in range(len(first)):
        gap += (first[i] - second[i]) ** 2
        size += second[i] ** 2
    return gap <= tol**2 * size


@compiled
def advance(
    r: Array,
    g: Array,
    h: Array,
    target: Array,
    aim: Array,
    P: Array,
    y: Array,
    c: float,
    lam: float,
) -> Array:
    """The next r, between the best multiple of r and `target`, whose g is `aim`.

    g and h follow in place, and `aim` is overwritten. Rescaling matters after a change of tau,
    which r is about proportional to.
    """
    s, penalty, rPr, yr = threshold(h, lam), 0.0, 0.0, 0.0
    for value in h:
        penalty += c * value * max(value - s, 0.0)
    Pr = np.dot(P, r)
    for i in range(len(r)):
        rPr += r[i] * Pr[i]
        yr += y[i] * r[i]
    scale = yr / (rPr + penalty) if yr > 0 else 1.0
    step = np.empty(len(r))
    for i in range(len(r)):
        step[i] = target[i] - scale * r[i]
    Ps, slope, bend = np.dot(P, step), 0.0, 0.0
    for i in range(len(r)):
        slope += step[i] * (scale * Pr[i] - y[i])
        bend += step[i] * Ps[i]
    for j in range(len(g)):
        for k in range(g.shape[1]):
            g[j, k] *= scale
            aim[j, k] -= g[j, k]
    t = _step_length(g, aim, c, lam, slope, bend)
    for j in range(len(g)):
        square = 0.0
        for k in range(g.shape[1]):
            g[j, k] += t * aim[j, k]
            square += g[j, k] ** 2
        h[j] = np.sqrt(square)
    for i in range(len(r)):
        step[i] = scale * r[i] + t * step[i]
    return step


@compiled
def _step_length(g: Array, change: Array, c: float, lam: float, slope: float, bend: float) -> float:
    """The t in (0, 1] that about minimises the dual along a step, which moves g by `change`.

    `slope` and `bend` are the derivatives of the dual's quadratic part at t = 0.
    """
    p = len(g)
    gg, gd, dd, h = np.zeros(p), np.zeros(p), np.zeros(p), np.empty(p)
    for j in range(p):
        for k in range(g.shape[1]):
            gg[j] += g[j, k] * g[j, k]
            gd[j] += g[j, k] * change[j, k]
            dd[j] += change[j, k] * change[j, k]
    low, high, t, initial = 0.0, 1.0, 0.0, 0.0
    for trial in range(60):
        for j in range(p):
            h[j] = np.sqrt(max(gg[j] + t * (2 * gd[j] + t * dd[j]), 0.0))
        s = threshold(h, lam)
        derivative = slope + t * bend
        for j in range(p):
            if h[j] > s:
                derivative += c * (1 - s / h[j]) * (gd[j] + t * dd[j])
        if trial == 0:
            if derivative >= 0:  # the step is lost in rounding
                return 1.0
            initial, t = -derivative, 1.0
        elif abs(derivative) <= 0.1 * initial or (trial == 1 and derivative < 0):
            break
        else:
            low, high = (t, high) if derivative < 0 else (low, t)
            t = (low + high) / 2
    return t


@compiled
def directions(Z: Array, shrinkage: Array, curves: Array, g: Array) -> Array:
    """Z_j g_j for each of the given curves, as rows."""
    q = np.zeros((len(curves), Z.shape[2]))
    for row in range(len(curves)):
        block, out = Z[curves[row]], q[row]
        for k in range(Z.shape[1]):
            factor = g[row, k] * shrinkage[k]
            for i in range(len(out)):
                out[i] += factor * block[k, i]
    return q


@compiled
def curvature(
    Z: Array, shrinkage: Array, working: Array, g: Array, h: Array, c: float, lam: float
) -> tuple[Array, Array, Array, Array]:
    """The active curves, their c w_j, and q and u such that u'q is the Hessian's low-rank part."""
    s, count = threshold(h, lam), 0
    curves, lengths, unit = np.empty_like(working), np.empty_like(h), np.empty_like(g)
    for j in range(len(h)):
        if h[j] > s:
            curves[count], lengths[count] = working[j], h[j]
            for k in range(g.shape[1]):
                unit[count, k] = g[j, k] / h[j]
            count += 1
    q = directions(Z, shrinkage, curves[:count], unit)
    u, total, weights = np.empty_like(q), np.zeros(q.shape[1]), np.empty(count)
    for j in range(count):
        for i in range(len(total)):
            total[i] += q[j, i]
    shared = c * lam / (1 + (count - 1) * lam)
    for j in range(count):
        own = c * s / lengths[j]
        weights[j] = c * (1 - s / lengths[j])
        for i in range(len(total)):
            u[j, i] = own * q[j, i] - shared * total[i]
    return curves[:count], weights, q, u


@compiled
def add_grams(matrix: Array, packed: Array, slots: Array, weights: Array) -> None:
    """Add the weighted sum of packed triangles to the upper triangle of `matrix`."""
    total = np.zeros(packed.shape[1])
    rest = len(slots) % 4
    for row in range(rest, len(slots), 4):  # four at a time, to pass over `total` less often
        a, b = packed[slots[row]], packed[slots[row + 1]]
        c, d = packed[slots[row + 2]], packed[slots[row + 3]]
        wa, wb, wc, wd = weights[row], weights[row + 1], weights[row + 2], weights[row + 3]
        for i in range(len(total)):
            total[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]
    for row in range(rest):
        gram, weight = packed[slots[row]], weights[row]
        for i in range(len(total)):
            total[i] += weight * gram[i]
    for i in range(len(matrix)):
        out, source = matrix[i, i:], total[i * (2 * len(matrix) - i + 1) // 2 :]
        for k in range(len(out)):
            out[k] += source[k]


@compiled
def pack_grams(Z: Array, shrinkage: Array, curves: Array, packed: Array, first: int) -> None:
    """Store the upper triangle of each curve's Z_j Z_j', from slot `first` on."""
    n = Z.shape[2]
    scaled, gram = np.empty((Z.shape[1], n)), np.empty((n, n))
    for row in range(len(curves)):
        for k in range(Z.shape[1]):
            for i in range(n):
                scaled[k, i] = Z[curves[row], k, i] * shrinkage[k]
        np.dot(scaled.T, scaled, gram)
        for i in range(n):
            out, source = packed[first + row, i * (2 * n - i + 1) // 2 :], gram[i, i:]
            for k in range(len(source)):
                out[k] = source[k]
