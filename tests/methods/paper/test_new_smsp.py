import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from benchbench.methods import NewSm, NewSmSp
from benchbench.methods.solvers.eigen import sparse, sparse_blocks
from tests.methods.helpers import b_splines, interleaved_folds, sample

SIZE = 6


def in_plain_coordinates(X, eta):
    """Z as (samples, curves, size), the map from a block to its function, and the divisor."""
    values, gram, curvature = b_splines(SIZE, X.shape[2])
    integrals = (X - X.mean(axis=0)) @ values / X.shape[2]
    scale = np.linalg.norm(integrals, axis=2).max()
    whiten = np.linalg.inv(np.linalg.cholesky(gram + eta * curvature)).T
    return integrals @ whiten / scale, values @ whiten / scale, scale


def penalty(a, lam):
    lengths = np.linalg.norm(a, axis=1)
    return (1 - lam) * np.sum(lengths**2) + lam * lengths.sum() ** 2


# 150 curves are more than the first working set holds.
@pytest.mark.parametrize(("p", "tau", "lam"), [(12, 1, 0.2), (150, 0.1, 0.1), (150, 10, 0.4)])
def test_each_component_satisfies_its_optimality_conditions(p, tau, lam):
    X, Y = sample(p=p)
    model = NewSmSp(tau, lam, 1e-3, 3, n_basis=SIZE).fit(X, Y)
    Z, to_function, _ = in_plain_coordinates(X, 1e-3)
    blocks = np.linalg.pinv(to_function) @ np.array(model.component_functions_)
    Y, earlier = Y - Y.mean(axis=0), np.empty((len(Y), 0))
    for a, eigenvalue in zip(np.moveaxis(blocks, 2, 0), model.eigenvalues_, strict=True):
        t, lengths = np.tensordot(Z, a, 2), np.linalg.norm(a, axis=1)
        active = lengths > 0
        maximum = np.sum((Y.T @ t) ** 2) / (t @ t + tau * penalty(a, lam))
        assert maximum / len(Y) == pytest.approx(eigenvalue, rel=1e-6)
        assert np.abs(earlier.T @ t).max(initial=0) < 1e-5

        pull = np.tensordot(Y @ Y.T @ t / maximum - t, Z, 1) / tau
        wanted = (1 - lam + lam * lengths.sum() / lengths[active, None]) * a[active]
        normals = np.moveaxis(np.tensordot(earlier.T, Z, 1), 0, 2)
        flat = normals[active].reshape(wanted.size, -1)
        pull -= normals @ np.linalg.lstsq(flat, (pull[active] - wanted).ravel())[0]
        assert_allclose(pull[active], wanted, atol=1e-5 * np.abs(wanted).max())
        assert not active.all()
        assert np.linalg.norm(pull[~active], axis=1).max() <= lam * lengths.sum() * (1 + 1e-5)
        earlier = np.column_stack([earlier, t])


def test_no_start_of_a_general_optimiser_finds_a_better_first_component():
    X, Y = sample(p=4, noise=1, seed=3)
    Z, centred = in_plain_coordinates(X, 1e-3)[0], Y - Y.mean(axis=0)

    def loss(flat):
        t = Z.reshape(len(Y), -1) @ flat
        return -np.sum((centred.T @ t) ** 2) / (t @ t + penalty(flat.reshape(4, -1), 0.2)) / len(Y)

    starts = np.random.default_rng(0).standard_normal((6, 4 * SIZE))
    best = max(-minimize(loss, start).fun for start in starts)
    ours = NewSmSp(1, 0.2, 1e-3, 1, n_basis=SIZE).fit(X, Y).eigenvalues_[0]
    assert best * (1 - 1e-8) <= ours <= best * 1.01


def test_without_sparsity_it_is_new_sm():
    X, Y = sample(p=5)
    tau = 2 * in_plain_coordinates(X, 1e-3)[2] ** 2 / len(Y)
    smooth = NewSm(tau, 1e-3, 2, n_basis=SIZE, scale=False).fit(X, Y)
    assert_allclose(
        NewSmSp(2, 0, 1e-3, 2, n_basis=SIZE).fit(X, Y).predict(X), smooth.predict(X), atol=1e-6
    )


def test_matches_a_cross_validation_of_separate_fits():
    X, Y = sample(p=80)
    folds, etas = interleaved_folds(len(Y), 4), [1e-3, 1.0]
    model = NewSmSp(eta=etas, n_components=[1, 2], n_basis=SIZE, cv=folds).fit(X, Y)
    errors = np.zeros((4, 2, 2))
    for train, held in folds:
        # The tuned fit scales once, on all its rows; a separate fit scales on its own.
        ratio = in_plain_coordinates(X, 1)[2] / in_plain_coordinates(X[train], 1)[2]
        for (i, (tau, lam)), (j, eta), k in product(
            enumerate(model.penalties_), enumerate(etas), range(2)
        ):
            one = NewSmSp(tau * ratio**2, lam, eta, k + 1, n_basis=SIZE).fit(X[train], Y[train])
            errors[i, j, k] += np.sum((one.predict(X[held]) - Y[held]) ** 2) / Y.size
    assert_allclose(model.cv_errors_, errors, rtol=1e-4)


