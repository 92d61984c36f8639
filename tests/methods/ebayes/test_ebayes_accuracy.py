"""Errors, selection and coverage on simulated data."""

import numpy as np
import pytest

from benchbench import make_method
from benchbench.simulations.paper import Sim1, Sim3, Sim4
from benchbench.simulations.stress import Dense, FullRank, HeavyTails, NoisyCurves, NoSignal, Spiky


def fits(design, count, method="ebayes"):
    for index in range(count):
        data = design.replicate(11, index)
        yield make_method(method).fit(data.X_train, data.Y_train), data


def mspe(results):
    return np.mean([(model.predict(data.X_test) - data.F_test) ** 2 for model, data in results])


@pytest.mark.parametrize(("design", "count"), [(Sim1(n_test=200), 8), (Sim3(n_test=200), 3)])
def test_intervals_and_bands_cover(design, count):
    intervals, bands = [], []
    for model, data in fits(design, count):
        mean, std = model.predict(data.X_test, return_std=True)
        intervals.append(np.abs(mean - data.Y_test) < 1.96 * std)
        lower, upper = np.hstack(model.coef_bands())
        inside = (lower <= data.true_coefficients) & (data.true_coefficients <= upper)
        bands.append(inside[data.true_coefficients != 0].mean())
    assert 0.92 < np.mean(intervals) < 0.98
    assert np.mean(bands) > 0.85


def test_bands_allow_for_weak_curves_that_were_missed():
    covered = []
    for model, data in fits(Sim3(sigma=1, n_test=1), 3):
        lower, upper = np.hstack(model.coef_bands())
        inside = (lower <= data.true_coefficients) & (data.true_coefficients <= upper)
        covered += list(inside.reshape(50, -1)[data.true_support & ~model.support_])
    assert len(covered) >= 3 and np.mean(covered) > 0.88


@pytest.mark.parametrize("design", [Sim3(sigma=0.01, n_test=50), Sim4(sigma=0.01, m=1, n_test=20)])
def test_no_error_floor_and_the_true_curves(design):
    [(model, data)] = results = list(fits(design, 1))
    assert mspe(results) < 2e-4
    np.testing.assert_array_equal(model.support_, data.true_support)


@pytest.mark.parametrize(
    ("design", "rival", "factor"),
    [
        (Spiky(), "new.Sm", 0.5),
        (Dense(p=10, m=3, n=60, n_points=32), "new.Sm", 1.1),
        (FullRank(m=3), "new.Sm", 0.8),
        (NoisyCurves(), "new.Sm", 1.1),
        (HeavyTails(m=3), "new.Sm", 0.6),
        (NoSignal(), "mean", 1.5),
    ],
    ids=lambda value: type(value).__name__,
)
def test_stress_designs(design, rival, factor):
    assert mspe(fits(design, 2)) < factor * mspe(fits(design, 2, rival))


def test_all_curves_or_none_are_selected_where_that_is_true():
    [(dense, _)] = fits(Dense(p=6, m=3, n_points=32, n_test=1), 1)
    [(empty, _)] = fits(NoSignal(n_test=1), 1)
    assert dense.support_.all()
    assert not empty.support_.any()
