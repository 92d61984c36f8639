import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchbench import Curves, InputError, make_method

VALUES = np.random.default_rng(0).standard_normal((12, 2, 4))


def test_weights_are_cell_widths():
    assert_allclose(Curves(VALUES).weights, 0.25)
    assert_allclose(Curves(VALUES[:, 0], [0, 1, 2, 6]).weights, np.array([1, 1, 2.5, 4]) / 8.5)


@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=12), st.floats(-1e3, 1e3))
def test_weights_ignore_the_direction_and_units_of_the_grid(steps, origin):
    grid = np.cumsum([0, *steps])
    values = np.zeros((2, len(grid)))
    weights = Curves(values, grid).weights
    assert weights.sum() == pytest.approx(1)
    assert_allclose(Curves(values, origin + 7 * grid[::-1]).weights[::-1], weights, rtol=1e-8)


def test_each_curve_keeps_its_own_grid_when_samples_are_picked():
    curves = Curves([VALUES[:, 0], VALUES[:, 1, :3]], [[1, 2, 3, 5], [9, 8, 7]], groups=range(12))
    part = curves[[4, 2]]
    assert [grid.tolist() for grid in part.grids] == [[1, 2, 3, 5], [9, 8, 7]]
    assert np.array_equal(part.curve(1), VALUES[[4, 2], 1, :3])
    assert part.groups.tolist() == [4, 2]


def test_spreads_survive_a_large_offset():
    expected = np.sqrt(VALUES.var(axis=0).mean(axis=1))
    assert_allclose(Curves(VALUES + 1e8).spreads(), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((VALUES[0, 0],), "pass one sample as"),
        ((VALUES, [1, 2, 3]), "has 4 points but its grid has 3"),
        ((VALUES, [1, 3, 2, 4]), "strictly ascending or descending"),
        (([VALUES[:, 0], VALUES[:5, 1]],), "equal samples"),
        ((np.where(VALUES[2, 1, 0] == VALUES, np.nan, VALUES),), "sample 3 of curve 2"),
        ((VALUES + 1j,), "real numbers"),
    ],
)
def test_bad_curves_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Curves(*arguments)


def test_estimators_refuse_mismatched_data():
    y, model = VALUES[:, 0, 0], make_method("ridge")
    with pytest.raises(InputError, match="12 samples but y has 11"):
        model.fit(VALUES, y[1:])
    with pytest.raises(InputError, match="first in sample 2"):
        model.fit(VALUES, np.where(y == y[1], np.inf, y))
    with pytest.raises(InputError, match="differ in number or length"):
        model.fit(VALUES, y).predict(VALUES.reshape(12, 4, 2))
    table = pd.DataFrame(VALUES[:, 0], columns=["900", "902", "904", "910"])
    with pytest.raises(InputError, match="has 910 where training had 900"):
        model.fit(table, y).predict(table.iloc[:, ::-1])
