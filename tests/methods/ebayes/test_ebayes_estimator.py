"""Invariances, awkward data, and repeated or related samples."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchbench.core.curves import Curves
from benchbench.core.errors import InputError
from benchbench.methods.ebayes import EBayes
from benchbench.methods.ebayes.samples import merge_repeats


def sample(n=40, p=3, m=2, points=12, noise=0.1, seed=0):
    """Only the first curve matters."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p, points))
    functions = np.cos(np.linspace(0, 3, points)[:, None] + np.arange(m))
    return X, X[:, 0] @ functions / np.sqrt(points) + noise * rng.standard_normal((n, m))


@pytest.fixture(scope="module")
def fitted():
    X, Y = sample()
    return X, Y, EBayes().fit(X, Y)


@settings(max_examples=4)
@given(st.lists(st.integers(-9, 9), min_size=5, max_size=5))
def test_units_and_origins_do_not_matter(fitted, exponents):
    X, Y, model = fitted
    of_X, of_Y = 10.0 ** np.array(exponents[:3])[:, None], [1, -1] * 10.0 ** np.array(exponents[3:])
    other = EBayes().fit((X + 5) * of_X, (Y - 3) * of_Y)
    mean, std = other.predict((X + 5) * of_X, return_std=True)
    expected_mean, expected_std = model.predict(X, return_std=True)
    np.testing.assert_allclose(mean / of_Y + 3, expected_mean, atol=1e-6)
    np.testing.assert_allclose(std / np.abs(of_Y), expected_std, rtol=1e-5)
    np.testing.assert_allclose(other.coef_std_[0] * of_X[0] / abs(of_Y), model.coef_std_[0], 1e-5)


def test_selection_and_coefficient_functions(fitted):
    X, _, model = fitted
    assert model.support_.tolist() == [True, False, False]
    assert model.inclusion_probabilities_[0] > 0.99
    integrals = sum(X[:, j] @ b / 12 for j, b in enumerate(model.coef_functions_))
    np.testing.assert_allclose(integrals + model.intercept_, model.predict(X), atol=1e-12)
    lower, upper = model.coef_bands(0.95)[0]
    np.testing.assert_allclose(upper - lower, 2 * 1.959964 * model.coef_std_[0], rtol=1e-6)
    with pytest.raises(InputError, match="between 0 and 1"):
        model.coef_bands(95)


def test_a_fit_can_be_repeated(fitted):
    X, Y, model = fitted
    np.testing.assert_array_equal(EBayes().fit(X, Y).coef_, model.coef_)


def test_constant_curve_and_constant_response():
    X, Y = sample()
    X[:, 1], Y[:, 1] = 7.1, 0.3
    model = EBayes().fit(X, Y)
    mean, std = model.predict(X + 1, return_std=True)
    assert model.inclusion_probabilities_[1] == 0
    assert not model.coef_functions_[1].any()
    np.testing.assert_allclose(mean[:, 1], 0.3)
    assert not std[:, 1].any()


def test_without_variation_in_the_curves_it_predicts_the_mean():
    y = sample()[1][:, 0]
    mean, std = EBayes().fit(np.ones((40, 5)), y).predict(np.zeros((1, 5)), return_std=True)
    assert mean == pytest.approx([y.mean()])
    assert std == pytest.approx([y.std(ddof=1) * np.sqrt(1 + 1 / 40)])


def test_responses_with_a_constant_sum_are_predicted_so():
    X, Y = sample()
    model = EBayes().fit(X, np.column_stack([Y, 100 - Y.sum(axis=1)]))
    new, truth = sample(noise=0, seed=1)
    np.testing.assert_allclose(model.predict(new).sum(axis=1), 100)
    assert np.mean((model.predict(new)[:, :2] - truth) ** 2) < 0.005


@pytest.mark.parametrize(
    ("n", "p", "m", "points"),
    [(2, 1, 1, 9), (2, 3, 2, 9), (3, 2, 5, 4), (4, 9, 3, 1), (6, 1, 9, 2), (12, 2, 30, 6)],
)
def test_tiny_data(n, p, m, points):
    model = EBayes().fit(*sample(n, p, m, points))
    mean, std = model.predict(sample(1, p, m, points, seed=1)[0], return_std=True)
    assert mean.shape == std.shape == (1, m)
    assert (np.abs(mean) < 10).all()
    assert ((std > 0) & (std < 100)).all()


