"""A method, a scenario and a metric, written against the first release."""

from dataclasses import dataclass

import numpy as np

import benchbench
from benchbench.curves import Curves
from benchbench.design import Design, Replicate
from benchbench.errors import InputError
from benchbench.estimator import LinearFunctionalRegressor


class Level(LinearFunctionalRegressor):
    def fit_curves(self, curves, Y):
        if curves.n_curves > 1:
            raise InputError("one curve only")
        self.set_coefficients(curves, Y, np.ones((curves.shape[1], Y.shape[1])))


@dataclass(frozen=True)
class Walks(Design):
    sigma: float = 0.5

    def draw(self, rng):
        X = Curves(rng.standard_normal((30, 6)).cumsum(axis=1))
        Y = X.matrix.mean(axis=1, keepdims=True) + self.sigma * rng.standard_normal((30, 1))
        return Replicate(X[:20], Y[:20], X[20:], Y[20:])


def worst(evaluation):
    return abs(evaluation.predictions - evaluation.data.Y_test).max()


@benchbench.hookimpl
def benchbench_methods():
    trees = "sklearn.ensemble:ExtraTreesRegressor"
    return [
        benchbench.Method("level", Level, linear=True),
        benchbench.Method("trees", trees, params={"n_estimators": 3}),
    ]


@benchbench.hookimpl
def benchbench_scenarios():
    return [benchbench.Scenario("walks", Walks)]


@benchbench.hookimpl
def benchbench_metrics():
    return [benchbench.Metric("mae", worst)]
