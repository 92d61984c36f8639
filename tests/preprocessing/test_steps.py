"""The steps, against scipy and chemotools."""

import numpy as np
import pandas as pd
import pytest
from chemotools import baseline, scatter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.utils.estimator_checks import check_estimator

from benchbench import Curves, InputError
from benchbench.preprocessing import (
    MSC,
    SNV,
    Baseline,
    Bin,
    BoxCox,
    Crop,
    Derivative,
    Detrend,
    EachCurve,
    FillGaps,
    Log,
    Smooth,
)

RNG = np.random.default_rng(0)
GRID = 900 + 2.0 * np.arange(60)
PEAK = np.exp(-(((GRID - 950) / 6) ** 2))
X = RNG.uniform(1, 2, (20, 1)) * (PEAK + GRID / 500) + 0.02 * RNG.standard_normal((20, 60))
UNEVEN = np.sort(RNG.uniform(0, 3, 40))
STEPS = [SNV(), MSC(), Detrend(2), Baseline(), Smooth(), Derivative(), Derivative(2), Crop(0, 950)]


def applied(step, values, grid):
    return step.fit_transform(Curves(values, grid)).matrix


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (SNV(), lambda: scatter.StandardNormalVariate().fit_transform(X)),
        (MSC(), lambda: scatter.MultiplicativeScatterCorrection().fit_transform(X)),
        (Baseline(1e4), lambda: baseline.AsLs(lam=1e4, penalty=0.01).fit_transform(X)),
        (Detrend(), lambda: signal.detrend(X)),
        (Smooth(7, 3), lambda: signal.savgol_filter(X, 7, 3)),
        (Derivative(), lambda: signal.savgol_filter(X, 11, 2, deriv=1, delta=2)),
        (Derivative(2, 15, 4), lambda: signal.savgol_filter(X, 15, 4, deriv=2, delta=2)),
        (Bin(4), lambda: X.reshape(20, 15, 4).mean(axis=2)),
        (Crop(910, 920), lambda: X[:, 5:11]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_agrees_with_the_libraries(step, expected):
    assert_allclose(applied(step, X, GRID), expected(), atol=1e-8)


@pytest.mark.parametrize("step", STEPS, ids=repr)
def test_a_descending_grid_gives_the_same_curve(step):
    forward = applied(step, X[:, :40], UNEVEN)
    assert_allclose(applied(step, X[:, 39::-1], UNEVEN[::-1])[:, ::-1], forward, atol=1e-5)


@settings(max_examples=15)
@given(st.lists(st.floats(-5, 5), min_size=3, max_size=3))
def test_polynomials_are_exact_on_an_uneven_grid(coefficients):
    curve, line = np.polynomial.Polynomial(coefficients), coefficients[0] + coefficients[1] * UNEVEN
    values = curve(UNEVEN)[None]
    for order in range(3):
        found = applied(Derivative(order, 7), values, UNEVEN)[0]
        assert_allclose(found, curve.deriv(order)(UNEVEN), atol=1e-8)
    assert_allclose(applied(Detrend(2), values, UNEVEN), 0, atol=1e-10)
    assert_allclose(applied(Baseline(10), line[None], UNEVEN), 0, atol=1e-5)
    binned = Bin(3).fit_transform(Curves(line[None], UNEVEN))
    assert_allclose(
        binned.matrix[0], coefficients[0] + coefficients[1] * binned.grids[0], atol=1e-9
    )


def test_snv_does_not_depend_on_where_the_points_crowd():
    even, crowded = np.linspace(0, 1, 400), np.linspace(0, 1, 400) ** 3
    first, second = (applied(SNV(), np.sin(5 * grid)[None], grid)[0] for grid in (even, crowded))
    assert_allclose(np.interp(crowded, even, first), second, atol=0.02)


@pytest.mark.parametrize("step", [SNV(), MSC()], ids=repr)
def test_a_nearly_flat_sample_stays_flat(step):
    assert np.ptp(step.fit(X).transform(5 + 1e-9 * X[:1])) < 1e-4


@pytest.mark.parametrize(
    "step", [*STEPS, Bin(), EachCurve(scatter.StandardNormalVariate())], ids=repr
)
def test_each_curve_is_treated_alone_and_keeps_its_samples(step):
    parts, grids = [X, 9 * X[::-1], X[:, :40]], [GRID, GRID, UNEVEN]
    curves = Curves(parts, grids, list("abc"), np.arange(20) // 2, {"age": np.arange(20)})
    found = step.fit_transform(curves)
    assert found.names == curves.names and found.covariates.equals(curves.covariates)
    assert np.array_equal(found.groups, curves.groups)
    for j in range(3):
        assert_allclose(found.curve(j), applied(step, parts[j], grids[j]), atol=1e-9)


def test_other_transformers_keep_the_grid_where_they_keep_points():
    curves = Curves([X, X], GRID)
    selected = EachCurve(SelectKBest(f_regression, k=1)).fit(curves, X[:, 25]).transform(curves)
    assert np.concatenate(selected.grids).tolist() == [950, 950]
    assert EachCurve(PCA(2)).fit_transform(curves).grids[1].tolist() == [0, 1]


def test_the_output_has_the_form_of_the_input():
    table = Crop(910, 914).fit_transform(pd.DataFrame(X, columns=GRID.astype(str)))
    assert list(table.columns) == [910, 912, 914]
    assert Bin(2).fit_transform(X.reshape(20, 3, 20)).shape == (20, 3, 10)


@pytest.mark.parametrize("step", [*STEPS[:6], Bin(2), Crop(0, 2), FillGaps()], ids=repr)
def test_passes_scikit_learns_checks(step):
    results = check_estimator(step, on_fail=None, on_skip=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


def test_an_empty_crop_is_refused():
    with pytest.raises(InputError, match=r"curve 1: .* runs from 900 to 1018"):
        applied(Crop(1, 2), X, GRID)


def test_box_cox_agrees_with_scipy_and_keeps_missing_responses():
    y = RNG.gamma(2, size=200)
    expected, power = stats.boxcox(y)
    transform = BoxCox().fit(np.r_[y, np.nan])
    assert_allclose(transform.lambdas_, power, atol=1e-4)
    assert_allclose(stats.zscore(transform.transform(y)), stats.zscore(expected), atol=1e-3)
    assert_allclose(transform.inverse_transform(transform.transform([3, np.nan])), [3, np.nan])
    assert np.isfinite(transform.inverse_transform([-1e9, 1e9])).all()


def test_log_takes_zeros_and_refuses_negative_responses():
    counts = np.array([[0.0, 1], [2, 5], [6, 9]])
    transform = Log().fit(counts)
    assert_allclose(np.diff(transform.transform(counts), axis=0)[0], np.log([3, 5]))
    assert_allclose(transform.inverse_transform(transform.transform(counts)), counts, atol=1e-12)
    with pytest.raises(InputError, match="response 2 has negative"):
        Log().fit(counts * [1, -1])
