"""Each stress design breaks the assumption that it names."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kurtosis, ttest_rel

from benchbench import InputError
from benchbench.simulations import stress


def draw(design, **settings):
    return design(n=5, n_test=4000, n_points=32, **settings).replicate(0, 0)


def linear_part(data):
    return 1 + data.X_test.matrix @ (data.X_test.weights[:, None] * data.true_coefficients)


@pytest.mark.parametrize("design", [stress.Spiky, stress.Dense, stress.FullRank, stress.HeavyTails])
@pytest.mark.parametrize("m", [1, 5])
def test_the_signal_is_linear_with_variance_one(design, m):
    data = draw(design, m=m)
    np.testing.assert_allclose(data.F_test, linear_part(data), atol=1e-12)
    assert data.F_test.var(axis=0).mean() == pytest.approx(1, rel=0.1)


def test_spiky_coefficients_are_mostly_zero():
    sizes = np.abs(stress.Spiky(n_test=1).replicate(0, 0).true_coefficients).max(axis=1)
    assert np.mean(sizes > 0.01 * sizes.max()) < 0.25


def test_dense_has_every_curve():
    assert draw(stress.Dense).true_support.tolist() == [True] * 20


def test_full_rank_with_unequal_correlated_noise():
    data = draw(stress.FullRank)
    noise = data.Y_test - data.F_test
    assert np.linalg.matrix_rank(data.true_coefficients) == 5
    np.testing.assert_allclose(noise.std(axis=0)[[0, 2, 4]], [0.1, 0.3, 0.9], rtol=0.05)
    np.testing.assert_allclose(np.corrcoef(noise.T)[0], 0.7 ** np.arange(5), atol=0.05)


def test_noisy_curves_hide_the_curve_behind_the_responses():
    clean, noisy = (draw(stress.NoisyCurves, curve_sigma=sigma) for sigma in (0, 0.5))
    np.testing.assert_array_equal(clean.Y_test, noisy.Y_test)
    assert np.std(noisy.X_test.matrix - clean.X_test.matrix) == pytest.approx(0.5, rel=0.02)
    assert np.std(noisy.X_train.matrix - clean.X_train.matrix) == pytest.approx(0.5, rel=0.2)


def test_heavy_tails():
    data = draw(stress.HeavyTails)
    noise = (data.Y_test - data.F_test).ravel()
    assert kurtosis(noise) > 5
    assert noise.std() == pytest.approx(0.3, rel=0.15)


def test_no_linear_fit_reaches_the_nonlinear_signal():
    data = draw(stress.Nonlinear)
    X = np.column_stack([np.ones(4000), data.X_test.matrix])
    assert np.linalg.lstsq(X, data.F_test)[1].mean() / 4000 > 0.3
    assert np.std(data.Y_test - data.F_test) == pytest.approx(0.3, rel=0.03)
    assert data.true_coefficients is None


def test_no_signal():
    data = draw(stress.NoSignal)
    assert (data.F_test == 1).all()
    assert not data.true_support.any()


@pytest.mark.parametrize(
    ("design", "key"), [(stress.Dense, "p"), (stress.NoisyCurves, "curve_sigma")]
)
def test_bad_settings_are_refused(design, key):
    with pytest.raises(InputError, match=key):
        design(**{key: -1})


def test_covariates_matter_and_are_correlated_with_the_curves():
    data = draw(stress.Covariates)
    table, signal = data.X_test.covariates, linear_part(data)
    assert np.corrcoef(table["age"], signal[:, 0])[0, 1] == pytest.approx(0.6, abs=0.04)
    np.testing.assert_allclose(table["site"].value_counts(normalize=True), 1 / 3, atol=0.03)
    assert np.all(np.diff(data.X_test.matrix.mean(axis=1) @ pd.get_dummies(table["site"])) > 0)
    added, columns = data.F_test - signal, pd.get_dummies(table).to_numpy(float)
    np.testing.assert_allclose(columns @ np.linalg.lstsq(columns, added)[0], added, atol=1e-9)
    np.testing.assert_allclose(added.std(axis=0), 1, rtol=0.2)
    assert np.std(data.Y_test - data.F_test) == pytest.approx(0.3, rel=0.03)


def test_sparse_curves_are_seen_at_a_few_points_of_their_own():
    seen = np.isfinite(draw(stress.SparseCurves).X_test.matrix)
    assert set(seen.sum(axis=1)) == set(range(3, 10))
    np.testing.assert_allclose(seen.mean(axis=0), 6 / 32, atol=0.03)


@pytest.mark.parametrize("method", ["ridge", "new.Sm"])
def test_filling_sparse_curves_beats_linear_interpolation(method):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sparse_curves.py"))
    filled, lines = (
        example["log_errors"](stress.SparseCurves(n_test=200), example[way], 6, method)
        for way in ("learnt_covariance", "straight_lines")
    )
    assert ttest_rel(filled, lines, alternative="less").pvalue < 0.01
