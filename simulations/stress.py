"""Designs that break what the paper's simulations share: a smooth, sparse, low-rank truth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Outline, Replicate

from .linear import LinearSimulation, fourier_factor, gaussian_process_factor


def _cosines(grid: Array) -> Array:
    """(points, 12) cosines, the k-th divided by k."""
    k = np.arange(1, 13)
    return np.cos(np.pi * (k - 1) * grid[:, None]) / k


def _wavy_functions(grid: Array, rng: np.random.Generator, n_curves: int, count: int) -> Array:
    """(curves, points, count) random series of 12 cosines, the k-th with SD 1/k."""
    cosines = _cosines(grid)
    return cosines @ rng.standard_normal((n_curves, cosines.shape[1], count))


@dataclass(frozen=True)
class StressSimulation(LinearSimulation):
    """One Gaussian-process curve and a random truth of rank three, unless a design differs."""

    sigma: float = 0.3

    def time_factor(self, grid: Array) -> Array:
        return gaussian_process_factor(grid)

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        return _wavy_functions(grid, rng, self.n_curves, 3) @ rng.standard_normal((3, self.m))


@dataclass(frozen=True)
class SeveralCurves(StressSimulation):
    """p independent curves."""

    p: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("p", 1)

    @property
    def n_curves(self) -> int:
        return self.p


@dataclass(frozen=True)
class Spiky(StressSimulation):
    """Four peaks of SD 0.01 at random places on a rough curve; zero elsewhere."""

    n_points: int = 128

    def time_factor(self, grid: Array) -> Array:
        return np.linalg.cholesky(np.exp(-30 * np.abs(grid[:, None] - grid))).T

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        # On grid points, so that a coarse grid cannot miss them.
        peaks = np.exp(-0.5 * ((grid[:, None] - rng.choice(grid, 4, replace=False)) / 0.01) ** 2)
        return peaks[None] @ rng.standard_normal((4, self.m))


@dataclass(frozen=True)
class Dense(SeveralCurves):
    """Every curve matters about equally."""

    p: int = 20


@dataclass(frozen=True)
class FullRank(SeveralCurves):
    """Each response has its own functions on the first two curves.

    The noise SDs run from sigma/3 to 3 sigma; responses k apart have noise correlation 0.7^k.
    """

    p: int = 4

    def time_factor(self, grid: Array) -> Array:
        return fourier_factor(grid)

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        functions = _wavy_functions(grid, rng, self.p, self.m)
        functions[2:] = 0
        return functions

    def noise(self, rng: np.random.Generator, n: int) -> Array:
        order = np.arange(self.m)
        mixing = np.linalg.cholesky(0.7 ** np.abs(order[:, None] - order)).T
        spreads = np.geomspace(1 / 3, 3, self.m) if self.m > 1 else 1
        return super().noise(rng, n) @ mixing * spreads


@dataclass(frozen=True)
class NoisyCurves(StressSimulation):
    """Every point is seen with an independent error of SD `curve_sigma`; the curve's SD is one.

    The responses come from the error-free curve, so no method can reach an MSPE of zero.
    """

    curve_sigma: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("curve_sigma", 0)

    def draw(self, rng: np.random.Generator) -> Replicate:
        data = super().draw(rng)
        train, test = (
            curves.with_matrix(rng.normal(curves.matrix, self.curve_sigma))
            for curves in (data.X_train, data.X_test)
        )
        return replace(data, X_train=train, X_test=test)


@dataclass(frozen=True)
class SparseCurves(NoisyCurves):
    """Each curve is seen at its own random points: from half to 1.5 times `n_observed` of them.

    A curve is two sines and two cosines, with variances as 8 : 4 : 2 : 1. With `rough` it is 12
    cosines with SDs as 1/k: nearly Brownian motion, for which straight lines are hard to beat.
    """

    curve_sigma: float = 0.25
    n_observed: int = 6
    rough: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("n_observed", 2, self.n_points * 2 // 3)

    def time_factor(self, grid: Array) -> Array:
        waves = [wave(2 * np.pi * k * grid) for k in (1, 2) for wave in (np.sin, np.cos)]
        shapes = _cosines(grid).T if self.rough else np.sqrt([[8], [4], [2], [1]]) * waves
        return shapes / np.sqrt(np.sum(shapes**2, axis=0).mean())

    def draw(self, rng: np.random.Generator) -> Replicate:
        data, half = super().draw(rng), self.n_observed // 2

        def thinned(curves: Curves) -> Curves:
            counts = self.n_observed + rng.integers(-half, half + 1, (len(curves), 1))
            seen = rng.random(curves.shape).argsort(axis=1) < counts
            return Curves(np.where(seen, curves.matrix, np.nan), curves.grids, gaps="fill")

        return replace(data, X_train=thinned(data.X_train), X_test=thinned(data.X_test))


@dataclass(frozen=True)
class Covariates(StressSimulation):
    """A number, `age`, and a category of three levels, `site`, add a signal of SD about `effect`.

    `age` has correlation `rho` with the curve's effect on the first response, so leaving it out
    biases the coefficient function. `site` is the tertile of a variable that has correlation `rho`
    with the curve's mean.
    """

    rho: float = 0.6
    effect: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("rho", -1, 1)
        self.require("effect", 0)

    def outline(self) -> Outline:
        return replace(super().outline(), n_covariates=2)

    def draw(self, rng: np.random.Generator) -> Replicate:
        data = super().draw(rng)
        assert data.true_coefficients is not None
        weights, factor = data.X_train.weights, self.time_factor(data.X_train.grids[0])
        directions = np.column_stack([weights * data.true_coefficients[:, 0], weights])
        directions /= np.linalg.norm(factor @ directions, axis=0)
        slopes = rng.choice([-1.0, 1.0], self.m)
        shifts = rng.permuted(np.tile([[-1.0], [0.0], [1.0]], self.m), axis=0) * np.sqrt(1.5)

        def extended(curves: Curves) -> tuple[Curves, Array]:
            own = np.sqrt(1 - self.rho**2) * rng.standard_normal((len(curves), 2))
            age, level = (self.rho * curves.matrix @ directions + own).T
            site = np.digitize(ndtr(level), [1 / 3, 2 / 3])
            table = pd.DataFrame({"age": 50 + 10 * age, "site": np.array(["A", "B", "C"])[site]})
            signal = self.effect * (age[:, None] * slopes + shifts[site]) / np.sqrt(2)
            return curves.with_covariates(table), signal

        (X_train, train), (X_test, test) = extended(data.X_train), extended(data.X_test)
        return replace(
            data,
            X_train=X_train,
            Y_train=data.Y_train + train,
            X_test=X_test,
            Y_test=data.Y_test + test,
            F_test=data.F_test + test,
        )


@dataclass(frozen=True)
class HeavyTails(SeveralCurves):
    """The first three curves matter. The noise is Student's t on 3 degrees, with SD sigma."""

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        functions = super().coefficients(grid, rng)
        functions[3:] = 0
        return functions

    def noise(self, rng: np.random.Generator, n: int) -> Array:
        return self.sigma * rng.standard_t(3, (n, self.m)) / np.sqrt(3)


@dataclass(frozen=True)
class Nonlinear(StressSimulation):
    """The linear signal u acts through sin(1.5 u) + u^2 / 2."""

    def draw(self, rng: np.random.Generator) -> Replicate:
        data = super().draw(rng)
        assert data.true_coefficients is not None
        slopes = data.X_train.weights[:, None] * data.true_coefficients
        signals = (curves.matrix @ slopes for curves in (data.X_train, data.X_test))
        train, test = (1 + np.sin(1.5 * u) + u**2 / 2 for u in signals)
        return replace(
            data,
            Y_train=train + self.noise(rng, self.n),
            Y_test=test + self.noise(rng, self.n_test),
            F_test=test,
            true_coefficients=None,
        )


@dataclass(frozen=True)
class NoSignal(SeveralCurves):
    """The responses are pure noise."""

    sigma: float = 1.0

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        return np.zeros((self.p, len(grid), self.m))
