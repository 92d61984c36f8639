from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, MultiTaskLasso
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchbench.methods import FPCAGroupLasso, FPCAGroupSCAD, WLasso, WWLasso
from benchbench.methods.solvers.lasso import path, path_screen, path_walk
from tests.methods.helpers import interleaved_folds, relative_gap, sample

WAVETHRESH = np.loadtxt(Path(__file__).parents[1] / "reference" / "wavelets_16.txt")
EXACT = {"tol": 1e-12, "max_iter": 200_000}


def wavelets(X):
    return (X @ WAVETHRESH.T).reshape(len(X), -1)


@pytest.mark.parametrize("p", [1, 6])
def test_wlasso_matches_multi_task_lasso_and_its_cross_validation(p):
    X, Y = sample(p=p)
    new, folds = sample(p=p, seed=1)[0], interleaved_folds(len(Y), 4)
    model = WLasso(cv=folds, n_penalties=12, min_ratio=0.02, tol=1e-8).fit(X, Y)

    def peer(alpha):
        return make_pipeline(StandardScaler(), MultiTaskLasso(alpha, **EXACT))

    errors = [
        np.mean((cross_val_predict(peer(alpha), wavelets(X), Y, cv=folds) - Y) ** 2)
        for alpha in model.penalties_[0]
    ]
    assert_allclose(model.cv_errors_[0], errors, rtol=1e-4)
    best = peer(model.penalties_[0, np.argmin(errors)]).fit(wavelets(X), Y)
    assert relative_gap(model.predict(new), best.predict(wavelets(new))) < 1e-5
    assert model.support_.tolist() == best[-1].coef_.reshape(3, p, -1).any(axis=(0, 2)).tolist()


def test_the_path_starts_where_the_first_coefficient_enters():
    X, Y = sample(p=6)
    gradients = StandardScaler().fit_transform(wavelets(X)).T @ Y / len(Y)
    first = WLasso(random_state=0).fit(X, Y).penalties_[0, 0]
    assert first == pytest.approx(np.linalg.norm(gradients, axis=1).max(), rel=1e-4)


@pytest.mark.parametrize("method", [WLasso, WWLasso, FPCAGroupLasso])
def test_the_default_tolerance_is_close_to_the_exact_answer(method):
    X, Y = sample(p=6)
    new = sample(p=6, seed=1)[0]
    default, exact = method(random_state=0), method(random_state=0, tol=1e-8)
    assert relative_gap(default.fit(X, Y).predict(new), exact.fit(X, Y).predict(new)) < 0.02
    steps = min(default.cv_errors_.shape[1], exact.cv_errors_.shape[1])
    gaps = default.cv_errors_[:, :steps] / exact.cv_errors_[:, :steps] - 1
    assert np.nanmax(np.abs(gaps)) < 0.02


@pytest.mark.parametrize("weights", ["variance", "correlation"])
def test_wwlasso_matches_the_lasso_on_reweighted_columns(weights):
    X, Y = sample(p=4)
    model = WWLasso(weights, tol=1e-8, n_penalties=20, min_ratio=0.01, random_state=0).fit(X, Y)
    W = StandardScaler().fit_transform(wavelets(X))
    correlations = np.abs(W.T @ StandardScaler().fit_transform(Y) / len(Y)).T
    strengths = correlations if weights == "correlation" else [wavelets(X).std(axis=0)] * 3
    for y, strength, ours in zip(Y.T, strengths, model.predict(X).T, strict=True):
        # Weights have no natural unit, so the penalty is read off the optimality conditions.
        alpha = np.abs((W * strength).T @ (y - ours)).max() / len(y)
        peer = Lasso(alpha, **EXACT).fit(W * strength, y)
        assert 0 < np.count_nonzero(peer.coef_) < len(y)
        assert relative_gap(ours, peer.predict(W * strength)) < 1e-5


