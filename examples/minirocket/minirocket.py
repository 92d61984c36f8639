"""aeon's MiniRocket (Dempster, Schmidt and Webb 2021) as a method: an outside peer on the board.

    pip install aeon
    benchbench +experiment=real plugin_dir=examples/minirocket 'methods=[MiniRocket]' \
        against=published
"""

from importlib.util import find_spec

import numpy as np
from scipy.interpolate import make_interp_spline
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import benchbench

KERNEL_LENGTH = 9


class MiniRocket(benchbench.FunctionalRegressor):
    """aeon's `MiniRocketRegressor` with its defaults; all responses share the convolutions."""

    def __init__(self, n_kernels=10_000, random_state=None):
        self.n_kernels = n_kernels
        self.random_state = random_state

    def unavailable(self):
        return None if find_spec("aeon") else "aeon is not installed; run pip install aeon"

    def fit_curves(self, curves, Y):
        from aeon.transformations.collection import convolution_based

        self.rocket_ = convolution_based.MiniRocket(self.n_kernels, random_state=self.random_state)
        self.ridge_ = make_pipeline(
            StandardScaler(with_mean=False), RidgeCV(np.logspace(-3, 3, 10), alpha_per_target=True)
        ).fit(self.rocket_.fit_transform(channels(curves)), Y)

    def predict_curves(self, curves):
        features = self.rocket_.transform(channels(curves))
        return self.ridge_.predict(features).reshape(len(curves), -1)


def channels(curves):
    """(samples, curves, points). aeon needs equal lengths, so shorter curves are stretched."""
    length = max(KERNEL_LENGTH, *curves.lengths)
    return np.stack([stretched(curves.curve(j), length) for j in range(curves.n_curves)], axis=1)


def stretched(values, length):
    points = values.shape[1]
    if points in (1, length):
        return np.broadcast_to(values, (len(values), length))
    line = make_interp_spline(np.linspace(0, 1, points), values, k=1, axis=1)
    return line(np.linspace(0, 1, length))


@benchbench.hookimpl
def benchbench_methods():
    return [benchbench.Method("MiniRocket", MiniRocket, "Random convolutions and ridge, by aeon")]
