"""The maps that make each group orthonormal within each fold."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from benchbench.core.curves import Array

from ..spectrum import divide

# Shares of a group's largest variance. Cholesky's factor will do if all directions have more than
# the first, and a direction with less than the second is null.
_WELL_SPREAD, _NULL = 1e-6, 1e-13


def whitening(X: Array, shares: Array) -> Array:
    """For each fold and group, A with A Cov A' = I and then the mean; null directions get zeros."""
    maps = np.empty((len(shares), len(X), X.shape[1] + 1, X.shape[1]))
    means = (shares @ X.reshape(-1, X.shape[2]).T).reshape(maps[:, :, -1].shape)
    maps[:, :, -1] = means
    if X.shape[1] == 1:
        pieces = np.array_split(X[:, 0], 1 + len(X) // 512)  # that stay in cache
        squares = np.hstack([shares @ (piece * piece).T for piece in pieces])
        variances = squares - means[:, :, 0] ** 2
        maps[:, :, 0, 0] = divide(1, np.sqrt(np.where(variances > 1e-10 * squares, variances, 0)))
        return maps
    largest = np.mean(X**2, axis=2).max(axis=1)
    for fold, share in enumerate(shares):
        inside = (X - means[fold, :, :, None]) * np.sqrt(share)
        maps[fold, :, :-1] = _inverse_roots(inside @ inside.mT, largest)
    return maps


def _inverse_roots(covariances: Array, largest: Array) -> Array:
    """By Cholesky's factor where that is safe, since eigenvectors take ten times as long."""
    roots, failed = np.zeros_like(covariances), np.zeros(len(covariances), bool)
    sizes = np.count_nonzero(np.einsum("gkk->gk", covariances)[:, ::-1].cumsum(axis=1), axis=1)
    for group, size in enumerate(sizes.tolist()):  # without the zeros that pad a small group
        if size:
            factor, failed[group] = dpotrf(covariances[group, :size, :size], 1)
            roots[group, :size, :size] = dtrtri(factor, 1)[0]
    unsafe = failed | ~(np.einsum("gkl,gkl->g", roots, roots) * largest < 1 / _WELL_SPREAD)
    values, vectors = np.linalg.eigh(covariances[unsafe])
    lengths = np.sqrt(np.where(values > _NULL * largest[unsafe, None], values, 0))
    roots[unsafe] = divide(vectors.mT, lengths[:, :, None])
    return roots
