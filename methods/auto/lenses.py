"""How a member sees a sample: as a point whose distance to the others it can use."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from benchbench.core.curves import Array, Curves

from ..baselines.tuned.views import Embedding, View

# Views beyond the usual ones: for heavy-tailed values, and for curves whose timing is arbitrary.
COMPRESSED, SORTED, SPECTRUM = SUMMARIES = ("compressed", "sorted values", "amplitude spectrum")


@dataclass(frozen=True, eq=False)
class Selection:
    """Some of the curves: their layout, and their columns among all."""

    layout: Curves
    columns: Array | slice

    @classmethod
    def of(cls, curves: Curves, chosen: Array | None = None) -> Self:
        if chosen is None or len(chosen) == curves.n_curves:
            return cls(curves.with_matrix(np.empty((0, curves.shape[1]))), slice(None))
        pieces, grids = curves.split(np.arange(curves.shape[1])), curves.grids
        empty = [np.empty((0, len(pieces[j]))) for j in chosen]
        layout = Curves(empty, [grids[j] for j in chosen], [curves.names[j] for j in chosen])
        return cls(layout, np.concatenate([pieces[j] for j in chosen]))

    @classmethod
    def each(cls, curves: Curves) -> Iterator[Self]:
        """Each curve alone."""
        for block in curves.blocks:
            layout = Curves(np.empty((0, len(block.grid))), block.grid)
            for start in range(block.columns.start, block.columns.stop, len(block.grid)):
                yield cls(layout, slice(start, start + len(block.grid)))

    def __call__(self, matrix: Array) -> Curves:
        return self.layout.with_matrix(matrix[:, self.columns])


@dataclass(frozen=True, eq=False)
class Source:
    """A selection of curves in one view, perhaps after one of `SUMMARIES`."""

    selection: Selection
    summary: str
    # Each curve's median and typical distance from it, for `COMPRESSED`.
    scales: Array
    embedding: Embedding

    @classmethod
    def learn(cls, selection: Selection, matrix: Array, view: View, summary: str = "") -> Self:
        curves = selection(matrix)
        scales = np.ones((2, curves.n_curves, 1))
        for block, values in curves.by_block() if summary == COMPRESSED else ():
            centre = np.median(values, axis=(0, 2))[:, None]
            sizes = np.abs(values - centre)
            typical = np.maximum(np.median(sizes, axis=(0, 2)), sizes.mean(axis=(0, 2)) / 100)
            scales[:, block.curves] = centre, np.where(typical > 0, typical, np.inf)[:, None]
        embedding = Embedding.learn(view, _summarised(curves, summary, scales))[0]
        return cls(selection, summary, scales, embedding)

    def __call__(self, matrix: Array) -> Array:
        return self.embedding(_summarised(self.selection(matrix), self.summary, self.scales))

    def __str__(self) -> str:
        return self.summary or str(self.embedding.view)


def _summarised(curves: Curves, summary: str, scales: Array) -> Curves:
    if not summary:
        return curves
    parts = []
    for block, values in curves.by_block():
        if summary == COMPRESSED:
            values = np.arcsinh((values - scales[0, block.curves]) / scales[1, block.curves])
        elif summary == SORTED:
            values = np.sort(values, axis=2)
        else:
            values = np.sqrt(np.abs(np.fft.fft(np.diff(values, prepend=values[:, :, :1]))))
        parts.append(values.reshape(len(curves), -1))
    return curves.with_matrix(np.hstack(parts))


@dataclass(frozen=True, eq=False)
class Lens:
    """Some columns of a source and the covariates, each times a factor.

    Along `directions`, which are orthonormal columns, `stretches` take the place of `factors`.
    """

    source: Source
    columns: slice = field(default_factory=lambda: slice(None))
    factors: float | Array = 1.0
    directions: Array | None = None
    stretches: Array | None = None
    covariate_factors: Array | None = None
    # A lens on another source, whose points follow this one's.
    context: "Lens | None" = None

    def __call__(self, points: Array, covariates: Array) -> Array:
        """`points` are those that the source gives."""
        points, parts = points[:, self.columns], []
        if self.directions is not None:
            scores = points @ self.directions
            points, parts = points - scores @ self.directions.T, [scores * self.stretches]
        if self.covariate_factors is not None:
            parts.append(covariates * self.covariate_factors)
        is_dropped = parts and not np.any(self.factors)
        return np.hstack(parts if is_dropped else [points * self.factors, *parts])


class Samples:
    """Curves and standardised covariates. Remembers their points in the last lens asked for."""

    def __init__(self, matrix: Array, covariates: Array) -> None:
        self.matrix, self.covariates = matrix, covariates
        self._source: tuple[Source, Array] | None = None
        self._lens: tuple[Lens, Array] | None = None

    def __getitem__(self, rows: Array | slice) -> "Samples":
        return Samples(self.matrix[rows], self.covariates[rows])

    def viewed(self, source: Source) -> Array:
        if self._source is None or self._source[0] is not source:
            self._source = source, source(self.matrix)
        return self._source[1]

    def through(self, lens: Lens) -> Array:
        if self._lens is None or self._lens[0] is not lens:
            points = lens(self.viewed(lens.source), self.covariates)
            if other := lens.context:
                points = np.hstack([points, other(other.source(self.matrix), self.covariates)])
            self._lens = lens, points
        return self._lens[1]


def principal_components(points: Array, most: int) -> tuple[Array, Array]:
    """The leading directions of centred points, and the SD along each."""
    wide = points.shape[1] > len(points)
    values, vectors = np.linalg.eigh(points @ points.T if wide else points.T @ points)
    kept = np.flatnonzero(values > 1e-11 * values[-1])[::-1][:most]
    values, vectors = values[kept], vectors[:, kept]
    directions = np.linalg.qr(points.T @ vectors)[0] if wide else vectors
    return directions, np.sqrt(values / len(points))


def whitened(source: Source, points: Array, directions: Array, spreads: Array) -> Lens:
    """The lens in which none of these components is larger than the last; total variance one."""
    rest = np.sum((points - points @ directions @ directions.T) ** 2) / len(points)
    factor = (rest + len(spreads) * spreads[-1] ** 2) ** -0.5
    return Lens(source, slice(None), factor, directions, factor * spreads[-1] / spreads)