@pytest.mark.parametrize("method", [FPCAGroupLasso, FPCAGroupSCAD])
def test_group_penalties_satisfy_their_optimality_conditions(method):
    X, Y = sample(n=60, p=10, noise=0.5)
    model = method(variance=0.9, tol=1e-9, random_state=0).fit(X, Y)
    n, seen = len(Y), set()
    for j, functions in enumerate(model.coef_functions_):
        Q = PCA(0.9, whiten=True).fit_transform(X[:, j]) * np.sqrt(n / (n - 1))
        assert Q.shape[1] == model.score_counts_[j]
        blocks, pulls = Q.T @ X[:, j] @ functions / 16 / n, Q.T @ (Y - model.predict(X)) / n
        for b, pull, lam in zip(
            blocks.T, pulls.T, model.penalty_ * np.sqrt(Q.shape[1]), strict=True
        ):
            length = np.linalg.norm(b)
            seen.add(length > 0)
            if length == 0:
                assert np.linalg.norm(pull) <= lam * (1 + 1e-5)
            else:
                scad = np.clip((4 * lam - length) / 3, 0, lam)
                slope = scad if method is FPCAGroupSCAD else lam
                assert_allclose(pull, slope * b / length, atol=1e-6 * lam)
    assert seen == {True, False}


def test_the_path_goes_on_only_while_the_error_falls():
    clean, noisy = sample(p=4, m=1, n=60, noise=0), sample(p=4, m=1, n=60, noise=1)
    assert WLasso(random_state=0).fit(*clean).penalties_.shape[1] > 100
    assert WLasso(random_state=0).fit(*noisy).penalties_.shape[1] == 100
    assert WLasso(min_ratio=0.01, random_state=0).fit(*clean).penalties_.shape[1] == 100


@pytest.mark.parametrize("method", [WLasso, WWLasso, FPCAGroupLasso, FPCAGroupSCAD])
def test_a_path_that_ends_early_chooses_as_the_whole_path_does(method, monkeypatch):
    monkeypatch.setattr(path, "_FEW_COLUMNS", 0)
    X, Y = sample(p=12, noise=2)
    early = method(random_state=0).fit(X, Y)
    ratio = (early.penalties_[0, 1] / early.penalties_[0, 0]) ** 99
    whole = method(min_ratio=ratio, random_state=0).fit(X, Y)
    assert np.isfinite(early.cv_errors_).sum() < np.isfinite(whole.cv_errors_).sum()
    assert_allclose(early.penalty_, whole.penalty_)
    assert_allclose(early.predict(X), whole.predict(X), atol=1e-8)


@pytest.mark.parametrize("model", [WLasso(), WWLasso(), WWLasso("correlation")], ids=repr)
def test_screening_and_making_room_change_no_validation_error(model, monkeypatch):
    X, Y = sample(p=40)
    model.set_params(n_penalties=40, min_ratio=0.1, tol=1e-7, cv=3, random_state=0)
    monkeypatch.setattr(path_walk, "_FEW_COLUMNS", 10**6)
    expected = model.fit(X, Y).cv_errors_
    monkeypatch.setattr(path_walk, "_FEW_COLUMNS", 1)
    monkeypatch.setattr(path_walk, "_FIRST_ROOM", 2)
    monkeypatch.setattr(path_screen, "_PIECE", 16)
    assert_allclose(model.fit(X, Y).cv_errors_, expected, rtol=1e-5)


def test_a_fold_may_repeat_its_rows():
    X, Y = sample(p=2)
    train, held = np.r_[0:30, 0:10], np.r_[30:40, 35:40]
    model = WLasso(cv=[(train, held)], n_penalties=5, min_ratio=0.05, tol=1e-8).fit(X, Y)
    for alpha, error in zip(model.penalties_[0], model.cv_errors_[0], strict=True):
        peer = make_pipeline(StandardScaler(), MultiTaskLasso(alpha, **EXACT))
        predicted = peer.fit(wavelets(X)[train], Y[train]).predict(wavelets(X)[held])
        assert error == pytest.approx(np.mean((predicted - Y[held]) ** 2), rel=1e-5)


def test_warns_when_it_does_not_converge():
    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        WLasso(max_iter=1, n_penalties=5).fit(*sample())


@pytest.mark.parametrize("m", [1, 3])
def test_nearly_collinear_columns_converge_in_few_sweeps(m):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50, 1, 3)) @ rng.standard_normal((3, 16))
    X += 1e-3 * rng.standard_normal(X.shape)
    Y = 100 * X[:, 0] @ rng.standard_normal((16, m)) + 0.01 * rng.standard_normal((50, m))
    model = WLasso(n_penalties=30, min_ratio=1e-7, cv=3, random_state=0).fit(X, Y)
    assert model.n_iter_ < 1000
    W = StandardScaler().fit_transform(wavelets(X))
    pulls = np.linalg.norm(W.T @ (Y - model.predict(X)) / len(Y), axis=1)
    assert model.penalty_[0] < 1e-5 * model.penalties_[0, 0]
    assert pulls.max() == pytest.approx(model.penalty_[0], rel=0.02)
