"""Principal components of one curve."""

import numpy as np

from benchbench.core.curves import Array

from .spectrum import centred


def principal_components(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Scores (samples, k), L2-orthonormal eigenfunctions (points, k), and variances, descending."""
    roots = np.sqrt(weights)
    left, singular, right = np.linalg.svd(centred(values) * roots, full_matrices=False)
    real = singular > 1e-10 * singular[0]
    scores = left[:, real] * singular[real]
    return scores, right[real].T / roots[:, None], singular[real] ** 2 / len(values)


def count_for_share(variances: Array, share: float) -> int:
    """The fewest leading components that explain this share of the variance."""
    left_out = np.cumsum(variances[::-1])[::-1]  # summed from the small end, to keep their digits
    return int(np.count_nonzero(left_out > (1 - share) * variances.sum()))
