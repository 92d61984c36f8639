import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchbench.methods.paper.race import Race


def race_over(by_fold, blank):
    """A race over a table of (fold, penalty, eta, count), and a tally of the work that it asks."""
    tally = np.zeros(by_fold.shape[:-1], int)

    def fold_errors(fold, wanted):
        tally[fold[1][0]] += wanted
        return np.where(wanted[..., None], by_fold[fold[1][0]], -np.inf)

    folds = [(np.arange(0), np.array([k])) for k in range(len(by_fold))]
    return Race(fold_errors, folds, blank.copy()), tally


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, 2**32 - 1), st.integers(1, 6), st.sampled_from([0.1, 1, 4]), st.booleans())
def test_the_winner_is_that_of_the_whole_table(seed, n_folds, spread, ties):
    rng = np.random.default_rng(seed)
    by_fold = rng.lognormal(0, spread, (n_folds, 4, 3, 2))
    by_fold = by_fold.round() if ties else by_fold
    blank = np.zeros((4, 3, 2))
    blank[rng.random((4, 3)) < 0.5, 1] = np.nan
    whole = blank + by_fold.sum(axis=0)
    race, tally = race_over(by_fold, blank)
    assert np.nanargmin(race.until_decided()) == np.nanargmin(whole)
    assert_allclose(race.to_the_end(), whole / n_folds)
    assert (tally == 1).all()


def test_a_candidate_stops_once_it_is_past_the_winner():
    by_fold = np.tile(np.array([1.0, 2, 3, 10])[:, None, None], (5, 1, 1, 1))
    race, tally = race_over(by_fold, np.zeros((4, 1, 1)))
    race.until_decided()
    assert tally.sum(axis=0).ravel().tolist() == [5, 3, 2, 1]
