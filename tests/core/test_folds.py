import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchbench import Curves
from benchbench.core.folds import distinct_samples, make_folds

ROWS = np.random.default_rng(0).standard_normal((30, 200))


@given(st.lists(st.integers(0, 29), min_size=20, max_size=40), st.integers(0, 99))
def test_copies_and_groups_never_straddle_a_fold(picked, seed):
    picked = np.array([0, 10, 20, *picked])
    folds = make_folds(Curves(ROWS[picked], groups=picked // 2), 5, seed)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(len(picked)))
    for train, held in folds:
        assert len(train) + len(held) == len(picked)
        assert not set(picked[train] // 2) & set(picked[held] // 2)


def test_copies_stay_together_without_groups():
    picked = np.repeat(np.arange(10), 3)
    for train, held in make_folds(Curves(ROWS[picked]), 5, 0):
        assert len(held) == 6 and not set(picked[train]) & set(picked[held])


def test_samples_that_differ_in_one_value_are_distinct():
    values = ROWS[[0, 0, 0, 0]]
    values[1, 1] += 1e-12
    Y = np.array([[1.0], [1.0], [1.0], [2.0]])
    assert distinct_samples(Curves(values), Y).tolist() == [0, 1, 3]
