"""The smooth eigenproblem of new.Sm, in closed form.

With K = Z Z'/n, S = K (K + tau I)^-1 and T the scores found so far, the next component is

    R = Y - T (T'S T)^-1 T'S Y,    v = leading eigenvector of R'S R,    t ~ S R v.

S is diagonal in a `Spectrum`, so all pairs of eta and tau advance together.
"""

from collections.abc import Iterator

import numpy as np

from benchbench.core.curves import Array

from ..spectrum import Features, Spectrum, divide
from .components import NEGLIGIBLE, Bound, Components


class SmoothProblem:
    """Candidates are indexed (tau, eta); `shrinkage` has a row for each eta."""

    def __init__(self, integrals: Array, Y: Array, taus: Array, shrinkage: Array) -> None:
        self.Y, self.taus, self.shape = Y, taus, integrals.shape[1:]
        self.features = Features(integrals.reshape(len(Y), -1), np.tile(shrinkage, self.shape[0]))
        self.spectrum = self.features.spectrum(Y)

    def upper_bounds(self, bound: Bound) -> Array:
        """For each candidate, the number of components at which `bound` is reached."""
        counts = np.zeros((len(self.taus), len(self.spectrum.values)), int)
        eigenvalues, steps = [], _steps(self.spectrum, self.taus)
        while not counts.all():
            eigenvalues.append(next(steps)[0])
            counts[(counts == 0) & bound.reached(np.stack(eigenvalues, -1))] = len(eigenvalues)
        return counts

    def validation_errors(self, fold: tuple[Array, Array], counts: Array) -> Array:
        """Squared errors on the held-out rows, as (tau, eta, components)."""
        spectrum = self.features.spectrum(self.Y, fold)
        errors = np.empty((*counts.shape, counts.max()))
        residuals, steps = spectrum.held_responses, _steps(spectrum, self.taus)
        for k in range(counts.max()):
            _, dual, scores = next(steps)
            loadings = scores.mT @ spectrum.responses
            residuals = residuals - (spectrum.held @ dual) * loadings
            errors[..., k] = np.sum(residuals**2, axis=(-2, -1))
        return errors

    def components(self, tau: int, eta: int, count: int) -> Components:
        steps = _steps(self.spectrum, self.taus[[tau]])
        found = [next(steps) for _ in range(count)]
        duals = np.hstack([dual[0, eta] for _, dual, _ in found]) * np.sqrt(len(self.Y))
        coefficients = self.features.coefficients(self.spectrum, eta, duals)
        eigenvalues = np.array([eigenvalue[0, eta] for eigenvalue, _, _ in found])
        return Components(coefficients.reshape(*self.shape, count), eigenvalues)


def _steps(spectrum: Spectrum, taus: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each component's eigenvalue, dual and unit scores; all zero once none is left."""
    values = spectrum.values[:, :, None]
    inverse = 1 / (values + taus[:, None, None, None])
    smoother = values * inverse
    residuals = np.broadcast_to(spectrum.responses, (len(taus), *spectrum.responses.shape))
    earlier = np.empty((*inverse.shape[:-1], 0))  # spans the scores, orthonormal under S
    floor = None
    while True:
        strengths, directions = np.linalg.eigh(residuals.mT @ (smoother * residuals))
        strength = strengths[..., -1]
        floor = NEGLIGIBLE * strength if floor is None else floor
        strength = np.where(strength > floor, strength, 0)
        dual = inverse * (residuals @ directions[..., -1:]) * (strength > 0)[..., None, None]
        dual = divide(dual, np.linalg.norm(values * dual, axis=-2, keepdims=True))
        scores = values * dual
        yield strength / spectrum.n, dual, scores

        newest = scores - earlier @ (earlier.mT @ (smoother * scores))
        newest = divide(newest, np.sqrt(newest.mT @ (smoother * newest)))
        earlier = np.concatenate([earlier, newest], axis=-1)
        residuals = residuals - earlier @ ((smoother * earlier).mT @ residuals)
