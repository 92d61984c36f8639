import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchbench.core.design import Published
from benchbench.report.stats import estimates as statistics
from benchbench.report.stats.estimates import Estimate, estimate, holm, paired_ratio


def test_estimate_by_hand():
    found = estimate([2, 4, 4, 4, 5, 5, 7, 9])
    assert (found.mean, found.count) == (5, 8)
    assert found.sd == pytest.approx(math.sqrt(32 / 7))
    assert found.se == pytest.approx(math.sqrt(4 / 7))


def test_too_few_values_leave_the_estimate_undefined():
    assert math.isnan(estimate([]).mean)
    assert estimate([3.0]).mean == 3 and math.isnan(estimate([3.0]).se)
    assert estimate([0.1] * 7).sd == 0


def test_paired_ratio_on_students_sleep_data():
    """R's t.test(extra ~ group, data = sleep, paired = TRUE), as logarithms of errors."""
    first = np.exp([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
    second = np.exp([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    found = paired_ratio(first, second)
    logs = np.log([found.ratio, found.low, found.high])
    assert logs == pytest.approx([-1.58, -2.4598858, -0.7001142])
    assert found.p_value == pytest.approx(0.002833, abs=5e-7)
    assert (found.win_rate, found.pairs) == (0.95, 10)


@pytest.mark.parametrize("pairs", [3, 10, 100])
def test_paired_interval_covers_at_its_nominal_rate(pairs):
    """Skewed errors that share a replicate's difficulty and are not log-normal."""
    rng = np.random.default_rng(pairs)
    difficulty = rng.lognormal(0, 1, (2000, pairs))
    ours, theirs = (difficulty * rng.gamma(shape, size=(2000, pairs)) for shape in (4, 9))
    truth = math.exp(stats.loggamma(4).mean() - stats.loggamma(9).mean())
    covered = [r.low < truth < r.high for r in map(paired_ratio, ours, theirs)]
    assert 0.935 < np.mean(covered) < 0.965


@given(st.lists(st.tuples(*[st.floats(1e-6, 1e3)] * 2), min_size=2), st.floats(1e-3, 1e3))
def test_ratio_ignores_units_and_inverts_with_the_order(pairs, unit):
    ours, theirs = np.transpose(pairs)
    forward, backward = paired_ratio(ours, theirs), paired_ratio(unit * theirs, unit * ours)
    assert forward.ratio * backward.ratio == pytest.approx(1)
    assert forward.low * backward.high == pytest.approx(1)


def test_degenerate_pairs():
    errors = np.array([1.0, 2, 3])
    assert paired_ratio(errors, errors * (1 + 1e-15)).p_value == 1
    assert paired_ratio(errors, 2 * errors).p_value == 0
    assert math.isnan(paired_ratio(errors[:1], errors[1:2]).p_value)
    with_zero = paired_ratio(errors - 1, errors)
    assert math.isnan(with_zero.ratio) and with_zero.win_rate == 1


def test_holm_by_hand():
    adjusted = holm([0.01, 0.04, math.nan, 0.03, 0.005])
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)
    assert holm([0.6, 0.9]) == [1, 1]


@given(st.lists(st.integers(0, 5), min_size=1))
def test_ranks_match_scipy(values):
    assert statistics.ranks(values) == stats.rankdata(values).tolist()


def test_published_margin_is_where_welchs_test_turns():
    ours = Estimate(0.06, 0.02, 0.02 / math.sqrt(10), 10)
    margin = statistics.published_margin(ours, Published(0.057, 0.015, last_digit=0.001))
    test = stats.ttest_ind_from_stats(margin - 0.0005, 0.02, 10, 0, 0.015, 100, equal_var=False)
    assert test.pvalue == pytest.approx(0.05)
