import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone

import benchbench
from benchbench import Curves, InputError
from benchbench.plugins.r.process import RError
from benchbench.plugins.registry import Registry
from tests.study.helpers import fit_here, needs_r, plan_of, study, write_files

FILES = {
    # `fit_code` and `predict_code` let one R process serve all these tests.
    "probe.R": """
        source("_helper.R")
        fit <- function(X, Y, grids, fit_code = "NULL", predict_code = "0", some.value = NULL) {
          list(value = eval(parse(text = fit_code)), code = predict_code, Y = Y, p = length(X))
        }
        predict <- function(model, X, grids) eval(parse(text = model$code))
        support <- function(model) seq_len(model$p) == second
        n_components <- function(model) c(2, 3)
    """,
    "_helper.R": "second <- 2",
    "lasso.R": """\
        #' Multi-response Lasso
        #' @name R.lasso
        #' @packages glmnet
        fit <- function(X, Y, lambda = 1) {
          glmnet::glmnet(do.call(cbind, X), Y, family = "mgaussian", lambda = lambda,
                         standardize = FALSE, thresh = 1e-16)
        }
        predict <- function(model, X) predict(model, do.call(cbind, X))
    """,
    "absent.R": """\
        #' @packages stats, noSuchPackage
        #' @many_curves false
        fit <- function(X, Y) 0
        predict <- function(model, X) 0
    """,
    "typo.R": "fit <- function(X, Y) (\npredict <- function(model, X) 0",
    "half.R": "fit <- function(X, Y) 0",
}
RNG = np.random.default_rng(0)
GRIDS = [np.array([0.1, 0.2, 0.7]), np.array([1 / 3, 1e-9])]
CURVES = Curves([RNG.standard_normal((4, 3)), RNG.standard_normal((4, 2))], GRIDS, ["a", 'é"'])
Y = RNG.standard_normal((4, 2))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("r plugins"), FILES)


@pytest.fixture(scope="module")
def probe(folder):
    registry = Registry(folder)
    return lambda **params: registry.make_method("probe", **params)


def test_a_script_declares_itself_without_r(folder, monkeypatch):
    monkeypatch.setenv("PATH", "")
    registry = Registry(folder)
    assert registry.methods["R.lasso"].description == "Multi-response Lasso"
    assert registry.methods["probe"].selects_curves and not registry.methods["absent"].many_curves
    assert "`predict <- function`" in registry.broken[str(folder / "half.R")]
    plan = plan_of([f"plugin_dir='{folder}'", "simulation=sim1", "methods=[probe]"])
    assert {cell.skip for cell in plan.cells} == {"R is not installed (no Rscript on the PATH)"}


@needs_r
def test_doubles_go_there_and_back_bit_for_bit(probe):
    awkward = np.array([[5e-324, -0.0], [np.pi, 1 / 3], [1.7e308, 2.3e-308], [0.1, -1e-17]])
    curves = CURVES.with_matrix(np.hstack([CURVES.curve(0), awkward]))
    for code in "X[[2]]", "model$Y", "model$value":
        model = probe(fit_code="X[[2]]", predict_code=code).fit(curves, awkward)
        assert model.predict(curves).tobytes() == awkward.tobytes()


@needs_r
def test_curves_arrive_with_their_grids_and_names(probe):
    code = "cbind(unlist(grids)[2:5], c(sapply(X, ncol), utf8ToInt(names(X)[2])))"
    model = probe(predict_code=code).fit(CURVES, Y)
    assert model.predict(CURVES).T.tolist() == [[0.2, 0.7, 1 / 3, 1e-9], [3, 2, ord("é"), ord('"')]]
    assert (model.support_.tolist(), model.n_components_) == ([False, True], 2.5)


@needs_r
@given(st.lists(st.floats(allow_nan=False), min_size=4, max_size=4))
def test_numbers_as_parameters_are_exact(probe, values):
    model = probe(some_value=values, fit_code="some.value", predict_code="model$value")
    assert model.fit(CURVES, Y[:, 0]).predict(CURVES).tolist() == values


@needs_r
def test_parameters_keep_their_types_and_text_stays_text(probe):
    value = {"a": [True, False], "b": ["x", 1], "c": None, "d": '"); stop(\\'}
    expected = r"""list(a = c(TRUE, FALSE), b = list("x", 1), c = NULL, d = '"); stop(\\')"""
    model = probe(
        fit_code=f"identical(some.value, {expected})", predict_code="rep(1 * model$value, 4)"
    )
    model = clone(model.set_params(some_value=value))
    assert model.fit(CURVES, Y[:, 0]).predict(CURVES).tolist() == [1] * 4


