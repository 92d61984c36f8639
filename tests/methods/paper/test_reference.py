from pathlib import Path

import numpy as np
import pytest

import benchbench
from tests.methods.helpers import relative_gap


def load(name):
    with np.load(Path(__file__).parents[1] / "reference" / f"{name}.npz") as file:
        data = dict(file)
    return data, *(data[key].astype(float) for key in ("X", "Y", "X_new"))


@pytest.mark.parametrize("name", ["smooth_one_curve", "smooth_one_response", "smooth_six_curves"])
def test_new_sm_matches_the_authors_package(name):
    data, X, Y, X_new = load(name)
    tuning = {key: data[key][0] for key in ("tau", "eta", "n_components")}
    model = benchbench.make_method("new.Sm", n_basis=30, scale=False, **tuning).fit(X, Y)
    assert relative_gap(model.predict(X_new), data["predictions"][0]) < 2e-3


@pytest.mark.parametrize("row", range(4))
def test_new_smsp_matches_the_authors_package(row):
    data, X, Y, X_new = load("sparse_twelve_curves")
    tuning = {key: data[key][row] for key in ("tau", "lam", "eta", "n_components")}
    model = benchbench.make_method("new.SmSp", **tuning).fit(X, Y)
    assert relative_gap(model.predict(X_new), data["predictions"][row]) < 1e-4
    assert model.support_.tolist() == data["support"][row].astype(bool).tolist()
