"""Simulations 1 to 4 of Luo and Qi, "Functional regression with multivariate responses"."""

from dataclasses import asdict, dataclass, replace
from typing import ClassVar

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.design import Outline

from .linear import LinearSimulation, fourier_factor, gaussian_process_factor
from .published import published_values

_K = np.arange(1, 4)


@dataclass(frozen=True)
class PaperSimulation(LinearSimulation):
    """Carries the published MSPEs where the setting is one of the paper's."""

    table: ClassVar[str]

    def outline(self) -> Outline:
        setting, as_in_paper = asdict(self), asdict(type(self)())
        sizes = {"n", "n_points", "p"} & set(setting)
        if any(setting[key] != as_in_paper[key] for key in sizes):
            return super().outline()
        return replace(super().outline(), published=published_values(self.table, setting))

    def mix(self, functions: Array, rng: np.random.Generator) -> Array:
        """Three functions on the last axis, mixed into m by a new uniform matrix."""
        return functions @ rng.uniform(size=(3, self.m))


@dataclass(frozen=True)
class Sim1(PaperSimulation):
    table = "sim1"

    def time_factor(self, grid: Array) -> Array:
        return gaussian_process_factor(grid)

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        phase = 3 * np.pi * grid[None, :, None] + np.arange(1, self.m + 1)
        return np.sin(phase) + np.cos(phase)


@dataclass(frozen=True)
class Sim2(PaperSimulation):
    table = "sim2"

    def time_factor(self, grid: Array) -> Array:
        return fourier_factor(grid)

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        # The paper defines beta_1 twice; the second is beta_3.
        functions = np.column_stack([np.cos(2 * np.pi * grid), 2 * grid**2, 1 / (1 + grid)])
        return self.mix(functions[None], rng)


@dataclass(frozen=True)
class Sim3(PaperSimulation):
    table = "sim3"
    rho: float = 0.2
    p: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("rho", 0, 1)
        self.require("p", 5)

    @property
    def n_curves(self) -> int:
        return self.p

    def time_factor(self, grid: Array) -> Array:
        return fourier_factor(grid)

    def correlation(self, curves: Array) -> Array:
        return self.rho + (1 - self.rho) * np.eye(len(curves))

    def scores(self, rng: np.random.Generator, size: int) -> Array:
        own, common = rng.standard_normal((self.p, size)), rng.standard_normal(size)
        return np.sqrt(1 - self.rho) * own + np.sqrt(self.rho) * common

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        t, k = grid[:, None], _K
        functions = np.zeros((self.p, len(grid), 3))
        functions[:5] = [t**k, np.cos(k * np.pi * t), 1 / (t + k), np.log(t + k), np.exp(-k * t**2)]
        return self.mix(functions, rng)


@dataclass(frozen=True)
class Sim4(PaperSimulation):
    table = "sim4"
    lag: int = 2
    p: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("lag", 1)
        self.require("p", 41)

    @property
    def n_curves(self) -> int:
        return self.p

    def time_factor(self, grid: Array) -> Array:
        return gaussian_process_factor(grid)

    def correlation(self, curves: Array) -> Array:
        return np.maximum(1 - np.abs(curves[:, None] - curves) / self.lag, 0)

    def scores(self, rng: np.random.Generator, size: int) -> Array:
        sources = rng.standard_normal((self.p + self.lag - 1, size))
        return sum(sources[i : i + self.p] for i in range(self.lag)) / np.sqrt(self.lag)

    def coefficients(self, grid: Array, rng: np.random.Generator) -> Array:
        t, k = grid[:, None], _K
        functions = np.zeros((self.p, len(grid), 3))
        functions[:41:10] = [
            2 * (t + 1) * np.exp(-k * t),
            np.sin(k * np.pi * t / 2) / np.sqrt(1 + t),
            3 * np.sinh(-t) / k + t**2,
            0.5 * (1 + t) ** k * np.cos(k * np.pi * t),
            np.tan(t) / (1 + k * t**2),
        ]
        return self.mix(functions, rng)