def test_a_full_cache_of_gram_matrices_changes_nothing(monkeypatch):
    X, Y = sample(p=30)
    model = NewSmSp(n_basis=SIZE, random_state=0)
    expected = model.fit(X, Y).cv_errors_
    monkeypatch.setattr(sparse_blocks, "_WORKSPACE_NUMBERS", 10 * 40 * 41 // 2)
    assert_allclose(model.fit(X, Y).cv_errors_, expected, rtol=1e-5)


@pytest.mark.parametrize(("p", "tau"), [(3, None), (20, None), (20, 1e-7)])
def test_the_rough_factorisations_for_many_samples_change_nothing(p, tau, monkeypatch):
    X, Y = sample(p=p, n=60)
    model = NewSmSp(tau, tau and 0.1, n_basis=SIZE, cv=2, random_state=0)
    errors, predictions = model.fit(X, Y).cv_errors_, model.predict(X)
    monkeypatch.setattr(sparse_blocks, "_MANY_SAMPLES", 0)
    assert_allclose(model.fit(X, Y).cv_errors_, errors, rtol=1e-3)
    assert_allclose(model.predict(X), predictions, atol=1e-6)


def test_noise_in_many_responses_converges_in_few_steps():
    X, Y = sample(p=30, m=10, noise=5)
    assert NewSmSp(n_basis=SIZE, cv=2, random_state=0).fit(X, Y).n_iter_ < 40


def test_a_grid_may_mix_penalties_with_and_without_sparsity():
    X, Y = sample(p=8)
    settings = {"eta": 1e-3, "n_components": [1, 2], "n_basis": SIZE, "random_state": 0}
    mixed = NewSmSp([1, 10], [0, 0.3], **settings).fit(X, Y)
    for penalty, errors in zip(mixed.penalties_, mixed.cv_errors_, strict=True):
        assert_allclose(NewSmSp(*penalty, **settings).fit(X, Y).cv_errors_[0], errors, rtol=1e-3)


def test_warns_when_it_does_not_converge():
    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        NewSmSp(0.1, 0.1, 1e-3, 2, max_iter=1).fit(*sample(p=8))


def test_a_fit_leaves_hopeless_folds_until_their_errors_are_read(monkeypatch):
    X, Y = sample(p=12)
    asked, fold_errors = [], sparse.SparseProblem.fold_errors

    def counting(self, counts, fold, wanted):
        asked.append(wanted.sum())
        return fold_errors(self, counts, fold, wanted)

    monkeypatch.setattr(sparse.SparseProblem, "fold_errors", counting)
    model = NewSmSp(n_basis=SIZE, random_state=0).fit(X, Y)
    assert sum(asked) < 5 * 12
    penalty, eta, _ = np.unravel_index(np.nanargmin(model.cv_errors_), model.cv_errors_.shape)
    assert sum(asked) == 5 * 12
    assert (model.tau_, model.eta_) == (model.penalties_[penalty][0], model.eta[eta])


def test_the_errors_are_those_of_the_last_fit():
    model = NewSmSp(n_basis=SIZE, random_state=0)
    expected = model.fit(*sample(p=4, seed=1)).cv_errors_
    assert not np.array_equal(model.fit(*sample(p=4, seed=2)).cv_errors_, expected, True)
    model.fit(*sample(p=4, seed=2))
    assert_allclose(model.fit(*sample(p=4, seed=1)).cv_errors_, expected)
    model.fit(*sample(p=4, seed=2)).set_params(tau=1, lam=0.2, eta=1, n_components=1)
    assert model.fit(*sample(p=4)).cv_errors_ is None
    assert not hasattr(NewSmSp(), "cv_errors_")


def test_a_pickle_has_all_the_errors_and_not_the_training_data():
    X, Y = sample(p=12, n=200)
    model = NewSmSp(n_basis=SIZE, random_state=0)
    expected = model.fit(X, Y).cv_errors_
    pickled = pickle.dumps(model.fit(X, Y))
    assert b"SparseProblem" not in pickled
    assert_allclose(pickle.loads(pickled).cv_errors_, expected)


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_of_the_responses_beyond_single_precision_change_nothing(unit):
    X, Y = sample(p=80)
    model = NewSmSp(n_basis=SIZE, cv=2, random_state=0)
    errors, predictions = model.fit(X, Y).cv_errors_, model.predict(X)
    assert_allclose(model.fit(X, unit * Y).cv_errors_ / unit**2, errors, rtol=1e-3)
    assert_allclose(model.predict(X) / unit, predictions, atol=1e-6)
