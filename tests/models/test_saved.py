import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchbench import Curves, InputError, load_model
from tests.data import helpers as h

# `fit` of the helpers' table, with --method ridge --param penalty=1e-9 --bootstrap 5.
FORMAT_1 = Path(__file__).with_name("model_format_1.npz")


def test_format_1_still_loads(tmp_path):
    model = load_model(FORMAT_1)
    assert (model.method, model.response_names) == ("ridge", ("fat", "water"))
    data = model.read(h.save(tmp_path / "new.csv", h.wide(responses=False)))
    np.testing.assert_allclose(model.predict(data.curves), h.Y, atol=0.3)
    found = model.intervals(h.X)
    assert ((found.prediction_lower < h.Y) & (found.prediction_upper > h.Y)).mean() > 0.9
    assert (found.prediction_upper - found.predictions).mean() < 0.5


def test_the_grid_is_checked():
    with pytest.raises(InputError, match="has 1102 where training had 1100"):
        load_model(FORMAT_1).predict(Curves(h.X, h.GRID + 2))


def test_samples_in_other_units_are_unusual():
    assert load_model(FORMAT_1).unusual(h.X[:2] * [[1], [100]]).tolist() == [False, True]


@given(st.floats(0, 0.999))
def test_a_truncated_model_is_refused(tmp_path_factory, share):
    whole, path = FORMAT_1.read_bytes(), tmp_path_factory.getbasetemp() / "cut.npz"
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match="not a benchbench model"):
        load_model(path)


def test_a_changed_byte_is_noticed(tmp_path):
    whole = bytearray(FORMAT_1.read_bytes())
    whole[whole.index(load_model(FORMAT_1).intercept.tobytes())] ^= 1
    (tmp_path / "a.npz").write_bytes(whole)
    with pytest.raises(InputError, match="damaged"):
        load_model(tmp_path / "a.npz")


def test_foreign_files_are_refused(tmp_path):
    np.savez(tmp_path / "data.npz", X=h.X)
    np.savez(tmp_path / "objects.npz", model=np.array([{}]))
    (tmp_path / "model.pkl").write_bytes(pickle.dumps({}))
    h.save(tmp_path / "a.csv", h.wide())
    h.save_workbook(tmp_path / "a.xlsx", X=h.wide())
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="is not a benchbench model; name the file that"):
            load_model(path)


@pytest.mark.parametrize(
    ("facts", "arrays", "message"),
    [
        ({"format": 3}, {}, "upgrade benchbench"),
        ({"responses": ["fat"]}, {}, "damaged"),
        ({"reading": 3}, {}, "damaged"),
        ({}, {"intercept": [1, np.nan]}, "damaged"),
        ({}, {"lengths": [11]}, "damaged"),
    ],
)
def test_an_inconsistent_model_is_refused(tmp_path, facts, arrays, message):
    with np.load(FORMAT_1) as file:
        text = json.dumps(json.loads(file["benchbench_model"].item()) | facts)
        np.savez(tmp_path / "a.npz", **{**file, **arrays, "benchbench_model": text})
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "a.npz")
