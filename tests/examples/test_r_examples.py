"""The R peers in examples/r_plugins do the same job as our methods."""

from pathlib import Path

import pytest

from benchbench.plugins.registry import Registry
from tests.methods.helpers import relative_gap, sample

FOLDER = Path(__file__).parents[2] / "examples" / "r_plugins"


@pytest.mark.parametrize(
    ("peer", "ours", "gap"),
    [
        ("cv.glmnet", "wLasso", 0.03),
        ("cv.grpreg", "FPCA+gLasso", 0.05),
        ("cv.msof", "new.Sm", 0.1),
        ("cv.msof.hd", "new.SmSp", 0.1),
    ],
)
def test_a_peer_predicts_as_its_counterpart(peer, ours, gap):
    registry = Registry(FOLDER)
    theirs = registry.make_method(peer, random_state=0)
    if reason := theirs.unavailable():
        pytest.skip(reason)
    X, Y = sample(n=100, p=4, points=30, m=2, noise=0.05)
    model = registry.make_method(ours, random_state=0).fit(X[:60], Y[:60])
    assert relative_gap(model.predict(X[60:]), theirs.fit(X[:60], Y[:60]).predict(X[60:])) < gap
    assert getattr(theirs, "support_", model.support_)[:2].all()