def test_one_sample_is_refused():
    with pytest.raises(InputError, match="n_samples=1"):
        EBayes().fit(*sample(1))


def test_noise_free_responses_are_recovered():
    new, truth = sample(noise=0, seed=1)
    np.testing.assert_allclose(EBayes().fit(*sample(noise=0)).predict(new), truth, atol=1e-4)


def test_curves_on_different_grids():
    rng = np.random.default_rng(0)
    grids = [np.geomspace(900, 400, 25), np.arange(7.0), np.array([3.0])]
    curves = Curves([rng.standard_normal((60, len(grid))) for grid in grids], grids)
    truth = np.concatenate([grids[0] / 300, np.zeros(7), [0.5]])
    y = curves.matrix @ (curves.weights * truth) + 0.02 * rng.standard_normal(60)
    model = EBayes().fit(curves, y)
    assert model.support_.tolist() == [True, False, True]
    np.testing.assert_allclose(np.vstack(model.coef_functions_)[:, 0], truth, atol=0.15)


def test_copies_do_not_pass_for_noise_free_repeats():
    X, Y = sample(n=60, p=1, points=80, noise=0.5)
    once = EBayes().fit(X, Y)
    twice = EBayes().fit(np.tile(X, (2, 1, 1)), np.tile(Y, (2, 1)))
    np.testing.assert_allclose(twice.coef_, once.coef_, atol=1e-10)
    rows = np.random.default_rng(0).integers(60, size=60)
    np.testing.assert_allclose(EBayes().fit(X[rows], Y[rows]).noise_std_, 0.5, rtol=0.3)


def test_scans_of_one_specimen_count_once():
    X, Y = sample(n=30, p=1, points=80, noise=0.5)
    scans = np.repeat(X, 3, axis=0) + 1e-3 * sample(n=90, p=1, points=80, seed=1)[0]
    model = EBayes().fit(Curves(scans, groups=np.arange(90) // 3), np.repeat(Y, 3, axis=0))
    np.testing.assert_allclose(model.noise_std_, EBayes().fit(X, Y).noise_std_, rtol=0.05)


def test_what_differs_between_scans_is_learnt_to_be_ignored():
    """Each specimen is scanned at the same temperatures, so the means hide their effect."""
    rng = np.random.default_rng(0)
    amounts, shapes = rng.standard_normal((40, 3)).repeat(4, axis=0), rng.standard_normal((4, 30))
    drift = np.tile([-3, -1, 1, 3], 40)[:, None] * (shapes[0] + shapes[3])
    X, y = amounts @ shapes[:3] + drift + rng.normal(0, 0.01, (160, 30)), amounts[:, 0]
    model = EBayes().fit(Curves(X[:100], groups=np.arange(100) // 4), y[:100])
    assert np.mean((model.predict(X[100:]) - y[100:]) ** 2) < 1e-4


def test_equal_classes_within_a_group_are_not_repeats():
    X, Y = sample(m=1)
    samples = merge_repeats(Curves(X, groups=np.arange(40) // 8), np.sign(Y))
    assert samples.specimens.number == 40
    np.testing.assert_array_equal(samples.groups, [np.arange(40).reshape(5, 8)])


def test_groups_are_held_out_whole():
    """Each group has its own curve and its own level, which says nothing about a new group."""
    rng = np.random.default_rng(0)
    groups = np.arange(60) // 5
    X = rng.standard_normal((12, 60))[groups] + 0.05 * rng.standard_normal((60, 60))
    y = rng.standard_normal(12)[groups] + 0.05 * rng.standard_normal(60)
    ungrouped, grouped = (EBayes().fit(Curves(X, groups=g), y) for g in (None, groups))
    assert grouped.noise_std_ > 2 * ungrouped.noise_std_


def test_many_samples_form_no_square_matrix():
    X, Y = sample(n=5000, p=1)
    tracemalloc.start()
    model = EBayes().fit(X, Y)
    model.predict(X, return_std=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2  # an eighth of such a matrix
    np.testing.assert_allclose(model.noise_std_, 0.1, rtol=0.05)
