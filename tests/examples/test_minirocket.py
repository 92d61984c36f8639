import runpy
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from benchbench import Curves

PLUGIN = Path(__file__).parents[2] / "examples" / "minirocket" / "minirocket.py"


@pytest.fixture(scope="module")
def plugin():
    return runpy.run_path(str(PLUGIN))


def test_it_is_unavailable_only_without_aeon(plugin):
    reason = plugin["MiniRocket"]().unavailable()
    assert reason is None if find_spec("aeon") else "pip install aeon" in reason


def test_short_and_unequal_curves_are_stretched(plugin):
    curves = Curves([np.array([[0.0, 4, 8]]), np.array([[5.0]])])
    np.testing.assert_allclose(plugin["channels"](curves), [[np.arange(9), np.full(9, 5)]])


def test_it_predicts_what_aeons_own_regressor_does(plugin):
    aeon = pytest.importorskip("aeon.regression.convolution_based")
    rng = np.random.default_rng(0)
    X = rng.standard_normal((40, 30))
    Y = np.column_stack([np.abs(np.diff(X)).mean(axis=1), rng.standard_normal(40)])
    ours = plugin["MiniRocket"](840, random_state=1).fit(X[:30], Y[:30]).predict(X[30:])
    for found, y in zip(ours.T, Y.T, strict=True):
        theirs = aeon.MiniRocketRegressor(840, random_state=1).fit(X[:30], y[:30])
        np.testing.assert_allclose(found, theirs.predict(X[30:]), atol=2e-3)
