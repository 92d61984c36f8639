"""Steps by name, in front of a method."""

import copy

import joblib
import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchbench import Curves, InputError, make_method
from benchbench.plugins import adapter
from benchbench.preprocessing import SNV, Baseline, Crop, Derivative, with_steps
from tests.methods.helpers import sample


def test_arguments_survive_hydras_grammar():
    steps = "[crop:-1.5:20,crop::9,d2:15:3,baseline:1e6,{d1:{window:5}}]"
    text = "methods=[{method:pls,preprocess:" + steps + "}]"
    (entry,) = OverridesParser.create().parse_override(text).value()
    expected = (
        Crop(-1.5, 20),
        Crop(None, 9),
        Derivative(2, 15, 3),
        Baseline(10**6),
        Derivative(1, 5),
    )
    assert repr(with_steps(Ridge(), entry["preprocess"]).steps) == repr(expected)


@pytest.mark.parametrize("steps", [None, [], "", "none", ["raw"]])
def test_no_steps_leave_the_model_alone(steps):
    model = Ridge()
    assert with_steps(model, steps) is model


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("snvv", "did you mean 'snv'"),
        ("d1:10", "odd number"),
        ("d2:11:1", "degree must be a whole number, at least 2"),
        ("d1:wide", "'wide' where a number belongs"),
        ("msc:2", "too many arguments"),
        ("crop", "write crop:LOW:HIGH"),
        ("bin:0", "at least 1"),
        ("log,boxcox", "only one"),
        ([{"d1": {"windw": 5}}], "did you mean 'window'"),
        ([3], "no preprocessing step"),
    ],
)
def test_bad_steps_are_named(steps, message):
    with pytest.raises(InputError, match=message):
        with_steps(Ridge(), steps)


def test_it_equals_a_pipeline():
    X, Y = sample()
    curves, method = Curves(X, np.arange(16) ** 2), make_method("new.Sm", random_state=0)
    named = with_steps(method, ["snv", "d1"]).fit(curves[:30], Y[:30])
    pipeline = make_pipeline(SNV(), Derivative(order=1), method).fit(curves[:30], Y[:30])
    assert_allclose(named.predict(curves[30:]), pipeline.predict(curves[30:]))
    assert adapter.fitted_attribute(named, "n_components_") == method.n_components_


def test_the_units_of_a_grid_do_not_change_a_curves_weight():
    (X, Y), grid = sample(p=2), np.arange(16.0)
    model = with_steps(make_method("ridge", random_state=0), "d1")
    both = Curves(X, grid), Curves(X, [grid, 1000 * grid])
    assert_allclose(*(model.fit(curves, Y).predict(curves) for curves in both))


def test_log_makes_an_exponential_linear():
    X = sample()[0][:, 0]
    y = np.exp(X[:, 3] / 4)
    assert_allclose(with_steps(LinearRegression(), "log").fit(X[:30], y[:30]).predict(X), y)


@pytest.mark.parametrize(
    "method", [make_method("ridge", random_state=0), make_method("fnp"), Ridge()]
)
def test_nothing_leaks_from_the_test_samples(method):
    """Other test samples change neither what any step has learnt, nor another's prediction."""
    (X, Y), rng = sample(n=50, p=2), np.random.default_rng(0)
    X[rng.random(X.shape) < 0.2], Y[:5, 0], age = np.nan, np.nan, rng.standard_normal(50)
    model = with_steps(method, ["snv", "msc", StandardScaler(), "d1:5", "bin:2", "boxcox"])
    states, predictions = [], []
    for factor in 1, 100:
        change = np.where(np.arange(50) > 40, factor, 1)
        curves = Curves(X * change[:, None, None], covariates=age * change, gaps="fill")
        fitted = adapter.fit(adapter.seeded_clone(model, 0), curves[:40], np.exp(Y[:40]))
        before = joblib.hash(copy.deepcopy(fitted))
        predictions.append(adapter.predict(fitted, curves[40:], 3))
        states += [before, joblib.hash(copy.deepcopy(fitted))]
    assert len(set(states)) == 1
    assert_allclose(predictions[0][0], predictions[1][0])
    assert not np.allclose(predictions[0][1:], predictions[1][1:])
