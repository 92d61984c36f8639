"""Each built-in metric against a calculation of its own."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm
from sklearn import metrics as sk

from benchbench import Curves, Evaluation, Replicate, make_method
from benchbench.plugins.registry import Registry
from benchbench.plugins.scenario_checks import checked
from benchbench.simulations.paper import Sim3
from benchbench.study.execute.fit import evaluate, measure

REGISTRY = Registry()
SCALES = np.array([1.0, 4.0])


def fitted(name, data):
    evaluation, _ = evaluate(make_method(name), REGISTRY.method(name), checked(data), True)
    return evaluation, measure(evaluation, REGISTRY.metrics)


@pytest.fixture(scope="module")
def simulated():
    design = Sim3(p=7, m=2, n=60, n_test=200, n_points=16, sigma=0.5)
    return replace(design.replicate(0, 0), response_scales=SCALES)


def test_the_metrics_of_a_simulation(simulated):
    evaluation, found = fitted("ebayes", simulated)
    model, predicted = evaluation.model, evaluation.predictions / SCALES
    F, Y = simulated.F_test / SCALES, simulated.Y_test / SCALES
    misses = np.vstack(model.coef_functions_) - simulated.true_coefficients / SCALES
    halves = norm.ppf(0.975) * np.vstack(model.coef_std_)
    margins = norm.ppf(0.975) * model.predict(simulated.X_test, return_std=True)[1]
    expected = {
        "mspe": sk.mean_squared_error(F, predicted),
        "mae": sk.mean_absolute_error(F, predicted),
        "bias": np.mean([abs(predicted[:, k].mean() - F[:, k].mean()) for k in range(2)]),
        "test_r2": sk.r2_score(Y, predicted, multioutput="variance_weighted"),
        "coefficient_error": (misses**2).sum() / 16 / 2,
        "band_coverage": (abs(misses) <= halves)[: 5 * 16].mean(),
        "band_width": 2 * halves[: 5 * 16].mean(),
        "interval_coverage": (abs(Y - predicted) <= margins).mean(),
        "interval_width": 2 * margins.mean(),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["rmsep"] is found["rpd"] is None


def test_a_metric_is_empty_where_it_is_undefined(simulated):
    found = fitted("fnp", simulated)[1]
    undefined = {name for name, value in found.items() if value is None} - {"peak_memory_mb"}
    assert undefined == {
        *("coefficient_error", "band_coverage", "band_width", "interval_coverage"),
        *("interval_width", "n_components", "rmsep", "rpd"),
    }


@pytest.mark.parametrize(
    ("support", "expected"),
    [
        ([1, 1, 0, 0, 0], (1, 1, 0, 1)),
        ([1, 0, 1, 1, 0], (1 / 2, 1 / 3, 2 / 3, 0)),
        ([0, 0, 0, 0, 0], (0, 1, 0, 0)),
        ((), (1, 0, 3 / 5, 0)),
    ],
)
def test_the_metrics_of_selection(support, expected):
    X, Y = Curves(np.ones((2, 5, 3))), np.ones((2, 1))
    data = Replicate(X, Y, X, Y, true_support=np.arange(5) < 2)
    names = ("sensitivity", "specificity", "fdr", "exact_recovery")
    evaluation = Evaluation(SimpleNamespace(support_=support), data, Y, Y)
    found = measure(evaluation, {name: REGISTRY.metrics[name] for name in names})
    assert tuple(found.values()) == pytest.approx(expected)


def test_each_response_of_real_data_is_scored_on_the_rows_that_have_it(simulated):
    Y_train, Y_test = simulated.Y_train.copy(), simulated.Y_test.copy()
    Y_train[::3, 1] = Y_test[50:, 1] = np.nan
    data = Replicate(
        simulated.X_train, Y_train, simulated.X_test, Y_test, None, None, None, ("a", "b"), SCALES
    )
    evaluation, found = fitted("ridge", data)
    pairs = [(Y_test[:n, k], evaluation.predictions[:n, k]) for k, n in enumerate([200, 50])]
    errors = np.array([sk.root_mean_squared_error(*pair) for pair in pairs])
    assert [found["rmsep:a"], found["rmsep:b"]] == pytest.approx(errors)
    assert found["rpd:b"] == pytest.approx(Y_test[:50, 1].std(ddof=1) / errors[1])
    assert found["mspe"] == pytest.approx(np.mean((errors / SCALES) ** 2))


def test_peak_memory_is_that_of_the_last_fit(simulated):
    if (small := fitted("mean", simulated)[1]["peak_memory_mb"]) is None:
        pytest.skip("peak memory is measured on Linux only")
    evaluation = fitted("mean", simulated)[0]
    np.ones(25_000_000)
    large = measure(evaluation, REGISTRY.metrics)["peak_memory_mb"]
    assert large - small == pytest.approx(200, abs=40)
    assert fitted("mean", simulated)[1]["peak_memory_mb"] < small + 40
