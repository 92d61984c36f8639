"""Simulated studies, judged by the report's own marks, intervals and sentences.

`STUDIES=4000 pytest -s` on this file prints the rates that docs/background/statistics.md states.
"""

import os
import re
from dataclasses import replace

import numpy as np
import pytest

from benchbench.core.design import Outline
from benchbench.core.results import Setting
from benchbench.report.pages.findings import findings
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.precision import next_replicates, paired_precision
from benchbench.report.stats.summary import Summary
from tests.report.helpers import from_errors

STUDIES = int(os.environ.get("STUDIES", 400))
CLAIM = re.compile(r"beyond Monte Carlo error(?! in none)|find every other")


def study(*settings, outline=None, **changes):
    """From an array of methods by replicates for each setting."""
    errors = {
        f"s{j}": {f"m{i}": own for i, own in enumerate(values.tolist())}
        for j, values in enumerate(settings)
    }
    results = from_errors(errors, **changes)
    if outline:
        results.settings.update(
            {key: replace(setting, outline=outline) for key, setting in results.settings.items()}
        )
    return results


def noisy(rng, spreads, replicates):
    """Log-normal errors with equal means, on replicates of differing difficulty."""
    spreads = np.array(spreads)[:, None]
    own = rng.lognormal(-(spreads**2) / 2, spreads, (len(spreads), replicates))
    return own * rng.lognormal(0, 0.3, replicates)


def finds_a_difference(results):
    """True if any method loses its mark."""
    return len(Comparisons(Summary(results)).marks["s0"]) < len(results.entrants)


def claims_a_lead(results):
    return bool(CLAIM.search(" ".join(findings(Comparisons(Summary(results))))))


def rate(trial):
    rng = np.random.default_rng(12)
    found = np.mean([trial(rng) for _ in range(STUDIES)], axis=0)
    print(os.environ["PYTEST_CURRENT_TEST"].partition("::")[2], np.round(100 * found, 1))
    return found


def split_errors(rng, splits, folds=None, n=80):
    """Two regressions on one data set, each on one of two equally useful predictors."""
    x = rng.normal(size=(2, 1, n))
    y = x.sum(axis=0) + rng.normal(size=n)
    order = rng.random((splits // (folds or 1), n)).argsort(axis=1)
    test = order < n // 4
    if folds:
        test = (order[:, None] % folds == np.arange(folds)[:, None]).reshape(-1, n)
    slopes = (~test * x * y).sum(axis=2, keepdims=True) / (~test * x * x).sum(axis=2, keepdims=True)
    held = int(test[0].sum())
    errors = (test * (y - slopes * x) ** 2).sum(axis=2) / held
    return errors, Outline(n - held, held, resampled=True)


@pytest.mark.parametrize(("splits", "folds"), [(10, None), (20, None), (100, None), (50, 10)])
def test_splits_of_one_data_set(splits, folds):
    def trial(rng):
        errors, outline = split_errors(rng, splits, folds)
        return finds_a_difference(study(errors, outline=outline)), finds_a_difference(study(errors))

    corrected, as_if_independent = rate(trial)
    assert corrected <= 0.07 and as_if_independent > 0.2


@pytest.mark.parametrize(
    ("spreads", "replicates"),
    [
        *(([0.2] * 7, 10), ([0.2] * 14, 10), ([1] * 7, 10), ([0.1, 0.3, 0.5, 0.7, 1], 10)),
        *(([0.5, 0.1], 3), ([0.5, 0.1], 10), ([0.5, 0.1], 100)),
        *(([1, 0.1], 3), ([1, 0.1], 10), ([1, 0.1], 100)),
    ],
    ids=str,
)
def test_equal_means_keep_their_marks(spreads, replicates):
    assert rate(lambda rng: finds_a_difference(study(noisy(rng, spreads, replicates)))) <= 0.07


@pytest.mark.parametrize("top", [1, 100])
def test_a_score_with_a_long_lower_tail(top):
    """From 1 it is often negative, and differences are tested; from 100, ratios."""

    def trial(rng):
        results = study(
            top - noisy(rng, [0.8, 0.1], 10), metric="score", higher_is_better=["score"]
        )
        for row in results.rows:
            row.metrics["score"] = row.metrics.pop("mspe")
        return finds_a_difference(results)

    assert rate(trial) <= 0.07


def test_a_signed_metric_keeps_its_power():
    def trial(rng):
        return finds_a_difference(study(noisy(rng, [0.15] * 2, 10) * [[1], [1.3]] - 5))

    assert rate(trial) > 0.6


def test_an_interval_covers_the_ratio_of_the_means_at_the_chosen_level():
    def trial(rng):
        results = study(noisy(rng, [0.2, 0.3], 20) * [[1], [3]], alpha=0.2)
        paired = Comparisons(Summary(results)).paired["s0"]["m1"].paired
        return not paired.low < 3 < paired.high

    assert 0.14 < rate(trial) < 0.24


def test_the_sentence_about_a_sweep():
    assert (
        rate(lambda rng: claims_a_lead(study(*(noisy(rng, [0.2] * 2, 8) for _ in range(6)))))
        <= 0.07
    )


def test_settings_that_share_a_data_set_are_not_independent():
    """Whichever method suits the one data set wins all its settings."""

    def trial(rng):
        errors, outline = split_errors(rng, 80)
        return claims_a_lead(study(*np.split(errors, 8, axis=1), outline=outline))

    assert rate(trial) <= 0.07


def test_the_leaderboard():
    def trial(rng):
        results = study(*(noisy(rng, [0.3] * 4, 1) for _ in range(12)))
        results.settings.update({key: Setting("real", {"set": key}) for key in results.settings})
        [board] = Comparisons(Summary(results)).leaderboards
        return any(board.beats(*pair) for pair in board.tests)

    assert rate(trial) <= 0.07


@pytest.mark.parametrize("spreads", [[0.06, 0.06], [0.2, 0.05]], ids=str)
def test_stopping_on_precision(spreads):
    def trial(rng):
        errors, done = noisy(rng, spreads, 100), 0
        while done < 100:
            done = min(next_replicates(done), 100)
            if paired_precision(results := study(errors[:, :done]), "s0") <= 0.05:
                break
        return finds_a_difference(results), done < 100

    false, stopped = rate(trial)
    assert false <= 0.07 and stopped > 0.5


@pytest.mark.parametrize(("methods", "spread"), [(2, 0.15), (7, 0.1)])
def test_a_difference_of_30_percent_is_found_in_10_replicates(methods, spread):
    def trial(rng):
        errors = noisy(rng, [spread] * methods, 10)
        errors[1:] *= 1.3
        return "m1" not in Comparisons(Summary(study(errors))).marks["s0"]

    assert rate(trial) > 0.6


def test_a_difference_of_30_percent_is_found_in_10_splits():
    def trial(rng):
        errors = noisy(rng, [0.08] * 2, 10) * [[1], [1.3]]
        return claims_a_lead(study(errors, outline=Outline(60, 20, resampled=True)))

    assert rate(trial) > 0.6
