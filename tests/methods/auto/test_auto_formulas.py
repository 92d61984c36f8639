"""The parts of auto, against dense solves, finite differences and a general optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import approx_fprime, minimize
from scipy.spatial.distance import pdist
from scipy.special import softmax
from scipy.stats import skew
from sklearn.gaussian_process.kernels import Matern as TheirMatern

from benchbench import Curves
from benchbench.methods.auto import weights
from benchbench.methods.auto.lenses import Lens, Samples, Selection, Source
from benchbench.methods.auto.members import NONLINEAR
from benchbench.methods.auto.processes import Matern, Recipe, Target, Training, Warp
from benchbench.methods.auto.relevance import learn_factors, negative_log_posterior
from benchbench.methods.baselines.tuned.views import View


@pytest.mark.parametrize(("rough", "nu"), [(False, 2.5), (True, 0.5)])
def test_the_kernels_are_scikit_learns(rough, nu):
    distances = np.linspace(0.1, 5, 9)
    expected = TheirMatern(3 * np.sqrt(2), nu=nu)(distances[:, None], [[0]])[:, 0]
    assert_allclose(1 + Matern(3, rough)(distances**2), expected, atol=1e-5)


@pytest.mark.parametrize("size", [1, 3], ids=["alone", "in groups"])
def test_held_out_errors_are_those_of_refits(monkeypatch, size):
    monkeypatch.setattr("benchbench.methods.auto.processes._LOG_RATIOS", np.array([2.0]))
    rng = np.random.default_rng(0)
    X, labels = rng.standard_normal((24, 6)), np.arange(24) // size
    y = np.sin(X[:, 0]) + 0.1 * rng.standard_normal(24)
    samples = Samples(X, np.empty((24, 0)))
    lens = Lens(Source.learn(Selection.of(Curves(X)), X, View()))
    recipe = Recipe(NONLINEAR, lens, Matern(1), (Target(0),))
    (member,) = Training(samples, y[:, None], labels).fit(recipe)

    K, centring = TheirMatern(np.sqrt(2), nu=2.5)(samples.through(lens)), np.eye(24) - 1 / 24
    penalty = np.trace(centring @ K @ centring) / 24 / np.exp(2)

    def predictions(train):
        ones = np.ones((train.sum(), 1))
        system = np.block([[K[train][:, train] + penalty * np.eye(len(ones)), ones], [ones.T, 0]])
        solution = np.linalg.solve(system, np.append(y[train], 0))
        return K[:, train] @ solution[:-1] + solution[-1]

    held_out = [predictions(labels != label)[i] for i, label in enumerate(labels)]
    assert_allclose(member.errors, y - held_out, atol=1e-8)
    assert_allclose(member.model.predict(samples, samples)[:, 0], predictions(labels >= 0))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_warp_removes_skew_and_can_be_undone(sign):
    y = sign * np.exp(0.4 * np.random.default_rng(0).standard_normal(300))
    y = (y - y.mean()) / y.std()
    warp = Warp.learn(y)
    assert abs(skew(warp(y))) < 1e-6
    assert_allclose(warp.inverse(warp(y)), y, atol=1e-10)
    assert Warp.learn(np.linspace(-1, 1, 9)) is None


def test_the_gradient_of_the_learnt_distance():
    rng = np.random.default_rng(0)
    x, z, logs = rng.standard_normal((3, 20)), rng.standard_normal(20), rng.standard_normal(5)
    squares = np.array([pdist(part[:, None], "sqeuclidean") for part in x])
    numeric = approx_fprime(logs, lambda at: negative_log_posterior(at, squares, z)[0], 1e-7)
    assert_allclose(negative_log_posterior(logs, squares, z)[1], numeric, atol=1e-5)


def test_the_learnt_distance_finds_the_part_that_matters():
    x = np.random.default_rng(0).standard_normal((6, 80, 1))
    factors = learn_factors(list(x), np.sin(2 * x[4, :, 0]), 3, 40)
    assert factors[4] > 10 * np.delete(factors, 4).max()


def test_the_weights_minimise_their_objective():
    rng = np.random.default_rng(0)
    errors = rng.standard_normal(50) + rng.standard_normal((6, 50)) * np.arange(1, 7)[:, None] / 4
    prior = softmax(rng.standard_normal(6))

    def objective(w):
        own = w @ np.mean(errors**2, axis=1)
        loss = (1 - weights._OWN) * np.mean((w @ errors) ** 2) + weights._OWN * own
        return weights._TRUST * 50 * np.log(loss) + w @ np.log(w / prior)

    best = softmax(minimize(lambda logs: objective(softmax(logs)), np.zeros(6)).x)
    assert_allclose(weights.stack(errors, np.log(prior), 50), best, atol=5e-3)


def test_a_wide_smoother_is_scipys():
    values = np.random.default_rng(0).standard_normal((3, 2, 200))
    expected = gaussian_filter1d(values, 24, mode="nearest")
    assert_allclose(View(width=0.12).apply(values, np.ones(2)), expected, atol=1e-12)
