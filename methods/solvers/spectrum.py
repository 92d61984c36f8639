"""Eigendecompositions of Z Z'/n for the folds of a cross-validation.

Ridge regression, principal components, PLS and new.Sm are all diagonal in these coordinates,
so one decomposition serves every penalty and every number of components.
"""

import copy
from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array, Curves


@dataclass(frozen=True)
class Spectrum:
    """Z Z'/n = U diag(values) U' on the centred training rows, for each rescaling of Z.

    A fit is a dual vector alpha: its training scores are U (values * alpha).
    """

    n: int
    values: Array  # (rescalings, rank), descending; exactly 0 in null directions
    responses: Array  # U'Y: (rescalings, rank, responses)
    held: Array  # times alpha, the scores of the held-out rows: (rescalings, rows, rank)
    held_responses: Array  # about the training mean
    vectors: Array  # U or the right singular vectors, whichever side was decomposed


class Features:
    """Centred features Z, with several rescalings of their columns given as rows of `scales`.

    Shorter rows are repeated, as for curves that share one basis.
    """

    def __init__(self, Z: Array, scales: Array | None = None) -> None:
        self.Z = Z
        scales = np.ones((1, Z.shape[1])) if scales is None else scales
        self.scales = np.tile(scales, Z.shape[1] // max(1, scales.shape[1]))
        self.grams = _grams(Z, scales) if Z.shape[1] >= len(Z) else None

    def only(self, rescaling: int) -> "Features":
        one = copy.copy(self)
        one.scales = self.scales[[rescaling]]
        one.grams = None if self.grams is None else self.grams[[rescaling]]
        return one

    def spectrum(self, Y: Array, fold: tuple[Array, Array] | None = None) -> Spectrum:
        """The spectrum for a (training, held-out) split; by default for all rows."""
        train, held = fold or (np.arange(len(Y)), np.arange(0))
        n, Y = len(train), Y - Y[train].mean(axis=0)
        if self.grams is None:
            Z = (self.Z - self.Z[train].mean(axis=0)) / np.sqrt(n)
            inside, scales = Z[train], self.scales[:, :, None]
            values, vectors = _eigh(scales * (inside.T @ inside) * scales.mT)
            roots, directions = np.sqrt(values), scales * vectors
            responses = divide(directions.mT @ (inside.T @ Y[train]), roots[:, :, None])
            to_held = Z[held] @ (directions * roots[:, None, :])
        else:
            gram = self.fold_grams(train, held)
            values, vectors = _eigh(gram[:, :n])
            responses = (vectors.mT @ Y[train]) * (values > 0)[:, :, None]
            to_held = gram[:, n:] @ vectors
        return Spectrum(n, values, responses, to_held, Y[held], vectors)

    def fold_grams(self, train: Array, held: Array) -> Array:
        """Z Z'/n about the training mean, as (rescalings, training then held-out, training)."""
        assert self.grams is not None
        rows = np.concatenate([train, held]).astype(int)
        grams = self.grams.take(rows, axis=1).take(train, axis=2) / len(train)
        grams -= grams.mean(axis=2, keepdims=True)
        grams -= grams[:, : len(train)].mean(axis=1, keepdims=True)
        return grams

    def coefficients(self, spectrum: Spectrum, rescaling: int, duals: Array) -> Array:
        """For the spectrum of all rows, turn (rank, k) duals into coefficients of Z's columns."""
        vectors, scale = spectrum.vectors[rescaling], self.scales[rescaling][:, None]
        if self.grams is None:
            return scale * (vectors * np.sqrt(spectrum.values[rescaling] / spectrum.n) @ duals)
        return scale**2 * (self.Z.T @ (vectors @ duals)) / spectrum.n


def centred(values: Array) -> Array:
    """Columns about their means. Shifting by one row first makes a constant exactly zero."""
    shifted = values - values[0]
    shifted -= shifted.mean(axis=0)
    return shifted


def weighted_points(curves: Curves) -> tuple[Array, Array]:
    """Centred features whose Euclidean geometry is the curves' L2 geometry, and a divisor.

    Their coefficients, divided by the (points, 1) divisor, are coefficient functions.
    """
    roots = np.sqrt(curves.weights)
    points = centred(curves.matrix)
    points *= roots
    return points, roots[:, None]


def divide(numerator: Array | float, denominator: Array) -> Array:
    """The quotient, and 0 where the denominator is 0."""
    return numerator / np.where(denominator == 0, np.inf, denominator)


def _grams(Z: Array, scales: Array) -> Array:
    n, size = len(Z), scales.shape[1]
    repeats = Z.shape[1] // size
    if repeats >= 20 and size * n * n <= 2**24:  # a Gram matrix for each scale, then reweighted
        parts = np.zeros((size, n, n))
        for start in range(0, repeats, 256):
            piece = Z.reshape(n, repeats, size)[:, start : start + 256].mT.copy().swapaxes(0, 1)
            parts += piece @ piece.mT
        return np.tensordot(scales**2, parts, 1)
    grams, scales = np.zeros((len(scales), n, n)), np.tile(scales, repeats)
    for start in range(0, Z.shape[1], 1024):  # pieces that stay in cache
        for gram, scale in zip(grams, scales, strict=True):
            piece = Z[:, start : start + 1024] * scale[start : start + 1024]
            gram += piece @ piece.T
    return grams


def _eigh(matrices: Array) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrices)
    values = np.where(values > 4e-15 * np.abs(values[:, -1:]), values, 0)
    return values[:, ::-1].copy(), vectors[:, :, ::-1].copy()
