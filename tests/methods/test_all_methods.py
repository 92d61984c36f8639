"""What every registered method must do."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import benchbench
from benchbench import Curves, InputError
from benchbench.methods import benchbench_methods
from tests.methods.helpers import sample

METHODS = {method.name: method for method in benchbench_methods()}
LINEAR = [name for name, method in METHODS.items() if method.linear]
MANY_CURVES = [name for name, method in METHODS.items() if method.many_curves]
SELECTORS = [name for name, method in METHODS.items() if method.selects_curves]
every_method = pytest.mark.parametrize("name", METHODS)


def make(name):
    return benchbench.make_method(name, random_state=0, **{"auto": {"effort": 0}}.get(name, {}))


def data_for(name, **options):
    return sample(p=3 if name in MANY_CURVES else 1, **options)


def share_explained(model, X, Y):
    return 1 - np.mean((model.predict(X) - Y) ** 2) / Y.var(axis=0).mean()


@every_method
def test_passes_scikit_learns_estimator_checks(name):
    model = make(name)
    if "n_penalties" in model.get_params():  # the checks fit some hundred times
        model.set_params(n_penalties=8)
    if name == "extra-trees":
        model.set_params(n_trees=10, min_samples_leaf=1)
    if name == "new.SmSp":
        model.set_params(eta=1e-6, tau=0.1, lam=0.1)
    results = check_estimator(model, on_fail=None, on_skip=None)
    assert len(results) > 40
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


@pytest.mark.parametrize("name", [name for name in METHODS if name != "mean"])
def test_learns_the_signal_and_leaves_the_input_alone(name):
    X, Y = data_for(name, n=160)
    copies = X.copy(), Y.copy()
    model = make(name).fit(X[:80], Y[:80])
    assert share_explained(model, X[80:], Y[80:]) > (0.3 if name in ("fnp", "extra-trees") else 0.8)
    assert np.array_equal(X, copies[0]) and np.array_equal(Y, copies[1])


@every_method
@settings(max_examples=3)
@given(x_power=st.integers(-9, 9), y_power=st.integers(-9, 9), shift=st.floats(-100, 100))
def test_predictions_follow_the_units(name, x_power, y_power, shift):
    X, Y = data_for(name, m=2)
    x_unit, y_unit = 3.0 * 10.0**x_power, -7.0 * 10.0**y_power
    plain = make(name).fit(X[:30], Y[:30]).predict(X[30:])
    other = make(name).fit((X[:30] + shift) * x_unit, (Y[:30] + shift) * y_unit)
    assert_allclose(other.predict((X[30:] + shift) * x_unit) / y_unit - shift, plain, atol=2e-3)


@every_method
def test_constant_curves_give_the_mean(name):
    X, Y = data_for(name)
    predictions = make(name).fit(np.full_like(X, 0.1), Y).predict(X)
    assert_allclose(predictions, np.tile(Y.mean(axis=0), (len(X), 1)), atol=1e-8)


@pytest.mark.parametrize("name", MANY_CURVES)
def test_a_curve_that_was_constant_is_ignored(name):
    X, Y = data_for(name)
    flat = X.copy()
    flat[:, 2] = 0.1
    model = make(name).fit(flat, Y)
    assert np.isfinite(model.predict(X)).all()
    if name in LINEAR:
        assert_allclose(model.predict(X), model.predict(flat), atol=1e-8)


@every_method
def test_constant_responses_are_predicted(name):
    X, Y = data_for(name)
    Y[:, 1] = 0.7
    assert_allclose(make(name).fit(X, Y).predict(X[::-1] + 1)[:, 1], 0.7, atol=1e-7)
    assert_allclose(make(name).fit(X, np.full_like(Y, 0.7)).predict(X), 0.7, atol=1e-7)


@every_method
def test_responses_may_sum_to_a_constant(name):
    X, Y = data_for(name)
    Y[:, 2] = 100 - Y[:, 0] - Y[:, 1]
    totals = make(name).fit(X, Y).predict(X).sum(axis=1)
    together = name in ("new.Sm", "new.SmSp", "wLasso", "gp-msof", "mean")
    assert_allclose(totals, 100, atol=1e-6 if together else 2 * Y.std(axis=0).max())


@every_method
def test_predictions_take_the_shape_of_y(name):
    X, Y = data_for(name)
    flat, column = make(name).fit(X, Y[:, 0]), make(name).fit(X, Y[:, :1])
    assert flat.predict(X[:1]).shape == (1,)
    assert column.predict(X[:1]).shape == (1, 1)
    assert_allclose(flat.predict(X[:1]), column.predict(X)[0], atol=1e-9)


@every_method
@pytest.mark.parametrize(("n", "points"), [(40, 3), (8, 50), (40, 1)])
def test_few_points_or_few_samples(name, n, points):
    X, Y = data_for(name, n=n, points=points)
    assert share_explained(make(name).fit(X, Y), X, Y) > -0.05


@pytest.mark.parametrize("name", [name for name in MANY_CURVES if name != "mean"])
def test_curves_on_different_grids(name):
    X, Y = sample(n=160, p=3, points=33)
    kept = [np.arange(33), np.r_[0:16, 16:33:2][::-1], np.arange(0, 33, 5)]
    curves = Curves([X[:, j, at] for j, at in enumerate(kept)], [900 + 2.0 * at for at in kept])
    model = make(name).fit(curves[:80], Y[:80])
    assert share_explained(model, curves[80:], Y[80:]) > (
        0.3 if name in ("fnp", "extra-trees") else 0.8
    )


@pytest.mark.parametrize("name", sorted(set(METHODS) - set(MANY_CURVES)))
def test_methods_for_one_curve_refuse_several(name):
    with pytest.raises(InputError, match="one curve"):
        make(name).fit(*sample(p=2))


@pytest.mark.parametrize("name", LINEAR)
def test_coefficient_functions_reproduce_the_predictions(name):
    X, Y = data_for(name)
    model = make(name).fit(50 * X + 3, Y)
    integrals = sum(X[:, j] @ b / 16 for j, b in enumerate(model.coef_functions_))
    assert_allclose(model.intercept_ + integrals, model.predict(X), atol=1e-9)


@every_method
def test_takes_covariates_gaps_and_missing_responses_at_once(name):
    (X, Y), rng = data_for(name, n=90, m=2), np.random.default_rng(1)
    kind = rng.choice(["a", "b"], 90)
    Y += 6 * (kind == "b")[:, None]
    X[rng.random(X.shape) < 0.1] = np.nan
    curves, holed = Curves(X, covariates={"kind": kind}, gaps="fill"), Y[:60].copy()
    holed[:15, 0] = holed[10:20, 1] = np.nan
    model = make(name).fit(curves[:60], holed)
    assert share_explained(model, curves[60:], Y[60:]) > 0.75
    if name in LINEAR:
        assert_allclose(model.covariate_coef_, [[6], [6]], atol=0.7)


@pytest.mark.parametrize("name", SELECTORS)
def test_selectors_keep_the_true_curves_and_drop_others(name):
    support = make(name).fit(*sample(n=50, p=60, points=8, m=1)).support_
    assert support.dtype == bool and support.shape == (60,)
    assert support[:2].all() and support.sum() < 45


@pytest.mark.parametrize("name", ["new.Sm", "new.SmSp"])
def test_scores_are_orthonormal_and_rebuild_the_fit(name):
    X, Y = sample(p=4)
    model = make(name).set_params(n_components=3).fit(X, Y)
    scores = np.tensordot(X - X.mean(axis=0), np.array(model.component_functions_), 2) / 16
    assert_allclose(scores.T @ scores / len(Y), np.eye(3), atol=1e-7)
    assert_allclose(Y.mean(axis=0) + scores @ model.loadings_, model.predict(X), atol=1e-9)


@pytest.mark.parametrize("name", ["new.Sm", "new.SmSp"])
def test_works_in_a_pipeline_and_a_grid_search(name):
    X, Y = sample()
    table = pd.DataFrame(X[:, 0], columns=[f"{900 + 2 * k}" for k in range(16)])
    assert make_pipeline(StandardScaler(), make(name)).fit(table, Y).score(table, Y) > 0.8
    for values in (sample(p=3)[0], Curves(sample(p=3)[0])):
        search = GridSearchCV(make(name).set_params(eta=1e-3), {"n_components": [1, 3]}, cv=3)
        assert search.fit(values, sample(p=3)[1]).best_params_ == {"n_components": 3}


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("new.Sm", {"tau": -1}, "tau must be above 0"),
        ("new.Sm", {"n_components": 1.5}, "whole number"),
        ("new.Sm", {"cv": 50}, "fewer than the 50 folds"),
        ("new.SmSp", {"lam": 1}, "below 1"),
        ("wLasso", {"wavelet": "bior2.2"}, "not orthogonal"),
        ("wwLasso", {"weights": "varience"}, "did you mean 'variance'"),
        ("FPCA+gSCAD", {"gamma": 2}, "above 2"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(InputError, match=message):
        make(name).set_params(**parameters).fit(*sample())
