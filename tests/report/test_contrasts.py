import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchbench.report.stats.contrasts import Contrasts

PAIRS = st.lists(st.tuples(*[st.floats(1e-3, 1e3)] * 2), min_size=2, max_size=12)


def contrast(first, second, alpha=0.05, **options):
    return Contrasts(np.array([first, second], float), **options).between(0, 1, alpha)


def test_a_symmetric_difference_gets_students_paired_test():
    first = np.array([-2.0, -1, 0, 1, 2])
    second = first[::-1] - 0.001
    found, expected = contrast(first, second), stats.ttest_rel(first, second)
    assert (found.value, found.p_value) == pytest.approx((0.001, expected.pvalue))
    assert (found.low, found.high) == pytest.approx(tuple(expected.confidence_interval()))
    assert not found.relative and found.win_rate == 0.4


def test_the_ratio_is_of_the_means_with_a_jackknife_interval():
    first, second = np.random.default_rng(0).lognormal(0, 0.02, (2, 12))
    logs = [math.log(np.delete(first, i).mean() / np.delete(second, i).mean()) for i in range(12)]
    margin = stats.t.ppf(0.975, 11) * math.sqrt(11 * np.var(logs))
    found = contrast(first, second)
    assert found.ratio == pytest.approx(first.mean() / second.mean())
    assert np.log([found.ratio / found.low, found.high / found.ratio]) == pytest.approx(
        margin, 1e-3
    )
    wider = contrast(first, second, overlap=1 / 3)
    assert math.log(wider.high / wider.low) == pytest.approx(2 * margin * math.sqrt(5), 1e-3)


@settings(max_examples=50, derandomize=True)
@given(PAIRS, st.floats(1e-3, 1e3))
def test_a_ratio_ignores_units_and_inverts_with_the_order(pairs, unit):
    ours, theirs = np.transpose(pairs)
    forward, backward = contrast(ours, theirs), contrast(unit * theirs, unit * ours)
    assert forward.ratio * backward.ratio == pytest.approx(1)
    assert forward.p_value == pytest.approx(backward.p_value, abs=1e-4)


@settings(max_examples=100, derandomize=True)
@given(PAIRS, st.booleans(), st.booleans(), st.sampled_from([0.01, 0.05, 0.3]))
def test_the_interval_and_the_test_agree(pairs, ratios, higher, alpha):
    found = contrast(*np.transpose(pairs), alpha, ratios=ratios, higher_is_better=higher)
    if not math.isnan(found.low):
        assert found.low - 1e-9 <= found.value <= found.high + 1e-9
        assert (found.p_value < alpha) == (not found.low <= found.neutral <= found.high)


@pytest.mark.parametrize("ratios", [True, False])
def test_a_blow_up_does_not_hide_that_a_method_is_worse(ratios):
    good, bad = np.random.default_rng(0).lognormal(0, 0.1, (2, 20)) * [[1], [3]]
    bad[0] = 1e30
    found = contrast(bad, good, ratios=ratios)
    assert found.p_value < 0.01 and found.low > found.neutral


def test_degenerate_pairs():
    errors = np.array([1.0, 2, 3])
    assert contrast(errors, errors * (1 + 1e-15)).p_value == 1
    assert contrast(errors, 2 * errors).p_value == 0
    assert contrast([1, 1, 1], [0, 0, 0]).p_value == 0.25  # the sign test
    assert math.isnan(contrast([1], [2]).p_value)
    assert math.isnan(contrast(errors, 2 * errors, overlap=math.nan).p_value)
    assert math.isnan(contrast([1, np.nan], [np.nan, 2]).value)
    with_zero = contrast(errors - 1, errors)
    assert math.isnan(with_zero.ratio) and (with_zero.value, with_zero.win_rate) == (-1, 1)
