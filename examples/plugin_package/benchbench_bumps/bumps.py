from dataclasses import dataclass

import numpy as np

import benchbench

_GRID = np.linspace(0, 1, 80)
_CENTRES = np.array([0.3, 0.5, 0.6])
_TRAIN, _TEST = 60, 200


@dataclass(frozen=True)
class Bumps(benchbench.Design):
    """Each curve is three Gaussian peaks plus white noise, like a spectrum of a mixture."""

    width: float = 0.08
    noise: float = 0.05

    def __post_init__(self):
        self.require("width", 0.01)
        self.require("noise", 0)

    def outline(self):
        return benchbench.Outline(_TRAIN, _TEST, n_curves=1, n_points=len(_GRID))

    def draw(self, rng):
        heights = rng.uniform(size=(_TRAIN + _TEST, len(_CENTRES)))
        spectra = heights @ np.exp(-(((_GRID - _CENTRES[:, None]) / self.width) ** 2) / 2)
        curves = benchbench.Curves(spectra + self.noise * rng.standard_normal(spectra.shape), _GRID)
        return benchbench.Replicate(
            curves[:_TRAIN], heights[:_TRAIN], curves[_TRAIN:], heights[_TRAIN:]
        )
