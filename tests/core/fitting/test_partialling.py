"""Covariates in linear methods."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchbench import Curves, InputError, LinearFunctionalRegressor, make_method
from benchbench.core.fitting.partialling import Partialling
from benchbench.core.folds import distinct_samples, units


class PlainRidge(LinearFunctionalRegressor):
    """A user's plugin that knows nothing of covariates."""

    def fit_curves(self, curves, Y):
        X = curves.matrix - curves.matrix.mean(axis=0)
        slopes = np.linalg.solve(X.T @ X / len(X) + 0.3 * np.eye(X.shape[1]), X.T @ Y / len(X))
        self.set_coefficients(curves, Y, slopes / curves.weights[:, None])


def problem(n=40, points=12, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"age": rng.normal(50, 9, n), "site": np.resize(["b", "c", "a"], n)})
    Z = np.column_stack([table.age, table.site == "b", table.site == "c"]).astype(float)
    X = rng.standard_normal((n, points)) + Z @ rng.standard_normal((3, points)) / 5
    Y = X[:, :2] + Z @ [[0.1, 0], [2, 1], [-1, 3]] + rng.standard_normal((n, 2))
    return X, table, Z, Y


def dense_ridge(X, Z, Y, penalty):
    design = np.column_stack([np.ones(len(X)), Z, X])
    penalties = np.diag(np.r_[np.zeros(1 + Z.shape[1]), np.full(X.shape[1], penalty)])
    solution = np.linalg.solve(design.T @ design / len(X) + penalties, design.T @ Y / len(X))
    return solution, design @ solution


@pytest.mark.parametrize("groups", [None, np.arange(40) // 3, np.arange(40) // 20])
@pytest.mark.parametrize("rows", [np.arange(40), np.arange(40) // 2], ids=["distinct", "copies"])
def test_a_plugin_agrees_with_a_dense_solve(groups, rows):
    X, table, Z, Y = problem()
    X, table, Z, Y = X[rows], table.iloc[rows], Z[rows], Y[rows]
    curves = Curves(X, groups=groups, covariates=table)
    model = PlainRidge().fit(curves, Y)
    solution, fitted = dense_ridge(X, Z, Y, 0.3)
    assert model.covariate_names_ == ["age", "site=b", "site=c"]
    ours = np.column_stack([model.intercept_, model.covariate_coef_, model.coef_])
    assert_allclose(ours, solution.T, atol=1e-10)
    assert_allclose(model.predict(curves), fitted, atol=1e-10)


def test_ridge_agrees_with_a_dense_solve():
    X, table, Z, Y = problem(points=70)
    model = make_method("ridge", penalty=0.02).fit(Curves(X, covariates=table), Y[:, 0])
    variance = np.mean((X - dense_ridge(X[:, :0], Z, X, 0)[1]) ** 2)
    solution = dense_ridge(X, Z, Y[:, 0], 0.02 * variance * 70)[0]
    assert_allclose(
        np.r_[model.intercept_, model.covariate_coef_, model.coef_], solution, atol=1e-9
    )


@pytest.mark.parametrize("size", [1, 3])
def test_no_sample_follows_from_the_others(size):
    """Plain residuals of 30 units would have rank 26, so interpolation would seem to predict."""
    X, _, Z, Y = problem(n=30, points=80)
    rows = np.arange(30).repeat(size)
    curves, responses = Partialling(Z[rows]).without(Curves(X[rows]), Y[rows])
    distinct = curves.matrix[distinct_samples(curves, responses)]
    assert units(curves).max() + 1 == len(distinct) == 27
    assert np.linalg.matrix_rank(distinct - distinct.mean(axis=0)) == 26


def test_tuning_finds_no_signal_in_noise():
    ours, naive, ridge = [], [], make_method("ridge", cv=30, random_state=0)
    for seed in range(7):
        rng = np.random.default_rng(seed)
        X, Z, y = (rng.standard_normal(shape) for shape in [(30, 40), (30, 6), 30])
        ours.append(ridge.fit(Curves(X, covariates=Z), y).penalty_[0])
        residuals = (values - dense_ridge(X[:, :0], Z, values, 0)[1] for values in (X, y))
        naive.append(ridge.fit(*residuals).penalty_[0])
    assert np.median(naive) < 1e-6 < 0.01 < np.median(ours)


def test_unseen_and_missing_values_are_named_and_averaged():
    X, table, _, Y = problem(n=39)
    model = PlainRidge().fit(Curves(X, covariates=table), Y)
    new = Curves(X[[0, 0, 0, 0]], covariates={"site": list("abcz"), "age": [50] * 4})
    with pytest.warns(UserWarning, match="site has 'z', unseen"):
        predictions = model.predict(new)
    assert_allclose(predictions[3], predictions[:3].mean(axis=0))
    ages = {"site": ["a", "a"], "age": [None, table.age.mean()]}
    with pytest.warns(UserWarning, match="age is missing"):
        assert_allclose(*model.predict(Curves(X[[0, 0]], covariates=ages)))
    with pytest.raises(InputError, match="lack the covariates 'age', 'site'"):
        model.predict(X)


def test_collinear_covariates_change_nothing():
    X, table, _, Y = problem()
    plain, more = Curves(X, covariates=table), table.assign(months=12 * table.age, one=0.1)
    with pytest.warns(UserWarning, match="'months', 'one' are constant or follow"):
        model = PlainRidge().fit(Curves(X, covariates=more), Y)
    expected = PlainRidge().fit(plain, Y).predict(plain)
    assert_allclose(model.predict(Curves(X, covariates=more)), expected)


def test_a_category_for_each_sample_is_refused():
    X, _, _, Y = problem()
    with pytest.raises(InputError, match="39 columns, too many"):
        PlainRidge().fit(Curves(X, covariates={"id": [f"s{i}" for i in range(40)]}), Y)


def test_a_refit_without_covariates_forgets_them():
    X, table, _, Y = problem()
    model = PlainRidge().fit(Curves(X, covariates=table), Y).fit(X, Y)
    assert not hasattr(model, "covariate_coef_")
    assert_allclose(model.predict(X), PlainRidge().fit(X, Y).predict(X))


def test_a_plugins_private_names_are_its_own():
    class Private(PlainRidge):
        _fit = _predict = _std = _parts = _covariates = _filler = parts_ = "the plugin's"

    X, table, _, Y = problem()
    curves = Curves(X, covariates=table)
    expected = PlainRidge().fit(curves, Y).predict(curves)
    assert_allclose(Private().fit(curves, Y).predict(curves), expected)
