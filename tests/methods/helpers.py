"""Small data sets, and a spline basis built without the product's code."""

import numpy as np
from scipy.integrate import simpson
from scipy.interpolate import BSpline


def sample(n=40, p=1, points=16, m=3, seed=0, noise=0.1):
    """Rough curves, of which the first two at most carry a smooth signal."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p, points))
    X += X.cumsum(axis=2) / 2
    t = np.linspace(0, 1, points)[:, None]
    Y = 3 + noise * rng.standard_normal((n, m))
    for j in range(min(p, 2)):
        Y += X[:, j] @ np.cos((j + 1 + np.arange(m)) * 2 * t + j) / points
    return X, Y


def b_splines(size, points):
    """Values at equally spaced points, and the Gram matrices of values and of curvatures."""
    splines = BSpline(np.r_[0, 0, 0, np.linspace(0, 1, size - 2), 1, 1, 1], np.eye(size), 3)
    fine = np.linspace(0, 1, (size - 3) * 200 + 1)
    grams = [
        simpson(values[:, :, None] * values[:, None], x=fine, axis=0)
        for values in (splines(fine), splines(fine, 2))
    ]
    return splines(np.linspace(0, 1, points)), *grams


def relative_gap(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs - theirs.mean(axis=0))


def interleaved_folds(n, count):
    rows = np.arange(n)
    return [(rows[rows % count != k], rows[rows % count == k]) for k in range(count)]
