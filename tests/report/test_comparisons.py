from dataclasses import replace

import pytest

from benchbench.core.design import Outline, Published
from benchbench.report.pages.findings import findings
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Summary
from benchbench.report.tables.measurements import main_tables
from tests.report.helpers import from_errors


def compared(errors, **changes):
    return Comparisons(Summary(from_errors(errors, **changes)))


def test_marks_use_the_pairing():
    """`worse` is within a standard error of the best, yet loses on every replicate."""
    errors = {"best": [1, 2, 4, 8], "worse": [1.1, 2.21, 4.39, 8.8], "close": [1.3, 1.7, 5, 7.5]}
    comparisons = compared({"s": errors})
    assert comparisons.marks["s"] == {"best": "best", "close": "tied"}
    assert "do not distinguish best from close." in findings(comparisons)[0]


def test_only_complete_pairs_count():
    comparisons = compared({"s": {"a": [1, None, 4, 100], "b": [2, 50, 32, None]}})
    paired = comparisons.paired["s"]["b"].paired
    assert (paired.pairs, paired.ratio, paired.win_rate) == (2, pytest.approx(34 / 5), 0)


def test_a_mean_over_fewer_replicates_is_flagged():
    comparisons = compared({"s": {"a": [1, 2, None], "b": [2, 3, 9], "c": [None] * 3}})
    [table] = main_tables(comparisons, comparisons.summary.scenarios[0])
    assert [row[1].text for row in table.rows] == ["4.7 (3.8)", "1.5 (0.7) [2]", "failed"]
    assert "a (1 of 3) cannot lead" in findings(comparisons)[0]
    assert findings(comparisons)[-1] == "4 of 9 fits failed (c: 3; a: 1)."


@pytest.mark.parametrize("factor", [1.3, 0.7])
def test_failing_on_the_hard_half_does_not_win(factor):
    whole = [1, 1.1, 0.9, 5, 6, 7]
    comparisons = compared(
        {"s": {"fragile": [factor * e for e in whole[:3]] + [None] * 3, "b": whole}}
    )
    assert comparisons.marks["s"] == {"b": "best"}
    assert comparisons.standings(["s"])["fragile"].mean_rank == 2


def test_a_replicate_that_nobody_solved_counts_against_nobody():
    assert compared({"s": {"a": [1, 2, None], "b": [2, 3]}}).marks["s"]["a"] == "best"


def test_a_method_with_only_the_easy_replicates_is_compared_on_those():
    comparisons = compared({"s": {"late": [1.3, 1.5, 1.2], "b": [1, 1.1, 0.9, 5, 6, 7]}})
    assert comparisons.marks["s"] == {"b": "best"}


def test_alpha_sets_the_level():
    errors = {"s": {"a": [1, 2, 4, 3, 2], "b": [1.2, 2.1, 4.9, 3.3, 2.5]}}
    assert [len(compared(errors, alpha=alpha).marks["s"]) for alpha in (0.05, 0.001)] == [1, 2]


def test_one_replicate_claims_no_difference():
    comparisons = compared({"s": {"a": [1], "b": [100]}})
    assert "One replicate cannot show" in findings(comparisons)[0]
    assert "beyond" not in findings(comparisons)[0]


def test_standings_by_hand():
    comparisons = compared(
        {
            "s": {"a": [1, 1], "b": [8, 8], "c": [2, 2], "d": [9, 9]},
            "t": {"a": [4, 4], "b": [2, 2], "c": [8, 8], "d": [None, None]},
        }
    )
    standings = comparisons.standings(["s", "t"])
    assert [standings[m].ratio for m in "abcd"] == pytest.approx([1, 2, 2, 9])
    assert [standings[m].mean_rank for m in "abcd"] == [1.5, 2, 2.5, 4]
    assert standings["d"].paired_settings == 1
    assert "a has the lowest mean MSPE in 1 of 2 settings and b in 1," in findings(comparisons)[0]
    assert "with 2.00 times its error on average" in findings(comparisons)[0]


def test_reference_is_the_chosen_one_or_the_first_with_results():
    errors = {"s": {"broken": [None], "a": [2], "b": [1]}}
    assert compared(errors).summary.reference == "a"
    assert compared(errors, reference="b").paired["s"]["a"].paired.ratio == pytest.approx(2)


@pytest.mark.parametrize(
    ("mean", "verdict"),
    [(0.0014, "agrees"), (0.0006, "agrees"), (0.0016, "higher"), (0.0004, "lower")],
)
def test_agreement_allows_for_the_published_rounding(mean, verdict):
    results = from_errors({"s": {"a": [mean - 1e-6, mean, mean + 1e-6]}})
    outline = Outline(published={"a": Published(0.001, 0.0001, last_digit=0.001)})
    results.settings["s"] = replace(results.settings["s"], outline=outline)
    assert Comparisons(Summary(results)).published["s"]["a"].verdict == verdict
