"""The smooth eigenproblem of new.Sm, in closed form.

With K = Z Z'/n, S = K (K + tau I)^-1 and T the scores found so far, the next component is

    R = Y - T (T'S T)^-1 T'S Y,    v = leading eigenvector of R'S R,    t ~ S R v.

S is diagonal in a `Spectrum`, so all pairs of eta and tau, and several folds, advance together.
"""

from collections.abc import Iterator

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import Features, divide
from .components import NEGLIGIBLE, Bound, Components

# Folds advance together while their residuals are no more than this many numbers.
_CACHE_DOUBLES = 2**16


class SmoothProblem:
    """Candidates are indexed (tau, eta); `shrinkage` has a row for each eta."""

    def __init__(self, integrals: Array, Y: Array, taus: Array, shrinkage: Array) -> None:
        self.Y, self.taus, self.shape = Y, taus, integrals.shape[1:]
        self.features = Features(integrals.reshape(len(Y), -1), shrinkage)
        self.spectrum = self.features.spectrum(Y)

    def upper_bounds(self, bound: Bound) -> Array:
        """For each candidate, the number of components at which `bound` is reached."""
        counts = np.zeros((len(self.taus), len(self.spectrum.values)), int)
        eigenvalues = []
        steps = _steps(self.spectrum.values, self.spectrum.responses, self.taus)
        while not counts.all():
            eigenvalues.append(next(steps)[0])
            counts[(counts == 0) & bound.reached(np.stack(eigenvalues, -1))] = len(eigenvalues)
        return counts

    def validation_errors(self, folds: list[tuple[Array, Array]], counts: Array) -> Array:
        """Squared errors on the held-out rows, as (tau, eta, components)."""
        errors = np.zeros((*counts.shape, counts.max()))
        together = max(1, _CACHE_DOUBLES // (len(self.taus) * self.spectrum.responses.size))
        for start in range(0, len(folds), together):
            spectra = (self.features.spectrum(self.Y, f) for f in folds[start : start + together])
            parts = [(one.values, one.responses, one.held, one.held_responses) for one in spectra]
            values, responses, held, residuals = map(_stacked, zip(*parts, strict=True))
            residuals, steps = residuals[:, None], _steps(values, responses, self.taus)
            for k in range(counts.max()):
                _, dual, scores = next(steps)
                residuals = residuals - (held @ dual) * (scores.mT @ responses)
                errors[..., k] += np.einsum("tfeic,tfeic->te", residuals, residuals)
        return errors

    def components(self, tau: int, eta: int, count: int) -> Components:
        spectrum = self.spectrum
        steps = _steps(spectrum.values[eta], spectrum.responses[eta], self.taus[[tau]])
        found = [next(steps) for _ in range(count)]
        duals = np.hstack([dual[0] for _, dual, _ in found]) * np.sqrt(len(self.Y))
        coefficients = self.features.coefficients(self.spectrum, eta, duals)
        eigenvalues = np.array([eigenvalue[0] / len(self.Y) for eigenvalue, _, _ in found])
        return Components(coefficients.reshape(*self.shape, count), eigenvalues)


def _stacked(arrays: tuple[Array, ...]) -> Array:
    """On a new first axis, padded with zeros, which change no fit and no error."""
    stack = np.zeros((len(arrays), *map(max, zip(*(a.shape for a in arrays), strict=True))))
    for place, array in zip(stack, arrays, strict=True):
        place[tuple(map(slice, array.shape))] = array
    return stack


def _steps(values: Array, responses: Array, taus: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each component's eigenvalue times n, dual and unit scores, with tau on the first axis.

    They are all zero once no component is left.
    """
    values = values[..., None]
    inverse = 1 / (values + taus.reshape(-1, *(1,) * values.ndim))
    # Multiplied by the root of S, the residuals and scores are projected in the plain sense.
    root = np.sqrt(values * inverse)
    residuals, to_dual = root * responses, divide(inverse, root)
    earlier = np.empty((*inverse.shape[:-1], 0))  # an orthonormal basis of the scores
    floor = None
    while True:
        strengths, directions = np.linalg.eigh(residuals.mT @ residuals)
        strength = strengths[..., -1]
        floor = NEGLIGIBLE * strength if floor is None else floor
        strength = np.where(strength > floor, strength, 0)
        combined = residuals @ (directions[..., -1:] * (strength > 0)[..., None, None])
        scores = root * combined
        unit = divide(1, np.sqrt(scores.mT @ scores))
        yield strength, to_dual * combined * unit, (scores := scores * unit)

        newest = root * scores
        newest -= earlier @ (earlier.mT @ newest)
        newest *= divide(1, np.sqrt(newest.mT @ newest))
        earlier = np.concatenate([earlier, newest], axis=-1)
        residuals = residuals - earlier @ (earlier.mT @ residuals)
