"""The mathematics of the steps. Points are on the last axis; a grid may be uneven or descending."""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse import csr_array

from benchbench.core.curves import Array, cell_weights, unit_positions


def spread(values: Array, grid: Array) -> Array:
    """Each curve's SD along its grid."""
    return np.sqrt(_about_level(values, grid) ** 2 @ cell_weights(grid))


def snv(values: Array, grid: Array, floor: Array | float = 0.0) -> Array:
    """Each curve less its mean, over its SD or `floor`, whichever is larger."""
    divisors = np.maximum(spread(values, grid), floor)[..., None]
    return _about_level(values, grid) / np.where(divisors > 0, divisors, 1)


def msc(values: Array, grid: Array, reference: Array) -> Array:
    """(x - a) / b, where a + b * reference is the least-squares fit to x."""
    weights, shape = cell_weights(grid), _about_level(reference, grid)
    centred, size = _about_level(values, grid), shape**2 @ weights
    slopes = (centred * shape) @ weights / np.where(size > 0, size, np.inf)
    # A curve that is unrelated to the reference has no scatter to correct.
    slopes = np.where(np.abs(slopes) > 1e-3, slopes, 1)
    return centred / slopes[..., None] + (reference @ weights)[..., None]


def detrend(values: Array, grid: Array, degree: int = 1) -> Array:
    """Each curve less its least-squares polynomial."""
    if degree >= len(grid) - 1:
        return np.zeros_like(values)
    roots = np.sqrt(cell_weights(grid))
    powers = np.polynomial.legendre.legvander(2 * unit_positions(grid) - 1, degree)
    basis = np.linalg.qr(powers * roots[:, None])[0]
    return values - ((values * roots) @ basis) @ basis.T / roots


def baseline(values: Array, grid: Array, stiffness: float, asymmetry: float) -> Array:
    """The z that minimises sum w (x - z)^2 + stiffness * sum (second differences of z)^2.

    w is `asymmetry` above z and 1 - `asymmetry` below (Eilers and Boelens 2005).
    """
    if len(grid) < 3:
        return values.copy()
    steps = np.abs(np.diff(grid)) / np.abs(np.diff(grid)).mean()
    before, after = steps[:-1], steps[1:]
    differences = np.array([1 / before, -1 / before - 1 / after, 1 / after])
    differences *= np.sqrt(2 * stiffness / (before + after))
    bands = np.zeros((3, len(grid)))  # the penalty's lower bands
    for i in range(3):
        for j in range(i, 3):
            bands[j - i, i : len(grid) - 2 + i] += differences[i] * differences[j]
    widths, rows = cell_weights(grid) * len(grid), values.reshape(-1, len(grid))
    found = np.empty_like(rows)
    for row, line in zip(rows, found, strict=True):
        weights = widths
        for _ in range(50):
            system = np.vstack([bands[0] + weights, bands[1:]])
            line[:] = solveh_banded(system, weights * row, lower=True, check_finite=False)
            weights, earlier = widths * np.where(row > line, asymmetry, 1 - asymmetry), weights
            if np.array_equal(weights, earlier):
                break
    return found.reshape(values.shape)


def savitzky_golay(values: Array, grid: Array, window: int, degree: int, order: int = 0) -> Array:
    """At each point, a derivative of the polynomial fitted to the `window` points around it.

    On an even grid this is scipy's `savgol_filter` with `mode="interp"`.
    """
    matrix = _local_polynomials(np.asarray(grid, float).tobytes(), window, degree, order)
    rows = values.reshape(-1, len(grid))
    level = rows[:, :1]  # without it, a constant would not stay exactly constant
    filtered = (matrix @ (rows - level).T).T + (level if order == 0 else 0)
    return np.ascontiguousarray(filtered).reshape(values.shape)


@lru_cache(maxsize=64)
def _local_polynomials(grid_bytes: bytes, window: int, degree: int, order: int) -> csr_array:
    grid = np.frombuffer(grid_bytes)
    starts = np.clip(np.arange(len(grid)) - window // 2, 0, len(grid) - window)
    columns = starts[:, None] + np.arange(window)
    offsets = grid[columns] - grid[:, None]
    widths = np.abs(offsets).max(axis=1, keepdims=True) if window > 1 else np.ones((1, 1))
    powers = (offsets / widths)[..., None] ** np.arange(degree + 1)
    weights = np.linalg.pinv(powers)[:, order] * math.factorial(order) / widths**order
    rows = np.arange(0, columns.size + 1, window)
    return csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(grid),) * 2)


def binned(values: Array, grid: Array, size: int) -> Array:
    """Means of `size` neighbouring points, weighted by their cells; the last bin may hold fewer."""
    starts, weights = np.arange(0, len(grid), size), cell_weights(grid)
    return np.add.reduceat(values * weights, starts, axis=-1) / np.add.reduceat(weights, starts)


def _about_level(values: Array, grid: Array) -> Array:
    shifted = values - values[..., :1]  # makes a flat curve exactly zero
    return shifted - (shifted @ cell_weights(grid))[..., None]
