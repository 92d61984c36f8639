from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, eigh, null_space

from benchbench.methods import NewSm
from benchbench.methods.solvers.eigen import smooth
from tests.methods.helpers import b_splines, interleaved_folds, sample

SIZE = 8


def dense_fit(X, Y, tau, eta, count):
    """Eigenvalues and a predictor, from eigenproblems on the null space of the constraints."""
    n, p, points = X.shape
    values, gram, curvature = b_splines(SIZE, points)

    def integrals(curves):
        return ((curves - X.mean(axis=0)) @ values / points).reshape(len(curves), -1)

    Z, centred = integrals(X), Y - Y.mean(axis=0)
    covariance, cross = Z.T @ Z / n, Z.T @ centred / n
    denominator = covariance + tau * block_diag(*[gram + eta * curvature] * p)
    found, eigenvalues = np.empty((p * SIZE, 0)), []
    for k in range(count):
        free = null_space(found.T @ covariance) if k else np.eye(p * SIZE)
        maxima, vectors = eigh(free.T @ cross @ cross.T @ free, free.T @ denominator @ free)
        found = np.column_stack([found, free @ vectors[:, -1]])
        eigenvalues.append(maxima[-1])
    slopes = found @ np.linalg.lstsq(Z @ found, centred)[0]
    return np.array(eigenvalues), lambda new: Y.mean(axis=0) + integrals(new) @ slopes


@pytest.mark.parametrize("p", [1, 7], ids=["fewer columns than rows", "more columns"])
@pytest.mark.parametrize(("tau", "eta"), [(1e-3, 1e-3), (1.0, 1e-5), (1e-5, 0.1)])
def test_matches_a_dense_eigensolver(p, tau, eta):
    X, Y = sample(p=p, m=4)
    new, _ = sample(n=6, p=p, seed=1)
    eigenvalues, predict = dense_fit(X, Y, tau, eta, 3)
    model = NewSm(tau, eta, 3, n_basis=SIZE, scale=False).fit(X, Y)
    assert_allclose(model.eigenvalues_, eigenvalues, rtol=1e-6)
    assert_allclose(model.predict(new), predict(new), atol=1e-6)


@pytest.mark.parametrize("p", [1, 7])
def test_matches_a_brute_force_cross_validation(p):
    X, Y = sample(p=p)
    taus, etas, folds = [1e-4, 1e-2, 1.0], [1e-5, 0.1], interleaved_folds(len(Y), 5)
    errors = np.zeros((3, 2, 3))
    for (i, tau), (j, eta), k, (train, held) in product(
        enumerate(taus), enumerate(etas), range(3), folds
    ):
        _, predict = dense_fit(X[train], Y[train], tau, eta, k + 1)
        errors[i, j, k] += np.sum((predict(X[held]) - Y[held]) ** 2) / Y.size
    model = NewSm(taus, etas, [1, 2, 3], n_basis=SIZE, scale=False, cv=folds).fit(X, Y)
    assert_allclose(model.cv_errors_, errors, rtol=1e-5)
    i, j, k = np.unravel_index(errors.argmin(), errors.shape)
    assert (model.tau_, model.eta_, model.n_components_) == (taus[i], etas[j], k + 1)


def test_components_are_tried_up_to_the_first_with_a_small_share():
    X, Y = sample(m=3, noise=0.001)
    Y = Y @ np.random.default_rng(0).uniform(size=(3, 8)) + sample(m=8, seed=1)[1] / 100
    eigenvalues, _ = dense_fit(X, Y, 1e-3, 1e-3, 8)
    bound = 1 + np.argmax(eigenvalues / eigenvalues.cumsum() <= 0.001)
    model = NewSm(1e-3, 1e-3, n_basis=SIZE, scale=False, random_state=0).fit(X, Y)
    assert 2 < bound < 8
    assert np.isfinite(model.cv_errors_).sum() == bound


def test_many_samples_need_no_square_matrix():
    X, Y = sample(n=200_000, points=8, m=2)  # 320 GB as a matrix
    model = NewSm(n_basis=SIZE, random_state=0).fit(X, Y)
    assert np.mean((model.predict(X) - Y) ** 2) == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("copies", [0, 5])  # repeated rows make K singular
def test_tridiagonal_folds_give_the_errors_of_diagonal_ones(copies, monkeypatch):
    X, Y = sample(p=30, n=41)
    X, Y = np.concatenate([X, X[:copies]]), np.concatenate([Y, Y[:copies] + 1])
    model = NewSm(n_basis=6, random_state=0)
    errors = model.fit(X, Y).cv_errors_
    monkeypatch.setattr(smooth, "_MANY_SAMPLES", 100)
    assert_allclose(model.fit(X, Y).cv_errors_, errors, rtol=1e-9)
