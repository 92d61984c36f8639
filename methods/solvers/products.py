"""Matrix-vector products for use inside kernels, where a call to BLAS would cost more than they do.

Both take four rows at a time, to pass over the vector less often, and use only as many columns as
the vector has entries. They work in its precision.
"""

from benchbench.core.curves import Array

from .compiling import kernel


@kernel(fastmath=True, inner=True)
def multiply_rows(rows: Array, x: Array, out: Array) -> None:
    """out = rows x."""
    whole = len(rows) // 4 * 4
    for k in range(0, whole, 4):
        a = b = c = d = x.dtype.type(0)
        for i in range(len(x)):
            a += rows[k, i] * x[i]
            b += rows[k + 1, i] * x[i]
            c += rows[k + 2, i] * x[i]
            d += rows[k + 3, i] * x[i]
        out[k], out[k + 1], out[k + 2], out[k + 3] = a, b, c, d
    for k in range(whole, len(rows)):
        a = x.dtype.type(0)
        for i in range(len(x)):
            a += rows[k, i] * x[i]
        out[k] = a


@kernel(fastmath=True, inner=True)
def combine_rows(rows: Array, weights: Array, out: Array) -> None:
    """out = rows' weights."""
    for i in range(len(out)):
        out[i] = 0
    whole = len(rows) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(len(out)):
            out[i] += a * rows[k, i] + b * rows[k + 1, i] + c * rows[k + 2, i] + d * rows[k + 3, i]
    for k in range(whole, len(rows)):
        a = weights[k]
        for i in range(len(out)):
            out[i] += a * rows[k, i]
