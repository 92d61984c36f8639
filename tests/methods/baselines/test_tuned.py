"""The tuned baselines, each against scikit-learn or refits by a dense solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import savgol_filter
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from benchbench import Curves, make_method
from benchbench.methods.baselines.tuned import ridge_path, search
from benchbench.methods.baselines.tuned.ridge import Gaussian
from benchbench.methods.baselines.tuned.ridge_path import RidgePath, Rows, anchor_rows, evaluate
from benchbench.methods.baselines.tuned.trees import Forest
from benchbench.methods.baselines.tuned.views import Embedding, View
from tests.methods.helpers import sample

TUNED = ["tuned-pls", "tuned-ridge", "tuned-kernel", "extra-trees"]


def scattered(n=70, seed=0):
    """Curves times a factor and plus a level, neither of which affects the response."""
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 1, 40)
    amounts = rng.uniform(0, 0.3, (n, 3))
    X = 2 * t + amounts @ np.exp(-(((t - [[0.2], [0.5], [0.7]]) / 0.08) ** 2))
    X = X * rng.uniform(0.4, 2, (n, 1)) + rng.normal(size=(n, 1)) + rng.normal(0, 0.002, X.shape)
    return X, amounts[:, 1] + rng.normal(0, 0.005, n)


def kriging(K, fixed, Y, penalty, train, test):
    """Kernel ridge with unpenalised columns, from its bordered system of equations."""
    q, F = fixed.shape[1], fixed[train]
    system = np.block(
        [[K[np.ix_(train, train)] + penalty * np.eye(len(F)), F], [F.T, np.zeros((q, q))]]
    )
    solution = np.linalg.solve(system, np.vstack([Y[train], np.zeros((q, Y.shape[1]))]))
    return np.hstack([K[np.ix_(test, train)], fixed[test]]) @ solution


@pytest.mark.parametrize(
    ("width", "kernel", "anchors"),
    [(3, None, 99), (60, None, 99), (5, Gaussian(3), 99), (5, Gaussian(3), 12), (60, None, 12)],
)
def test_held_out_errors_and_predictions_are_those_of_refits(width, kernel, anchors, monkeypatch):
    monkeypatch.setattr(ridge_path, "MAX_ANCHORS", anchors)
    rng, n = np.random.default_rng(0), 30
    points, Z, Y = (rng.standard_normal((n + 4, k)) for k in (width, 2, 2))
    K = points @ points.T if kernel is None else rbf_kernel(points, gamma=1 / 6)
    at, fixed = anchor_rows(n), np.column_stack([np.ones(n + 4), Z])
    K = K[:, at] @ np.linalg.solve(K[np.ix_(at, at)], K[at]) if anchors < n else K
    labels = np.r_[np.arange(8), 8 + np.arange(10) // 2, 20 + np.arange(12) // 4]
    path = RidgePath(kernel, points[:n], Rows.labelled(labels, Z[:n]))
    left = path.left(np.array([0.3, 0.3]))
    errors = path.held_out(left, Y[:n])[0]
    for train, held in LeaveOneGroupOut().split(labels, groups=labels):
        assert_allclose(errors[held], Y[held] - kriging(K, fixed, Y, 0.3, train, held), atol=1e-7)
    coefficients, offsets = path.solve(left, Y[:n])
    new = points[n:] if kernel is None else evaluate(kernel, points[n:], points[at])
    expected = kriging(K, fixed, Y, 0.3, np.arange(n), np.arange(n, n + 4))
    assert_allclose(new @ coefficients + fixed[n:] @ offsets, expected, atol=1e-7)


def test_a_view_is_snv_then_a_derivative_then_scaling():
    X = scattered()[0]
    embedding, points = Embedding.learn(View(True, 1, 0.2), Curves(X[:50]))
    viewed = savgol_filter((X - X.mean(1, keepdims=True)) / X.std(1, keepdims=True), 9, 2, 1)
    expected = (viewed - viewed[:50].mean(axis=0)) / np.sqrt(viewed[:50].var(axis=0).sum())
    assert_allclose(np.vstack([points, embedding(Curves(X[50:]))]), expected, atol=1e-10)
    assert np.linalg.norm(embedding(Curves(1e-9 * X[:1]))) < 100  # a flat sample


def test_tuned_ridge_is_ridge_on_its_view_and_validates_by_group():
    X, y = scattered()
    groups = np.arange(60) // 4
    model = make_method("tuned-ridge").fit(Curves(X[:60], groups=groups), y[:60])
    assert model.preprocessing_[0].startswith("SNV")
    points, peer = model._choices[0].embedding(Curves(X)), Ridge(model.penalty_[0])
    assert_allclose(model.predict(X[60:]), peer.fit(points[:60], y[:60]).predict(points[60:]))
    held = cross_val_predict(peer, points[:60], y[:60], groups=groups, cv=LeaveOneGroupOut())
    assert_allclose(model.cv_errors_, np.mean((held - y[:60]) ** 2), rtol=1e-6)


def test_tuned_pls_is_pls_on_its_view():
    X, y = scattered()
    model = make_method("tuned-pls").fit(X[:60], y[:60])
    assert model.preprocessing_[0].startswith("SNV")
    points = model._choices[0].embedding(Curves(X))
    peer = PLSRegression(model.component_counts_[0], scale=False).fit(points[:60], y[:60])
    assert_allclose(model.predict(X[60:]), peer.predict(points[60:]), atol=1e-8)


def test_tuned_kernel_is_kernel_ridge_on_its_view():
    X, Y = sample(n=70, m=1, noise=0.02)
    Y = np.sin(2 * Y)
    model = make_method("tuned-kernel").fit(X[:60], Y[:60])
    K = rbf_kernel(model._choices[0].embedding(Curves(X)), gamma=0.5 / model.width_[0])
    rows = np.arange(60), np.arange(60, 70)
    expected = kriging(K, np.ones((70, 1)), Y, model.penalty_[0], *rows)
    assert_allclose(model.predict(X[60:]), expected, atol=1e-7)


def test_a_forest_of_arrays_predicts_as_scikit_learns():
    table = np.random.default_rng(0).standard_normal((80, 6)).astype(np.float32)
    y = np.r_[-1.0, 1.0, np.sign(table[2:60, 0])]
    standard = np.round((y - y.mean()) / y.std(ddof=1) * 2**20) / 2**20
    peer = ExtraTreesRegressor(7, random_state=3).fit(table[:60], standard)
    expected = y.mean() + y.std(ddof=1) * peer.predict(table[60:])
    assert_allclose(Forest.grow(table[:60], y, 7, 3)(table[60:]).mean(axis=0), expected)


@pytest.mark.parametrize("name", TUNED)
def test_covariates_are_used_and_test_samples_do_not_affect_each_other(name):
    X, Y = sample(n=100, m=1)
    kind = np.random.default_rng(1).choice(["a", "b", "c"], 100)
    y, curves = Y[:, 0] + 3 * (kind == "b"), Curves(X, covariates={"kind": kind})
    model = make_method(name).fit(curves[:70], y[:70])
    assert model.score(curves[70:], y[70:]) > 0.85
    assert_allclose(model.predict(curves[70:72]), model.predict(curves[70:])[:2])


@pytest.mark.parametrize("name", TUNED[:3])
def test_with_many_samples_the_views_are_screened_on_some(name, monkeypatch):
    monkeypatch.setattr(search, "_SCREENED", 30)
    X, y = scattered(100)
    assert make_method(name).fit(X[:70], y[:70]).score(X[70:], y[70:]) > 0.95
