"""n samples of p curves, each curve on its own grid."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from benchbench.core.covariates import covariate_table
from benchbench.core.errors import InputError

Array = NDArray[Any]


def unit_positions(grid: Array) -> Array:
    """The grid mapped to [0, 1]."""
    if len(grid) == 1:
        return np.array([0.5])
    return (grid - grid.min()) / np.ptp(grid)


def cell_weights(grid: Array) -> Array:
    """Integration weights: cell widths, the end cells reaching half a step outward; sum one."""
    if len(grid) == 1:
        return np.ones(1)
    widths = np.abs(np.gradient(grid))
    return widths / widths.sum()


@dataclass(frozen=True, eq=False)
class Block:
    """Neighbouring curves that share a grid, so that they can be treated in one operation."""

    curves: slice
    columns: slice
    grid: Array
    positions: Array
    weights: Array

    @property
    def n_curves(self) -> int:
        return int(self.curves.stop - self.curves.start)


class Curves:
    """Functional predictors together with their grids.

    `values` is (samples, points), (samples, curves, points), or a list with one (samples, points)
    array for each curve. `grids` is one grid for all curves or one for each, ascending or
    descending; without it the points are equally spaced. Samples with the same label in `groups`
    share a fold when a method tunes itself. `covariates` is a table or an array of numbers and
    categories, with a row for each sample; it is kept as a DataFrame. With `gaps="fill"`, NaN marks
    a point that was not observed, and each method fills it from what it learnt in training.

    >>> curves = Curves([np.ones((4, 3)), np.ones((4, 2))], grids=[[1, 2, 4], [900, 950]])
    >>> len(curves), curves.n_curves, curves.matrix.shape
    (4, 2, (4, 5))
    """

    covariates: Any = None
    gaps = "refuse"

    def __init__(
        self,
        values: ArrayLike | Sequence[ArrayLike],
        grids: ArrayLike | Sequence[ArrayLike] | None = None,
        names: Sequence[str] | None = None,
        groups: ArrayLike | None = None,
        covariates: Any = None,
        gaps: str = "refuse",
    ) -> None:
        if gaps not in ("refuse", "fill"):
            raise InputError(f"gaps must be 'refuse' or 'fill', not {gaps!r}")
        self.matrix, lengths = _side_by_side(values)
        self.names = tuple(
            (f"curve {j + 1}" for j in range(len(lengths))) if names is None else map(str, names)
        )
        if len(self.names) != len(lengths):
            raise InputError(f"{len(self.names)} names for {len(lengths)} curves; give one each")
        self.has_grids = grids is not None
        self.blocks = _blocks(grids, lengths, self.names)
        self.groups = _labels(groups, len(self))
        self.covariates = None if covariates is None else covariate_table(covariates, len(self))
        self.gaps = gaps
        self._refuse_gaps()

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, rows: Any) -> Curves:
        """The samples that `rows` picks."""
        if isinstance(rows, tuple):  # scikit-learn's splitters write X[rows, ...]
            if any(key is not Ellipsis and key != slice(None) for key in rows[1:]):
                raise IndexError("Curves is indexed by sample only; use .curve(j) or .matrix")
            rows = rows[0]
        if isinstance(rows, int | np.integer):
            rows = [rows]
        part = copy.copy(self)
        part.matrix = self.matrix[rows]
        part.groups = None if self.groups is None else self.groups[rows]
        if self.covariates is not None:
            part.covariates = self.covariates.iloc[np.arange(len(self))[rows]]
            part.covariates = part.covariates.reset_index(drop=True)
        return part

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.matrix, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Curves({len(self)} samples, {self.n_curves} curves, {self.shape[1]} points in all)"

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `matrix`, which holds the curves side by side."""
        return self.matrix.shape

    @property
    def n_curves(self) -> int:
        return len(self.names)

    @property
    def has_gaps(self) -> bool:
        return self.gaps == "fill" and bool(np.isnan(self.matrix).any())

    @property
    def grids(self) -> list[Array]:
        return [block.grid for block in self.blocks for _ in range(block.n_curves)]

    @property
    def lengths(self) -> Array:
        """The number of points of each curve."""
        return np.repeat([len(b.grid) for b in self.blocks], [b.n_curves for b in self.blocks])

    @property
    def weights(self) -> Array:
        """The integration weight of each column of `matrix`; each curve's sum to one."""
        return np.concatenate([np.tile(block.weights, block.n_curves) for block in self.blocks])

    def curve(self, j: int) -> Array:
        """Curve j as (samples, points)."""
        return self.matrix[:, self.split(np.arange(self.shape[1]))[j]]

    def split(self, by_column: Array) -> list[Array]:
        """Cut an array with a row for each column of `matrix` into one piece for each curve."""
        ends = np.cumsum(self.lengths).tolist()
        return [by_column[start:end] for start, end in pairwise([0, *ends])]

    def by_block(self) -> Iterator[tuple[Block, Array]]:
        """Each block with a (samples, curves, points) view of its values."""
        for block in self.blocks:
            shape = (len(self), block.n_curves, len(block.grid))
            yield block, self.matrix[:, block.columns].reshape(shape)

    def with_matrix(self, matrix: Array) -> Curves:
        """Other values on the same grids. Groups and covariates stay if the samples do."""
        other = copy.copy(self)
        other.matrix = matrix
        if len(matrix) != len(self):
            other.groups = other.covariates = None
        return other

    def with_groups(self, groups: ArrayLike | None) -> Curves:
        """The same samples in other groups."""
        other = copy.copy(self)
        other.groups = _labels(groups, len(self))
        return other

    def with_covariates(self, covariates: Any) -> Curves:
        """The same samples with other covariates, or with none."""
        other = copy.copy(self)
        other.covariates = None if covariates is None else covariate_table(covariates, len(self))
        return other

    def spreads(self) -> Array:
        """Each curve's root integrated variance over the samples; 0 for a constant curve."""
        spreads = np.empty(self.n_curves)
        for block, values in self.by_block():
            step = max(1, 2**18 // (len(self) * len(block.grid)))  # pieces that stay in cache
            for start in range(0, block.n_curves, step):
                # Shifting by a sample makes the variance of a constant exactly zero.
                piece = values[:, start : start + step] - values[:1, start : start + step]
                variance = np.einsum("ijk,ijk->jk", piece, piece) / len(self) - piece.mean(0) ** 2
                spreads[block.curves][start : start + step] = np.sqrt(variance @ block.weights)
        return spreads

    def _refuse_gaps(self) -> None:
        if np.isfinite(self.matrix.sum()):
            return
        refused = np.isinf(self.matrix) if self.gaps == "fill" else ~np.isfinite(self.matrix)
        if not refused.any():
            return
        row, column = np.argwhere(refused)[0]
        name = self.names[np.searchsorted(np.cumsum(self.lengths), column, side="right")]
        raise InputError(
            f"X holds NaN or infinity, first in sample {row + 1} of {name}; "
            "drop that sample, or mark the gap with NaN and pass Curves(..., gaps='fill')"
        )


def _labels(groups: ArrayLike | None, n_samples: int) -> Array | None:
    if groups is not None and np.shape(groups) != (n_samples,):
        raise InputError(f"groups must hold one label for each of the {n_samples} samples")
    return None if groups is None else np.asarray(groups)


def _numbers(values: Any, what: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise ValueError("complex values")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of real numbers ({error})") from None


def _side_by_side(values: Any) -> tuple[Array, list[int]]:
    if isinstance(values, list | tuple) and values and _numbers(values[0], "X").ndim == 2:
        parts = [_numbers(part, "each curve") for part in values]
        if any(part.ndim != 2 or len(part) != len(parts[0]) for part in parts):
            shapes = ", ".join(sorted({str(part.shape) for part in parts}))
            raise InputError(f"curves must be (samples, points) with equal samples, not {shapes}")
        matrix, lengths = np.hstack(parts), [part.shape[1] for part in parts]
    else:
        array = _numbers(values, "X")
        if array.ndim not in (2, 3):
            raise InputError(
                f"X must be (samples, points) or (samples, curves, points), not {array.shape}; "
                "pass one sample as X[None]"
            )
        lengths = [array.shape[-1]] * (array.shape[1] if array.ndim == 3 else 1)
        matrix = array.reshape(len(array), sum(lengths))
    if not lengths or min(lengths) == 0:
        raise InputError("X has a curve without points; give at least one point for each curve")
    return np.ascontiguousarray(matrix), lengths


def _blocks(grids: Any, lengths: list[int], names: Sequence[str]) -> tuple[Block, ...]:
    if grids is None:
        even = {length: np.linspace(0, 1, length) for length in set(lengths)}
        grids = [even[length] for length in lengths]
    elif len(grids) and np.ndim(grids[0]) == 0:
        grids = [_numbers(grids, "a grid")] * len(lengths)
    if len(grids) != len(lengths):
        raise InputError(f"{len(grids)} grids for {len(lengths)} curves; give one, or one each")
    grids = [_numbers(grid, "a grid") for grid in grids]
    for grid, length, name in zip(grids, lengths, names, strict=True):
        if grid.shape != (length,):
            raise InputError(
                f"{name} has {length} points but its grid has {grid.size}; give a position for each"
            )
    starts = [0] + [
        j
        for j in range(1, len(grids))
        if grids[j] is not grids[j - 1] and not np.array_equal(grids[j], grids[j - 1])
    ]
    edges = np.concatenate([[0], np.cumsum(lengths)]).tolist()
    blocks = []
    for start, stop in zip(starts, [*starts[1:], len(grids)], strict=True):
        grid = grids[start]
        steps = np.diff(grid)
        if not np.isfinite(grid).all() or not ((steps > 0).all() or (steps < 0).all()):
            raise InputError(
                f"the grid of {names[start]} must be finite and strictly ascending or descending; "
                "sort its points and remove repeats"
            )
        columns = slice(edges[start], edges[stop])
        blocks.append(
            Block(slice(start, stop), columns, grid, unit_positions(grid), cell_weights(grid))
        )
    return tuple(blocks)
