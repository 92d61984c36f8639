import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchbench.core.design import Published
from benchbench.report.stats import estimates as statistics
from benchbench.report.stats.estimates import Estimate, estimate, holm


def test_estimate_by_hand():
    found = estimate([2, 4, 4, 4, 5, 5, 7, 9])
    assert (found.mean, found.count) == (5, 8)
    assert found.sd == pytest.approx(math.sqrt(32 / 7))
    assert found.se == pytest.approx(math.sqrt(4 / 7))


def test_splits_get_nadeau_and_bengios_standard_error():
    assert estimate([1, 3], overlap=20 / 60).se == pytest.approx(math.sqrt(2 * (1 / 2 + 1 / 3)))


def test_too_few_values_leave_the_estimate_undefined():
    assert math.isnan(estimate([]).mean)
    assert estimate([3.0]).mean == 3 and math.isnan(estimate([3.0]).se)
    assert estimate([0.1] * 7).sd == 0


def test_holm_by_hand():
    adjusted = holm([0.01, 0.04, math.nan, 0.03, 0.005])
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)
    assert holm([0.6, 0.9]) == [1, 1]


@given(st.lists(st.integers(0, 5), min_size=1))
def test_ranks_match_scipy(values):
    assert statistics.ranks(values) == stats.rankdata(values).tolist()


def test_published_margin_is_where_welchs_test_turns():
    ours = Estimate(0.06, 0.02, 0.02 / math.sqrt(10), 10)
    margin = statistics.published_margin(ours, Published(0.057, 0.015, last_digit=0.001), 0.05)
    test = stats.ttest_ind_from_stats(margin - 0.0005, 0.02, 10, 0, 0.015, 100, equal_var=False)
    assert test.pvalue == pytest.approx(0.05)
