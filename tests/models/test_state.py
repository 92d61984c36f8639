"""Saved models of format 2: any built-in method, and nothing but those."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from benchbench import InputError, Method, load_model, make_method, read_data
from benchbench.methods import benchbench_methods
from benchbench.models import state
from benchbench.models.drafts import Draft
from benchbench.models.refits import Recipe
from benchbench.plugins.hooks import resolve
from benchbench.preprocessing import Smooth, with_steps
from tests.core.fitting.test_partialling import PlainRidge
from tests.methods.helpers import sample

METHODS = {method.name: method for method in benchbench_methods()}
QUICK = {"extra-trees": {"n_trees": 3}, "auto": {"effort": 0}}
SAMPLES = Path(__file__).with_name("format_2")
FNP = SAMPLES / "fnp.npz"


def untidy_data(folder):
    X, Y = sample(n=24, points=10, m=2)
    X[::3, 0, 4:6] = Y[:4, 1] = np.nan
    table = pd.DataFrame(X[:, 0], columns=900 + 2 * np.arange(10))
    table = table.assign(fat=Y[:, 0], water=Y[:, 1], age=np.arange(24) % 7, sex=list("fm" * 12))
    table.to_csv(folder / "data.csv", index=False)
    options = {"covariates": ["age", "sex"], "gaps": "fill", "missing_responses": "keep"}
    return read_data(folder / "data.csv", responses=["fat", "water"], **options)


@pytest.fixture
def data(tmp_path):
    return untidy_data(tmp_path)


def saved(path, method, model, data):
    fit = Recipe(lambda: model, True, True).fit(data.curves, data.responses, 0)
    draft = Draft(method, fit, data, {})
    draft.add_validation(fit.predict(data.curves))
    draft.save(path)
    return fit


def test_every_method_predicts_the_same_in_a_fresh_process(tmp_path, data):
    expected = {}
    for name, method in METHODS.items():
        model = with_steps(make_method(name, **QUICK.get(name, {})), "snv,d1:5")
        expected[name] = saved(tmp_path / f"{name}.npz", method, model, data).predict(data.curves)
    script = (
        "import benchbench, json, sys\n"
        "models = [benchbench.load_model(name + '.npz') for name in sys.argv[1:]]\n"
        "print(json.dumps([m.predict(m.read('data.csv').curves).tolist() for m in models]))"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *METHODS], cwd=tmp_path)
    for name, found in zip(METHODS, json.loads(output), strict=True):
        assert_allclose(found, expected[name], rtol=0, atol=1e-10, err_msg=name)


@pytest.mark.parametrize("steps", ["", "msc,crop:902:916,bin:2"])
@pytest.mark.parametrize("model", [PlainRidge(), make_pipeline(PlainRidge()), Ridge()], ids=repr)
def test_a_linear_plugin_is_saved_as_its_coefficients(tmp_path, data, model, steps):
    method = Method("mine", PlainRidge, linear=True)
    fit = saved(tmp_path / "a.npz", method, with_steps(model, steps), data)
    model, table = load_model(tmp_path / "a.npz"), data.curves.covariates
    slopes = pd.DataFrame(model.covariate_coef).loc[["age", "sex=m"]].to_numpy()
    by_hand = model.preprocessed(data.curves).matrix @ model.coef.T + model.intercept
    by_hand += np.column_stack([table.age, table.sex == "m"]) @ slopes
    for predictions in by_hand, model.predict(data.curves):
        assert_allclose(predictions, fit.predict(data.curves), atol=1e-10)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.npz")), ids=lambda path: path.stem)
def test_format_2_still_loads(path, data):
    """The samples were made by `saved` from `untidy_data`; never make them anew."""
    expected = json.loads((SAMPLES / "predictions.json").read_text())[path.stem]
    assert_allclose(load_model(path).predict(data.curves[:3]), expected, rtol=1e-6)


def test_the_allow_list_names_classes():
    for name in state.allowed_classes():
        assert isinstance(resolve(f"benchbench.{name}"), type)


def altered(folder, change):
    with np.load(FNP) as file:
        nodes = json.loads(file["state"].tobytes())
        change(nodes)
        text = np.frombuffer(json.dumps(nodes).encode(), np.uint8)
        np.savez(folder / "a.npz", **{**file, "state": text})
    return folder / "a.npz"


def fields(nodes, name):
    return next(node[2] for node in nodes if node[0] == "object" and node[1].endswith(name))


def doubling(nodes):
    nodes += [["list", [len(nodes) + k - 1], [len(nodes) + k - 1]] for k in range(60)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.append(["object", "plugins.r.regressor:RRegressor", {}]), "not a class that"),
        (lambda n: n.append(["object", "pathlib:Path", {}]), "not a class that"),
        (lambda n: n.append(["array", "float64", [10**9, 10**9], "C"]), "damaged"),
        (lambda n: n.append(["array", "object", [1], "C"]), "damaged"),
        (lambda n: n.append(["list", [len(n)]]), "a part that it lacks"),
        (doubling, "over 20,000,000 parts"),
        (lambda n: fields(n, ":FNP").update(predict=None), "replace a method"),
        (lambda n: fields(n, ":FNP").update(__class__=None), "replace a method"),
        (lambda n: fields(n, ":CurveModel").pop("mean") and n.pop(), "damaged"),
        (lambda n: fields(n, ":FNP").update(distance_weights_=None, _Y=None), "damaged"),
    ],
)
def test_a_forged_state_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load_model(altered(tmp_path, change))


def test_a_model_that_no_longer_predicts_as_it_did_is_refused(monkeypatch):
    monkeypatch.setattr(Smooth, "apply", lambda self, values, grid, learnt: -values)
    with pytest.raises(InputError, match="no longer predicts"):
        load_model(SAMPLES / "ridge.npz")


PLAIN = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=4)


@settings(max_examples=40)
@given(
    st.recursive(
        PLAIN, lambda v: st.lists(v) | st.tuples(v, v) | st.dictionaries(PLAIN, v), max_leaves=8
    )
)
def test_plain_data_survive(value):
    nodes, arrays = state.encode(value)
    assert repr(state.decode(json.loads(json.dumps(nodes)), arrays)) == repr(value)


def test_arrays_keep_their_type_layout_and_sharing():
    turned = np.arange(6.0).reshape(2, 3).T
    first, again, flags, small = state.decode(
        *state.encode([turned, turned, np.array([True]), np.float32(2)])
    )
    assert first is again and first.flags.f_contiguous and np.array_equal(first, turned)
    assert flags.dtype == bool and type(small) is np.float32
