"""The guard against repeated scans: when it speaks, and when it keeps silent."""

import numpy as np
import pytest

from benchbench import Curves
from benchbench.data.dataset.repeats import leak_warnings
from benchbench.data.formats.cells import TEXT
from tests.data import helpers as h

SHAPES = np.cos(np.outer(range(8), np.linspace(0, 3, 30)))


def warnings(X, y, **labels):
    cells = {name: np.array(values).astype(TEXT) for name, values in labels.items()}
    return " ".join(leak_warnings(Curves(X), np.c_[y], cells, np.arange(len(X))))


def scans(specimens, each, spread, seed=0):
    rng = np.random.default_rng(seed)
    lot = rng.permutation(np.repeat(range(specimens), each))
    scores = rng.standard_normal((specimens, 8))[lot] + spread * rng.standard_normal((len(lot), 8))
    return scores @ SHAPES, rng.uniform(5, 25, specimens).round(2)[lot], lot


@pytest.mark.parametrize(("specimens", "each"), [(6, 3), (12, 2), (30, 12), (500, 3)])
def test_repeats_are_found_by_each_sign(specimens, each):
    loose, y, lot = scans(specimens, each, 3)
    assert "`groups=vial`" in warnings(loose, y, vial=[f"v{k}" for k in lot], day=lot % 4)
    assert "`groups=Sample No`" in warnings(loose, y > 15, **{"Sample No": lot})
    tight = scans(specimens, each, 0.02)[0]
    assert "`groups=responses`" in warnings(tight, y)
    own = y + np.arange(len(y))  # each scan has its own reference value
    assert "`groups=vial`" in warnings(tight, own, vial=lot, day=lot % 4)
    assert "`groups=COLUMN`" in warnings(tight, own)


def test_repeats_that_follow_each_other_or_are_few():
    X, y, lot = scans(20, 3, 3)
    assert "`groups=responses`" in warnings(X[np.argsort(lot)], y[np.argsort(lot)])
    X, y, _ = scans(60, 1, 0)
    assert "`groups=responses`" in warnings(np.vstack([X, X[:8] + 1e-3]), np.r_[y, y[:8]])


@pytest.mark.parametrize("levels", [2, 3, 5, 7])
@pytest.mark.parametrize("noise", [0.001, 1])
def test_a_response_with_a_few_levels_is_no_sign(levels, noise):
    dose = np.repeat(range(levels), 10)
    X = (dose[:, None] + noise * np.random.default_rng(0).standard_normal((len(dose), 8))) @ SHAPES
    assert not warnings(X, dose, label=[f"dose {k}" for k in dose], batch=dose)


@pytest.mark.parametrize("factors", [1, 2, 8])
def test_false_alarms_on_independent_samples_are_rare(factors):
    alarms = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        scores = rng.standard_normal((rng.integers(10, 120), factors))
        y = (3 * scores[:, 0] + rng.standard_normal(len(scores))).round(seed % 2)
        rows = np.argsort(y) if seed % 3 else np.arange(len(y))
        labels = {"twice": 2 * y[rows], "batch": np.arange(len(y)) // 5}
        alarms += bool(warnings(scores[rows] @ SHAPES[:factors], y[rows], **labels))
    assert alarms <= 2


def test_groups_silence_the_guard(tmp_path):
    X, y, _ = scans(12, 3, 0.02)
    path = h.save(tmp_path / "a.csv", [["fat", *range(900, 930)], *np.c_[y, X].tolist()])
    assert h.read(path, responses="fat").warnings
    data = h.read(path, responses="fat", groups="responses")
    assert not data.warnings and len(set(data.curves.groups)) == 12
