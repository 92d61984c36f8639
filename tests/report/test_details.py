import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.metrics import r2_score, root_mean_squared_error

from benchbench.core.results import Row
from benchbench.report.stats.details import frequencies, response_errors
from benchbench.report.stats.fits import Fits
from benchbench.study.execute.details import fit_details
from tests.report.helpers import made_up_fit


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_response_errors_pool_the_splits_in_their_own_units(rng):
    fits = [made_up_fit(rng, real=True, noise=0.5) for _ in range(3)]
    short = replace(fits[0].data, Y_test=fits[0].data.Y_test[:1])
    fits[0] = replace(fits[0], data=short, predictions=fits[0].predictions[:1])
    rows = [
        Row("s", 0, i, "a", "ok", details=fit_details(replace(fit, replicate=i)))
        for i, fit in enumerate(fits)
    ]
    errors = response_errors(Fits(rows))
    both = np.vstack([f.data.Y_test for f in fits]), np.vstack([f.predictions for f in fits])
    assert [(e.response, e.predictions) for e in errors] == [("fat", 17), ("water", 17)]
    for name, score in (("rmse", root_mean_squared_error), ("r2", r2_score)):
        assert [getattr(e, name) for e in errors] == pytest.approx(
            score(*both, multioutput="raw_values")
        )


def test_selection_frequencies(rng):
    fits = [made_up_fit(rng, n_curves=21, noise=0.3) for _ in range(9)]
    selections = [fit_details(replace(fit, replicate=1))["selection"] for fit in fits]
    expected = np.mean([fit.model.support_ for fit in fits], axis=0)
    assert frequencies(selections, "selected") == pytest.approx(expected)
    assert frequencies(selections, "true").tolist() == [1, 1] + [0] * 19


def test_coefficient_functions_are_kept_by_curve_and_response(rng):
    fit = made_up_fit(rng)
    curve = fit_details(fit)["curves"][1]
    assert curve["estimated"][1] == pytest.approx(fit.coefficients[32:64, 1], abs=1e-3)


def test_attributes_that_mean_something_else_are_ignored(rng):
    model = SimpleNamespace(support_=np.arange(12))
    details = fit_details(replace(made_up_fit(rng), model=model, coefficients=None))
    assert "selection" not in details and "estimated" not in details["curves"][0]


def test_details_stay_small(rng):
    fit = made_up_fit(rng, n_curves=1000, n_points=64)
    assert len(json.dumps(fit_details(replace(fit, replicate=0)))) < 20_000
    assert len(json.dumps(fit_details(replace(fit, replicate=1)))) < 400
