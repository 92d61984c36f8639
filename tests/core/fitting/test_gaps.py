"""Filling gaps, and fitting where responses are missing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold

from benchbench import Curves, InputError, make_method
from benchbench.preprocessing import FillGaps
from tests.methods.helpers import sample

GRID = np.linspace(0, 1, 50)
MEAN = 3 * GRID
MODES = np.sin(np.outer(GRID, [1, 2, 3, 4]) * np.pi + [1, 2, 3, 4]) / [1, 2, 3, 4]
COVARIANCE = MODES @ MODES.T + 0.01 * np.eye(50)


def drawn(n, kind):
    rng = np.random.default_rng(0)
    X, start = rng.multivariate_normal(MEAN, COVARIANCE, n), rng.uniform(0, 0.7, (n, 1))
    gaps = {
        "stretch": (start < GRID) & (start + 0.3 > GRID),
        "tails": start + 0.35 < GRID,
        "sparse": (rng.random(X.shape) < 0.88) | (np.arange(50) % 6 == 2),
    }[kind]
    return X, np.where(gaps, np.nan, X), gaps


@pytest.mark.parametrize("kind", ["stretch", "tails", "sparse"])
def test_near_the_true_conditional_expectation_and_ahead_of_interpolation(kind):
    X, holed, gaps = drawn(300, kind)
    filled = FillGaps().fit(holed[:200]).transform(holed)
    assert np.array_equal(filled[~gaps], X[~gaps])
    errors = np.zeros(3)
    for x, ours, gap in zip(X[200:], filled[200:], gaps[200:], strict=True):
        weights = np.linalg.solve(COVARIANCE[~gap][:, ~gap], (x - MEAN)[~gap])
        best = MEAN + COVARIANCE[:, ~gap] @ weights
        lines = MEAN if gap.all() else np.interp(GRID, GRID[~gap], x[~gap])
        errors += [np.sum((guess - x)[gap] ** 2) for guess in (best, ours, lines)]
    assert errors[1] < 1.4 * errors[0] and errors[1] < 0.5 * errors[2]


def test_sharp_features_are_learnt_from_sparse_spectra():
    rng = np.random.default_rng(0)
    X = np.sin(np.arange(300) ** 1.3) * (5 + rng.standard_normal((150, 1)))
    filled = FillGaps().fit_transform(np.where(rng.random(X.shape) < 0.8, np.nan, X))
    assert np.mean((filled - X) ** 2) < 0.02 * X.var(axis=0).mean()


def test_units_and_the_direction_of_the_grid_hardly_matter():
    X, holed, _ = drawn(80, "stretch")
    filled = FillGaps().fit_transform(holed)
    assert_allclose((FillGaps().fit_transform(1e-9 * holed + 1) - 1) * 1e9, filled, atol=1e-4)
    backward = FillGaps().fit_transform(Curves(holed[:, ::-1], GRID[::-1], gaps="fill"))
    assert np.mean((backward.matrix[:, ::-1] - filled) ** 2) < 0.01 * X.var()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [
        [[np.nan] * 3] * 2,
        [[1, np.nan, 1], [np.nan] * 3],
        [[1, np.nan, 2]],
        [[1, np.nan], [np.nan, 2]],
        [[1], [np.nan], [3]],
        [[1, 2, 3], [1, 2, 3], [1, np.nan, 3]],
    ],
)
def test_the_least_data_are_filled(values):
    assert np.isfinite(FillGaps().fit_transform(values)).all()


def test_a_model_fills_new_gaps_only_if_it_was_asked_to_learn_them():
    X, holed, _ = drawn(80, "stretch")
    model = make_method("ridge").fit(Curves(X[:60], gaps="fill"), X[:60].mean(axis=1))
    assert_allclose(model.predict(holed[60:]), X[60:].mean(axis=1), atol=0.08)
    with pytest.raises(InputError, match="has not learnt to fill"):
        model.fit(X, X[:, 0]).predict(Curves(holed, gaps="fill"))


@pytest.mark.parametrize("name", ["ebayes", "new.Sm", "fnp"])
def test_each_response_is_fitted_on_the_samples_that_have_it(name):
    X, Y = sample(p=2)
    Y[:10, [0, 2]] = Y[35:, 1] = np.nan
    model, other = (make_method(name, random_state=0) for _ in range(2))
    predictions = model.fit(X, Y).predict(X)
    assert_allclose(predictions[:, [0, 2]], other.fit(X[10:], Y[10:, [0, 2]]).predict(X))
    assert_allclose(predictions[:, 1], other.fit(X[:35], Y[:35, 1]).predict(X))
    assert model.score(X, Y) > 0.5
    if name != "fnp":
        assert_allclose(X.reshape(40, -1) @ model.coef_.T + model.intercept_, predictions)
        assert_allclose(model.coef_functions_[1][:, 1], other.coef_functions_[1][:, 0])
    if name == "ebayes":
        assert_allclose(model.predict_interval(X)[1][:, 1], other.predict_interval(X)[1])


def test_given_folds_lose_only_the_missing_samples():
    X, Y = sample(m=1)
    Y[:10] = np.nan
    model = make_method("ridge", cv=KFold(4).split(X)).fit(X, Y)
    assert_allclose(model.coef_, make_method("ridge", cv=KFold(3)).fit(X[10:], Y[10:]).coef_)
    with pytest.raises(InputError, match="response 1 is missing in all but 1"):
        make_method("ridge").fit(X[:11], Y[:11])
