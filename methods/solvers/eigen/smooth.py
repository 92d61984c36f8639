"""The smooth eigenproblem of new.Sm, in closed form.

With K = Z Z'/n, S = K (K + tau I)^-1 and T the scores found so far, the next component is

    R = Y - T (T'S T)^-1 T'S Y,    v = leading eigenvector of R'S R,    t ~ S R v.

One rotation makes S cheap for every tau, so all pairs of eta and tau, and several folds, advance
together.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import Features, divide
from .components import NEGLIGIBLE, Bound, Components
from .leading import leading_pairs
from .smooth_roots import BidiagonalRoot, DiagonalRoot, tridiagonalise

Root = DiagonalRoot | BidiagonalRoot

# Folds advance together while their residuals are no more than this many numbers.
_CACHE_DOUBLES = 2**16
# With fewer samples, making K diagonal costs next to nothing.
_MANY_SAMPLES = 30


class SmoothProblem:
    """Candidates are indexed (tau, eta); `shrinkage` has a row for each eta."""

    def __init__(self, integrals: Array, Y: Array, taus: Array, shrinkage: Array) -> None:
        self.Y, self.taus, self.shape = Y, taus, integrals.shape[1:]
        self.features = Features(integrals.reshape(len(Y), -1), shrinkage)
        self._far_from_singular = self.features.grams is not None and len(Y) >= _MANY_SAMPLES

    def upper_bounds(self, bound: Bound) -> Array:
        """For each candidate, the number of components at which `bound` is reached."""
        counts = np.zeros((len(self.taus), len(self.features.scales)), int)
        eigenvalues: list[Array] = []
        steps = _steps(*self._rotated([(np.arange(len(self.Y)), np.arange(0))])[:2])
        while not counts.all() and len(eigenvalues) < bound.most - 1:  # the last changes no count
            eigenvalues.append(next(steps)[0][:, 0])
            counts[(counts == 0) & bound.reached(np.stack(eigenvalues, -1))] = len(eigenvalues)
        return np.where(counts == 0, bound.most, counts)

    def validation_errors(self, folds: list[tuple[Array, Array]], counts: Array) -> Array:
        """Squared errors on the held-out rows, as (tau, eta, components)."""
        errors = np.zeros((*counts.shape, counts.max()))
        rank = min(self.features.Z.shape)
        together = max(1, _CACHE_DOUBLES // (counts.size * rank * self.Y.shape[1]))
        for start in range(0, len(folds), together):
            root, responses, held, residuals = self._rotated(folds[start : start + together])
            residuals, steps = residuals[:, None], _steps(root, responses)
            for k in range(counts.max()):
                _, scores = next(steps)
                residuals = residuals - (held @ scores) * (scores.mT @ responses)
                errors[..., k] += np.einsum("tfeic,tfeic->te", residuals, residuals)
        return errors

    def components(self, tau: int, eta: int, count: int) -> Components:
        features = self.features.only(eta)
        spectrum = features.spectrum(self.Y)
        values, n = spectrum.values[0], len(self.Y)
        steps = _steps(DiagonalRoot(values, self.taus[[tau]]), spectrum.responses[0])
        strengths, scores = zip(*(next(steps) for _ in range(count)), strict=True)
        duals = divide(np.concatenate(scores, axis=2)[0], values[:, None]) * np.sqrt(n)
        coefficients = features.coefficients(spectrum, 0, duals)
        return Components(coefficients.reshape(*self.shape, count), np.concatenate(strengths) / n)

    def _rotated(self, folds: list[tuple[Array, Array]]) -> tuple[Root, Array, Array, Array]:
        """The root, the responses, the map from scores to held-out scores, and held-out Y."""
        held_Y = _stacked([self.Y[held] - self.Y[train].mean(axis=0) for train, held in folds])
        parts = []
        for train, held in folds:
            if self._far_from_singular:
                grams, Y = self.features.fold_grams(train, held), self.Y[train]
                parts.append(part := tridiagonalise(grams, Y - Y.mean(axis=0)) or ())
                self._far_from_singular = bool(part)
        if self._far_from_singular:
            B, responses, to_held = map(_stacked, zip(*parts, strict=True))
            return BidiagonalRoot(B, self.taus), responses, to_held, held_Y
        spectra = (self.features.spectrum(self.Y, fold) for fold in folds)
        parts = [(s.values, s.responses, divide(s.held, s.values[:, None])) for s in spectra]
        values, responses, to_held = map(_stacked, zip(*parts, strict=True))
        return DiagonalRoot(values, self.taus), responses, to_held, held_Y


def _stacked(arrays: Sequence[Array]) -> Array:
    """On a new first axis, padded with zeros, which change no fit and no error."""
    stack = np.zeros((len(arrays), *map(max, zip(*(a.shape for a in arrays), strict=True))))
    for place, array in zip(stack, arrays, strict=True):
        place[tuple(map(slice, array.shape))] = array
    return stack


def _steps(root: Root, responses: Array) -> Iterator[tuple[Array, Array]]:
    """Yield each component's eigenvalue times n and its unit scores, with tau on the first axis.

    They are all zero once no component is left.
    """
    # Multiplied by the root of S, the residuals and scores are projected in the plain sense.
    residuals = root.times(responses)
    earlier = np.empty((*residuals.shape[:-1], 0))  # an orthonormal basis of the scores
    floor = None
    while True:
        strength, direction = leading_pairs(residuals.mT @ residuals)
        floor = NEGLIGIBLE * strength if floor is None else floor
        strength = np.where(strength > floor, strength, 0)
        combined = residuals @ (direction * (strength > 0)[..., None, None])
        scores = root.transposed_times(combined)
        scores *= divide(1, np.sqrt(scores.mT @ scores))
        yield strength, scores

        newest = root.times(scores)
        newest -= earlier @ (earlier.mT @ newest)
        newest *= divide(1, np.sqrt(newest.mT @ newest))
        earlier = np.concatenate([earlier, newest], axis=-1)
        residuals = residuals - earlier @ (earlier.mT @ residuals)
