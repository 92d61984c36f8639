"""Functional methods inside scikit-learn's wrappers, and plain regressors on real problems."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import PCA
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import BaggingRegressor, StackingRegressor, VotingRegressor
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import BayesianRidge, LinearRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RandomizedSearchCV,
    cross_val_score,
)
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVR

from benchbench import Curves, FunctionalRegressor, InputError, make_method
from benchbench.plugins import adapter

RNG = np.random.default_rng(0)
GRIDS = [[1, 2, 4, 8], [30, 20, 10], [0, 1]]
VALUES = [RNG.standard_normal((36, len(grid))) for grid in GRIDS]
AGE = RNG.standard_normal(36)
CURVES = Curves(VALUES, GRIDS, ["a", "b", "c"], np.arange(36) // 3, {"age": AGE})
Y = np.column_stack([VALUES[0][:, 0] + 2 * AGE, VALUES[1][:, 1]]) + 0.1 * RNG.random((36, 2))


class Spy(FunctionalRegressor):
    """Fails unless it is given everything, in whole groups."""

    def __init__(self, keep=1):
        self.keep = keep

    def fit_curves(self, curves, Y):
        self.predict_curves(curves)
        assert set(np.unique(curves.groups, return_counts=True)[1]) == {3}
        self.support_, self.mean_ = np.arange(3) < self.keep, Y.mean(axis=0)

    def predict_curves(self, curves):
        assert [grid.tolist() for grid in curves.grids] == GRIDS
        assert len(curves.covariates) == len(curves)
        return np.tile(getattr(self, "mean_", 0), (len(curves), 1))


def search(model, grid, **options):
    return GridSearchCV(model, grid, error_score="raise", **options)


def scaled(model):
    return Pipeline([("scale", StandardScaler()), ("model", model)])


WRAPPED = {
    "alone in a pipeline": make_pipeline(Spy()),
    "after steps": make_pipeline(StandardScaler(), "passthrough", FunctionTransformer(abs), Spy()),
    "nested pipelines": make_pipeline(make_pipeline(StandardScaler()), scaled(Spy())),
    "target": TransformedTargetRegressor(scaled(Spy()), transformer=StandardScaler()),
    "search": search(Spy(), {"keep": [1]}),
    "random search": RandomizedSearchCV(Spy(), {"keep": [1]}, n_iter=1, cv=GroupKFold(3)),
    "search of steps": search(scaled(Spy()), {"scale__with_std": [True, False]}),
    "search of methods": search(scaled(Ridge()), {"model": [Spy()]}),
    "vote": VotingRegressor([("a", Spy()), ("b", scaled(Spy(0)))]),
    "stack": StackingRegressor([("a", Spy())], DummyRegressor()),
    "search in all": scaled(TransformedTargetRegressor(search(scaled(Spy()), {}, cv=2))),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WRAPPED)
def test_a_wrapped_method_gets_its_curves_and_shows_its_support(name):
    model = adapter.fit(adapter.seeded_clone(WRAPPED[name], 0), CURVES, Y)
    assert_allclose(adapter.predict(model, CURVES[:2], 2), [Y.mean(axis=0)] * 2)
    assert adapter.fitted_attribute(model, "support_").tolist() == [True, False, False]


@pytest.mark.parametrize("wrap", [make_pipeline, lambda model: VotingRegressor([("a", model)])])
def test_a_wrapper_that_changes_nothing_changes_no_prediction(wrap):
    alone = make_method("ridge", random_state=0)
    wrapped = adapter.fit(wrap(alone), CURVES, Y)
    assert_allclose(adapter.predict(wrapped, CURVES, 2), alone.fit(CURVES, Y).predict(CURVES))


def test_coefficients_are_found_only_where_they_keep_their_meaning():
    ridge = make_method("ridge")
    found = adapter.fitted_attribute(
        adapter.fit(make_pipeline(ridge), CURVES, Y), "coef_functions_"
    )
    assert [part.shape for part in found] == [(4, 2), (3, 2), (2, 2)]
    assert (
        adapter.fitted_attribute(adapter.fit(scaled(ridge), CURVES, Y), "coef_functions_") is None
    )
    assert adapter.fitted_attribute(adapter.fit(SVR(), CURVES, Y), "support_") is None


def test_a_curve_that_a_step_drops_counts_as_left_out():
    curves = Curves([0 * VALUES[0], *VALUES[1:]], GRIDS)
    model = adapter.fit(make_pipeline(VarianceThreshold(), make_method("new.Sm")), curves, Y)
    assert adapter.fitted_attribute(model, "support_").tolist() == [False, True, True]


@pytest.mark.parametrize(
    "model", [make_pipeline(PCA(), make_method("mean")), BaggingRegressor(make_method("mean"), 2)]
)
def test_lost_curves_are_warned_of(model):
    with pytest.warns(UserWarning, match="one evenly spaced curve"):
        fitted = adapter.fit(model, CURVES, Y)
    assert adapter.fitted_attribute(fitted, "support_") is None


@pytest.mark.parametrize("model", [LinearRegression(), make_pipeline(LinearRegression())])
def test_a_plain_regressor_gets_covariates_and_the_rows_of_each_response(model):
    holed = Y.copy()
    holed[:9, 0] = holed[30:, 1] = np.nan
    predictions = adapter.predict(adapter.fit(model, CURVES, holed), CURVES, 2)
    X = np.column_stack([CURVES.matrix, AGE])
    for k, rows in enumerate([slice(9, None), slice(30)]):
        assert_allclose(predictions[:, k], LinearRegression().fit(X[rows], Y[rows, k]).predict(X))


def test_who_uses_covariates():
    users = [Ridge(), make_method("fnp"), scaled(make_method("pls")), search(Ridge(), {})]
    assert all(map(adapter.uses_covariates, users))
    assert not any(map(adapter.uses_covariates, [Spy(), WRAPPED["search in all"]]))


def test_intervals_are_found_through_wrappers():
    model = adapter.fit(scaled(BayesianRidge()), CURVES, Y)
    lower, upper = adapter.prediction_interval(model, CURVES, 2, 0.9)
    X = np.column_stack([CURVES.matrix, AGE])
    centre, spread = scaled(BayesianRidge()).fit(X, Y[:, 1]).predict(X, return_std=True)
    assert_allclose(
        [lower[:, 1], upper[:, 1]], centre + np.outer([-1, 1], 1.6448536 * spread), 1e-5
    )
    for other in Ridge(), scaled(make_method("pls")):
        assert adapter.prediction_interval(adapter.fit(other, CURVES, Y), CURVES, 2) is None


def test_cv_may_be_a_generator():
    X = CURVES.matrix
    model = make_method("ridge", cv=KFold(3).split(X)).fit(X, Y)
    assert_allclose(model.coef_, make_method("ridge", cv=KFold(3)).fit(X, Y).coef_)
    with pytest.raises(InputError, match="a generator lasts for one fit"):
        model.fit(X, Y)


def test_groups_may_be_given_to_fit_and_routed():
    curves = CURVES.with_groups(None)
    Spy().fit(curves, Y, groups=CURVES.groups)
    with sklearn.config_context(enable_metadata_routing=True):
        options = {"params": {"groups": CURVES.groups}, "error_score": "raise"}
        for model in Spy(), Spy().set_fit_request(groups=True):
            assert len(cross_val_score(model, curves, Y, cv=GroupKFold(3), **options)) == 3


def test_transposed_predictions_are_refused():
    class Transposed(Spy):
        def predict_curves(self, curves):
            return super().predict_curves(curves).T

    with pytest.raises(InputError, match=r"shape \(2, 36\), not \(36, 2\)"):
        Transposed().fit(CURVES, Y).predict(CURVES)
