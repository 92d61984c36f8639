"""What auto promises, on designs whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchbench import Curves, InputError, load_dataset, make_method
from benchbench.simulations.paper import Sim3
from benchbench.simulations.stress import Nonlinear, NoSignal
from tests.methods.helpers import sample


def error(name, data):
    model = make_method(name, random_state=0).fit(data.X_train, data.Y_train)
    return np.mean((model.predict(data.X_test) - data.F_test) ** 2), model


def test_it_finds_the_true_curves_and_keeps_up_with_ebayes():
    data = Sim3(m=2, n_test=200).replicate(0, 0)
    found, model = error("auto", data)
    assert np.array_equal(model.support_, data.true_support)
    assert found < 1.25 * error("ebayes", data)[0]


def test_it_learns_a_nonlinear_link():
    data = Nonlinear(m=2, n_test=200).replicate(0, 0)
    assert error("auto", data)[0] < 0.6 * error("gp-msof", data)[0]


def test_it_invents_no_signal():
    draws = [NoSignal(m=3, p=3, n=60, n_test=100).replicate(0, index) for index in range(8)]
    auto, mean = (np.mean([error(name, d)[0] for d in draws]) for name in ("auto", "mean"))
    assert auto < 1.05 * mean


def test_it_follows_a_clear_trend_beyond_the_training_range():
    X, Y = sample(n=80, m=1, noise=0.01)
    model = make_method("auto").fit(X[:60], Y[:60])
    far = 3 + 5 * (sample(n=80, m=1, noise=0)[1][60:] - 3)
    assert np.ptp(far) > 3 * np.ptp(Y[:60])
    assert model.score(5 * X[60:], far) > 0.98


def test_one_mistyped_response_does_little_harm():
    X, Y = sample(n=300, m=1, noise=0.05)
    Y[0] += 6 * Y.std()
    errors = {
        name: np.mean((make_method(name).fit(X[:80], Y[:80]).predict(X[80:]) - Y[80:]) ** 2)
        for name in ("auto", "tuned-ridge")
    }
    assert errors["auto"] < 0.6 * errors["tuned-ridge"]


def test_repeated_scans_of_noise_are_no_signal():
    rng, groups, spreads = np.random.default_rng(0), np.arange(90) // 3, []
    for _ in range(6):
        X = rng.standard_normal((30, 20))[groups] + 0.01 * rng.standard_normal((90, 20))
        model = make_method("auto").fit(Curves(X, groups=groups), rng.standard_normal(30)[groups])
        predictions, std = model.predict(rng.standard_normal((200, 20)), return_std=True)
        spreads.append([predictions.std(), std.mean()])
    invented, admitted = np.mean(spreads, axis=0)
    assert invented < 0.1 and admitted > 0.9


@pytest.mark.parametrize("skewed", [False, True])
def test_its_intervals_cover(skewed):
    covered = []
    for seed in range(5):
        X, Y = sample(n=500, m=2, seed=seed, noise=0.2)
        Y = np.exp(Y) if skewed else Y
        lower, upper = make_method("auto").fit(X[:100], Y[:100]).predict_interval(X[100:])
        covered.append(np.mean((lower <= Y[100:]) & (Y[100:] <= upper)))
    assert 0.92 <= np.mean(covered) <= 0.975


def test_it_flags_other_shapes_but_few_usual_samples():
    X, Y = sample(n=300, points=30)
    model = make_method("auto", effort=0).fit(X[:100], Y[:100])
    assert model.unusual(X[100:]).mean() < 0.02
    assert model.unusual(X[100:] + 15 * (np.arange(30) % 8 < 4)).all()


def test_it_says_where_the_signal_lies():
    X = np.random.default_rng(0).standard_normal((100, 24))
    model = make_method("auto").fit(X, X[:, 18:21].sum(axis=1))
    (shares,) = model.importance_
    assert_allclose(shares.sum(), 1)
    assert shares[18:21].sum() > 0.9
    assert model.explain(["fat"])[0].startswith("fat: held-out RMSE")


def test_many_samples_are_approximated(monkeypatch):
    for module in "baselines.tuned.ridge_path", "auto.search":
        monkeypatch.setattr(f"benchbench.methods.{module}.MAX_ANCHORS", 100)
    X, Y = sample(n=600, m=1, noise=0.02)
    y = np.abs(Y[:, 0] - 3)
    assert make_method("auto").fit(X[:500], y[:500]).score(X[500:], y[500:]) > 0.9


def test_a_bad_effort_is_named():
    with pytest.raises(InputError, match="effort must be 0, 1 or 2"):
        make_method("auto", effort=3).fit(*sample())


def test_tecators_fat(real_data, monkeypatch):
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(real_data / "suite"))
    data = load_dataset("tecator")
    test, fat = data.test_rows, data.responses[:, 0]
    model = make_method("auto").fit(data.curves[~test], fat[~test])
    assert np.sqrt(np.mean((model.predict(data.curves[test]) - fat[test]) ** 2)) <= 0.42