@needs_r
def test_the_seed_decides_and_a_model_outlives_later_fits(probe):
    def fitted(seed):
        model = probe(fit_code="rnorm(4)", predict_code="model$value", random_state=seed)
        return model.fit(CURVES, Y[:, 0])

    first, other, again = pickle.loads(pickle.dumps(fitted(1))), fitted(2), fitted(1)
    assert np.array_equal(first.predict(CURVES), again.predict(CURVES))
    assert not np.array_equal(first.predict(CURVES), other.predict(CURVES))


@needs_r
def test_the_time_is_that_of_rs_clock(folder):
    # R's clock jumps by an hour during this fit, which Python's cannot have seen.
    jump = (
        "unlockBinding('Sys.time', baseenv()); now <- Sys.time; assign('Sys.time', function() "
        "{assign('Sys.time', now, baseenv()); now() + 3600}, baseenv())"
    )
    line = [f"plugin_dir='{folder}'", "simulation=sim1", "methods=[probe]", "simulation.n_test=100"]
    line += [f'+params.probe.fit_code="{jump}"', "+params.probe.predict_code='model$Y'"]
    assert fit_here(line)["probe"]["fit_seconds"] >= 3600


@needs_r
def test_errors_warnings_and_crashes_reach_python(probe):
    with pytest.warns(UserWarning, match="R: look out"):
        probe(fit_code="cat('no newline'); sink(tempfile()); warning('look out')").fit(CURVES, Y)
    with pytest.raises(RError, match="singular"):
        probe(fit_code="solve(matrix(0, 2, 2))").fit(CURVES, Y)
    with pytest.raises(RError, match="R ended with exit code 3"):
        probe(fit_code="quit(status = 3)").fit(CURVES, Y)
    with pytest.raises(InputError, match=r"shape \(2, 4\), not \(4, 2\)"):
        probe(predict_code="t(model$Y)").fit(CURVES, Y).predict(CURVES)


@needs_r
def test_what_is_missing_is_skipped_and_what_is_wrong_is_told(folder, capsys):
    line = [f"plugin_dir='{folder}'", "simulation=sim1", "methods=[absent,probe]"]
    assert plan_of(line).cells[0].skip == "R lacks the package noSuchPackage"
    with pytest.raises(InputError, match="'somevalu'; did you mean 'some_value'"):
        plan_of([*line, "+params.probe.somevalu=1"])
    study("list", "--plugin-dir", str(folder))
    assert "typo.R:3:0: unexpected end of input" in capsys.readouterr().out


@needs_r
def test_glmnet_agrees_with_scikit_learn_in_a_study(here, folder):
    model = Registry(folder).make_method("R.lasso")
    if reason := model.unavailable():
        pytest.skip(reason)
    line = [f"plugin_dir='{folder}'", "simulation=sim3", "simulation.p=5", "simulation.n_points=6"]
    line += ["methods=[R.lasso,sklearn.linear_model.MultiTaskLasso]", "replicates=2", "jobs=1"]
    line += ["+params.r_lasso.lambda=0.3", "+params.MultiTaskLasso={alpha:0.3,tol:1e-12}"]
    outcome = study(*line, workers=True)
    in_r, in_python = (
        [row.metrics["mspe"] for row in outcome.rows(name)]
        for name in ("R.lasso", "MultiTaskLasso")
    )
    assert outcome.code == 0 and in_r == pytest.approx(in_python, rel=1e-5)


@needs_r
def test_a_script_receives_the_covariates_or_the_report_says_that_it_cannot(here):
    script = """
        fit <- function(X, Y, covariates) lm(Y[, 1] ~ ., covariates)
        predict <- function(model, X, covariates) predict(model, covariates)
    """
    blind = "fit <- function(X, Y) 0\npredict <- function(model, X) 0 * X[[1]][, 1]"
    write_files(here, {"own/linear.R": script, "own/blind.R": blind})
    age, site = np.arange(12.0) % 5, ["b'", "a", "c"] * 4
    curves = benchbench.Curves(np.eye(12), covariates={"age": age, "site": site})
    y = 2 * age + np.tile([10, 0, -3], 4)
    model = benchbench.make_method("linear", plugin_dir="own").fit(curves, y)
    assert model.predict(curves[[5, 3]]) == pytest.approx(y[[5, 3]])
    plan = plan_of("plugin_dir=own simulation=covariates methods=[linear,blind,ridge]")
    assert plan.remarks() == ["Fitted without the covariates, which they cannot use: blind."]
