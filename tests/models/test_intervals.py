from typing import ClassVar

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression
from sklearn.svm import SVR

from benchbench import Curves, InputError, bootstrap_intervals, make_method
from benchbench.simulations.paper import Sim1

rng = np.random.default_rng(0)
X = rng.standard_normal((150, 3))
y = X @ [1, -2, 0.5] + rng.standard_normal(150)
NEW = np.array([[0, 0, 0], [1, 1, -1], [9, -9, 9.0]])


def test_on_sim1_the_prediction_interval_covers_and_the_papers_does_not():
    covered = []
    for index in range(2):
        data = Sim1(sigma=1).replicate(0, index)
        found = bootstrap_intervals(
            make_method("new.Sm"), data.X_train, data.Y_train, data.X_test, resamples=25
        )
        bounds = (
            (found.prediction_lower, found.prediction_upper),
            (found.mean_lower, found.mean_upper),
        )
        covered.append([np.mean((a <= data.Y_test) & (data.Y_test <= b)) for a, b in bounds])
    prediction, mean = np.mean(covered, axis=0)
    assert 0.92 < prediction < 0.98 and mean < 0.6


def test_least_squares_gives_the_textbook_intervals():
    found = bootstrap_intervals(LinearRegression(), X, y, NEW, resamples=300, level=0.9)
    design, new = (np.column_stack([np.ones(len(A)), A]) for A in (X, NEW))
    coefficients, squares = np.linalg.lstsq(design, y)[:2]
    noise, t = squares[0] / 146, stats.t.ppf(0.95, 146)
    variance = noise * np.diag(new @ np.linalg.inv(design.T @ design) @ new.T)
    np.testing.assert_allclose(found.predictions, new @ coefficients)
    np.testing.assert_allclose(found.mean_upper - found.mean_lower, 2 * t * variance**0.5, rtol=0.2)
    np.testing.assert_allclose(found.expected_squared_error, noise + variance, rtol=0.2)
    margin = found.prediction_upper - found.predictions
    np.testing.assert_allclose(margin, t * (noise + variance) ** 0.5, rtol=0.1)
    assert found.draws.shape == (300, 3)


class Spy(RegressorMixin, BaseEstimator):
    seen: ClassVar = []

    def __init__(self, cv=3, fails_every=None):
        self.cv, self.fails_every = cv, fails_every

    def fit(self, X, y):
        self.seen.append((X[:, 0], self.cv))
        if self.fails_every and len(self.seen) % self.fails_every == 0:
            raise RuntimeError("singular")
        return self

    def predict(self, X):
        return X[:, 0]


def test_resamples_draw_whole_groups_and_copies_share_a_fold():
    Spy.seen.clear()
    curves = Curves(np.arange(30.0)[:, None], groups=np.arange(30) // 2)
    bootstrap_intervals(Spy(), curves, y[:30], curves[:1], resamples=5)
    for rows, folds in Spy.seen[-5:]:
        counts = np.bincount(rows.astype(int), minlength=30)
        assert counts.sum() == 30 and counts.max() > 1 and (counts[::2] == counts[1::2]).all()
        assert len(folds) == 3
        assert all({*rows[train] // 2}.isdisjoint(rows[held] // 2) for train, held in folds)


def test_a_rare_failure_is_a_warning_and_frequent_ones_an_error():
    Spy.seen.clear()
    with pytest.warns(UserWarning, match="1 of 30 resamples failed: RuntimeError: singular"):
        assert len(bootstrap_intervals(Spy(3, 30), X, y, NEW, resamples=30).draws) == 29
    Spy.seen.clear()
    with pytest.raises(InputError, match="too many resamples"):
        bootstrap_intervals(Spy(3, 12), X, y, NEW, resamples=30)


def test_draws_depend_on_the_seed_and_not_on_the_jobs(capsys):
    def draws(**options):
        Y = np.column_stack([y, -y])
        return bootstrap_intervals(SVR(), X, Y, NEW, resamples=4, **options).draws

    np.testing.assert_array_equal(draws(), draws(jobs=2, progress=True))
    assert "100%" in capsys.readouterr().err
    assert not np.allclose(draws(), draws(random_state=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"level": 95}, "between 0 and 1"),
        ({"resamples": 1}, "at least 2 resamples"),
        ({"jobs": 0}, "jobs must be"),
        ({"model": "new.Sm"}, "make_method"),
        ({"X_new": NEW[:, :2]}, "2 features"),
        ({"y": y[:5]}, "y has 5"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        bootstrap_intervals(**{"model": SVR(), "X": X, "y": y, "X_new": NEW, **change})
