"""Gaussian-process priors for the coefficient functions, and the features that they imply.

A prior writes b_j = root @ a with standard normal a. The integral of X_j b_j is then
`features @ a`, with features = X_j diag(weights) root.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from benchbench.core.curves import Array, Block, Curves, cell_weights

from .likelihood import Spectrum, decompose
from .samples import Specimens

_MAX_KNOTS = 512
_SHAPES = {
    "gaussian": lambda distance: np.exp(-0.5 * distance**2),
    "matern": lambda distance: (1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance),
    "exponential": lambda distance: np.exp(-distance),
}


class Kernel(NamedTuple):
    """A correlation function on [0, 1]: one of `_SHAPES`, white noise, or a sum of bumps."""

    shape: str
    length: float = 0.0


class Term(NamedTuple):
    """Curves `start` to `stop` of one block have independent priors `weight * kernel`.

    The weight is one number, or one for each column of the kernel's root.
    """

    start: int
    stop: int
    kernel: Kernel
    weight: float | Array = 1.0


Prior = tuple[Term, ...]

WHITE = Kernel("white")
BUMPS = Kernel("bumps")
ROUGH_KERNELS = (
    *(Kernel(shape, length) for shape in ("matern", "exponential") for length in (1, 0.2, 0.04)),
    WHITE,
)


def gaussian_kernel(level: int) -> Kernel:
    """Level 0 is almost constant; each level divides the length-scale by 1.6."""
    return Kernel("gaussian", 1.6 ** (2 - level))


def smooth_kernels(n_points: int) -> list[Kernel]:
    """From almost constant down to about the step of a grid of this many points."""
    kernels = [gaussian_kernel(level) for level in range(14)]
    return [kernel for kernel in kernels if kernel.length * n_points >= 1]


def kernel_root(kernel: Kernel, positions: Array) -> Any:
    """R, with R R' the kernel's matrix on these positions; the leading columns come first."""
    return _cached_root(kernel, positions.tobytes())


@lru_cache(maxsize=256)
def _cached_root(kernel: Kernel, grid: bytes) -> Any:
    positions = np.frombuffer(grid)
    if kernel == WHITE:
        return diags_array(cell_weights(positions) ** -0.5).tocsr()
    if kernel == BUMPS:
        return _bumps(positions)
    # On long grids the process is interpolated from knots, so that the cost stays linear.
    count = int(2.5 / kernel.length) + 12 if kernel.shape == "gaussian" else _MAX_KNOTS
    knots = positions if len(positions) <= count else np.linspace(0, 1, count)
    shape = _SHAPES[kernel.shape]
    values, vectors = np.linalg.eigh(shape(np.abs(knots[:, None] - knots) / kernel.length))
    kept = np.flatnonzero(values > 1e-11 * values[-1])[::-1]
    between = shape(np.abs(positions[:, None] - knots) / kernel.length)
    return between @ (vectors[:, kept] / np.sqrt(values[kept]))


def _bumps(positions: Array) -> Array:
    """Overlapping Gaussian bumps of equal norm, at widths from half a grid step upward."""
    columns, width = [], 0.5 / min(len(positions), _MAX_KNOTS)
    while width < 1:
        centres = np.linspace(0, 1, min(len(positions), int(1 / (1.5 * width)) + 2))
        columns.append(_SHAPES["gaussian"]((positions[:, None] - centres) / width) / np.sqrt(width))
        width *= 3
    return np.hstack(columns)


class Predictors:
    """The training curves, centred, each divided by its spread, times the integration weights."""

    def __init__(self, curves: Curves, specimens: Specimens | None = None) -> None:
        self.specimens = specimens or Specimens(np.arange(len(curves)))
        self.n_samples, self.n_curves = len(curves), curves.n_curves
        self.blocks = curves.blocks
        self.n_points = int(curves.lengths.max())
        self._block_of = np.repeat(range(len(self.blocks)), [b.n_curves for b in self.blocks])
        self._mean = self.specimens.means(curves.matrix).mean(axis=0)
        spreads = curves.spreads()
        self.varying = spreads > 0
        inverse = np.divide(1, spreads, out=np.zeros_like(spreads), where=self.varying)
        # Turns a coefficient function of the standardised curves into the user's units.
        self.to_user_units = np.repeat(inverse, curves.lengths)
        self._factors = self.to_user_units * curves.weights
        self.matrix = self.standardise(curves.matrix)
        self.matrix *= self.specimens.roots

    def standardise(self, matrix: Array, columns: slice = slice(None)) -> Array:
        values = matrix[:, columns] - self._mean[columns]
        values *= self._factors[columns]
        return values

    def spectrum(self, pieces: Iterable[Array]) -> Spectrum:
        """The spectrum of these features of the training samples, side by side."""
        return decompose(pieces, self.n_samples, self.specimens)

    def all_curves(self, kernel: Kernel) -> Prior:
        """The same prior for every curve, in terms small enough to be handled one at a time."""
        return tuple(Term(start, stop, kernel) for start, stop in self._pieces())

    def _pieces(self) -> Iterator[tuple[int, int]]:
        for block in self.blocks:
            step = max(1, 2**19 // (self.n_samples * len(block.grid)))
            for start in range(block.curves.start, block.curves.stop, step):
                yield start, min(start + step, block.curves.stop)

    def block(self, term: Term) -> Block:
        return self.blocks[self._block_of[term.start]]

    def columns(self, term: Term) -> slice:
        block = self.block(term)
        first = block.columns.start + (term.start - block.curves.start) * len(block.grid)
        return slice(first, first + (term.stop - term.start) * len(block.grid))

    def root(self, term: Term) -> Any:
        """The root of the term's kernel, without its weight."""
        return kernel_root(term.kernel, self.block(term).positions)

    def features(self, term: Term, matrix: Array | None = None) -> Array:
        """(samples, curves * rank), for the training samples or for a matrix of new ones."""
        columns = self.columns(term)
        values = self.matrix[:, columns] if matrix is None else self.standardise(matrix, columns)
        root = self.root(term)
        features = values.reshape(-1, root.shape[0]) @ root
        features *= np.sqrt(term.weight)
        return features.reshape(len(values), -1)
