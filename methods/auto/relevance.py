"""Learns how much each part of the input counts in a Gaussian process's distance."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from benchbench.core.curves import Array

# Prior SDs of a part's log weight, and of the log weight that all parts share.
_PART_SD, _COMMON_SD, _COMMON_MEAN = 3.0, 3.0, -2.0


def learn_factors(parts: Sequence[Array], z: Array, log_ratio: float, steps: int) -> Array:
    """What to multiply each (samples, columns) part by, for `Matern(1)` to suit the target z."""
    spreads = np.array([np.sqrt(np.sum(part**2) / len(z) * len(parts)) for part in parts])
    spreads[spreads < 1e-7] = np.inf
    grams = np.array([part @ part.T for part in parts]) / spreads[:, None, None] ** 2
    norms = np.einsum("bii->bi", grams)
    squares = np.maximum(norms[:, :, None] + norms[:, None] - 2 * grams, 0)
    found = minimize(
        negative_log_posterior,
        np.r_[np.zeros(len(parts)), -3, np.clip(log_ratio, -3, 12) + 1],
        (squares, (z - z.mean()) / (z.std() or 1)),
        "L-BFGS-B",
        jac=True,
        bounds=[(-12, 12)] * len(parts) + [(-12, 4), (-4, 22)],
        options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
    )
    return np.exp((found.x[:-2] + found.x[-2]) / 2) / spreads


def negative_log_posterior(logs: Array, squares: Array, z: Array) -> tuple[float, Array]:
    """With its gradient. `logs` are those of each part's weight, a common weight and the gain.

    `squares` holds each part's squared distances. The mean and the noise are integrated out.
    """
    n, own, common, gain = len(z), logs[:-2], logs[-2], np.exp(logs[-1])
    weights = np.exp(own + common)
    scaled = np.sqrt(2.5 * np.tensordot(weights, squares, 1))
    decay = gain * np.exp(-scaled)
    kernel = (1 + scaled + scaled**2 / 3) * decay
    root, failed = lapack.dpotrf(kernel + np.eye(n), lower=True)
    if failed or not z.any():
        return 1e9, np.zeros_like(logs)
    precision = lapack.dpotri(root, lower=True)[0]
    precision = precision + precision.T - np.diag(precision.diagonal())
    sums = precision.sum(axis=1)
    precision -= np.outer(sums, sums / sums.sum())
    duals = precision @ z
    value = np.log(root.diagonal()).sum() + (np.log(sums.sum()) + (n - 1) * np.log(z @ duals)) / 2
    by_kernel = (precision - np.outer(duals, duals * (n - 1) / (z @ duals))) / 2
    by_weight = weights * np.tensordot(squares, by_kernel * (1 + scaled) * decay, 2) * (-2.5 / 6)
    gradient = np.r_[by_weight, by_weight.sum(), np.vdot(by_kernel, kernel)]
    pulls = np.r_[own / _PART_SD, (common - _COMMON_MEAN) / _COMMON_SD]
    gradient[:-1] += pulls / np.r_[np.full(len(own), _PART_SD), _COMMON_SD]
    return float(value + pulls @ pulls / 2), gradient
