import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchbench import InputError, make_method
from benchbench.simulations.paper import Sim1, Sim2, Sim3, Sim4

SMALL = {"n": 6000, "n_test": 10, "n_points": 48, "m": 3, "sigma": 0.5}


@pytest.mark.parametrize(
    "design", [Sim1(**SMALL), Sim2(**SMALL), Sim3(rho=0.7, p=6, **SMALL), Sim4(p=41, **SMALL)]
)
def test_the_signal_has_variance_one_and_the_noise_sigma(design):
    data = design.replicate(0, 0)
    signal = data.X_train.matrix @ data.true_coefficients / 48
    assert signal.var(axis=0).mean() == pytest.approx(1, abs=0.06)
    assert_allclose((data.Y_train - signal).std(axis=0), 0.5, atol=0.02)
    assert_allclose(data.F_test, 1 + data.X_test.matrix @ data.true_coefficients / 48)


def test_the_covariance_of_the_curves_is_the_papers():
    t = np.linspace(0, 1, 48)
    lags = t[:, None] - t
    curves = Sim1(**SMALL).replicate(0, 0).X_train.matrix
    assert_allclose(np.cov(curves.T), np.exp(-((30 * lags) ** 2)), atol=0.07)
    fourier = sum(np.cos(2 * np.pi * k * lags) / np.sqrt(k) for k in range(1, 21))
    assert_allclose(np.cov(Sim2(**SMALL).replicate(0, 0).X_train.matrix.T), fourier, atol=0.5)


@pytest.mark.parametrize(
    ("design", "expected", "true"),
    [
        (Sim3(rho=0.7, p=7), [0.7] * 6, [0, 1, 2, 3, 4]),
        (Sim4(lag=5, p=50), [0.8, 0.6, 0.4, 0.2, 0, 0], [0, 10, 20, 30, 40]),
    ],
)
def test_correlations_between_curves_and_the_true_ones(design, expected, true):
    data = design.replicate(0, 0)
    first = data.X_test.curve(0).ravel()
    found = [np.corrcoef(first, data.X_test.curve(j).ravel())[0, 1] for j in range(1, 7)]
    assert_allclose(found, expected, atol=0.03)
    assert np.flatnonzero(data.true_support).tolist() == true


def test_replicates_repeat_and_differ():
    first, again, second = (Sim2().replicate(0, index) for index in (0, 0, 1))
    assert np.array_equal(first.Y_train, again.Y_train)
    assert not np.allclose(first.true_coefficients, second.true_coefficients)


def test_published_values_belong_to_the_papers_settings_only():
    assert Sim3().outline().published["new.SmSp"].mspe == 0.057
    assert not Sim3(n=50).outline().published
    assert not Sim3(sigma=0.3).outline().published


@pytest.mark.parametrize(
    ("design", "method", "replicates"),
    [
        (Sim1(), "new.Sm", 10),
        (Sim2(), "new.Sm", 10),
        (Sim3(), "new.Sm", 8),
        (Sim3(), "new.SmSp", 4),
    ],
)
def test_the_error_is_near_the_published_one(design, method, replicates):
    errors = []
    for index in range(replicates):
        data = design.replicate(0, index)
        model = make_method(method, random_state=0).fit(data.X_train, data.Y_train)
        errors.append(np.mean((model.predict(data.X_test) - data.F_test) ** 2))
    published = design.outline().published[method]
    assert abs(np.mean(errors) - published.mspe) < 3 * published.sd / np.sqrt(replicates)


@pytest.mark.parametrize("bad", [{"sigma": -1}, {"sigma": np.nan}, {"rho": 2}, {"p": 4}, {"m": 0}])
def test_bad_parameters_are_named(bad):
    with pytest.raises(InputError, match=f"simulation.{next(iter(bad))} must be"):
        Sim3(**bad)
