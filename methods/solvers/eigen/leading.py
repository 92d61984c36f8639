"""The leading eigenpair of many small matrices at once."""

import numpy as np

from benchbench.core.curves import Array

# Squaring beats LAPACK, which is called once for each matrix, on this many of at most this size.
_MANY, _SMALL = 40, 10


def leading_pairs(matrices: Array) -> tuple[Array, Array]:
    """The largest eigenvalue of each semidefinite matrix, and its unit vector as a column."""
    *batch, size, _ = matrices.shape
    if not 1 < size <= _SMALL or matrices.size < _MANY * size * size:
        return _by_lapack(matrices)
    flat = power = matrices.reshape(-1, size, size)
    for squarings in (7, 3):  # a trace of one keeps the 128th power from underflow
        power = _with_unit_trace(power)
        for _ in range(squarings):
            power = power @ power
    # The 1,024th power is v v', unless the second eigenvalue is within 3% of the first.
    power = _with_unit_trace(power)
    longest = np.einsum("aii->ai", power).argmax(axis=1)
    vectors = power[np.arange(len(power)), longest, :, None]
    vectors /= np.sqrt(vectors.mT @ vectors + np.finfo(float).tiny)
    values = (vectors.mT @ (flat @ vectors))[:, 0, 0]
    unsettled = np.flatnonzero(np.einsum("aij,aij->a", power, power) < 1 - 1e-13)
    if len(unsettled):
        values[unsettled], vectors[unsettled] = _by_lapack(flat[unsettled])
    return values.reshape(batch), vectors.reshape(*batch, size, 1)


def _with_unit_trace(matrices: Array) -> Array:
    return matrices / (np.einsum("aii->a", matrices) + np.finfo(float).tiny)[:, None, None]


def _by_lapack(matrices: Array) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrices)
    return values[..., -1], vectors[..., -1:]
