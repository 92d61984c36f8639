import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression

from benchbench import InputError
from benchbench.simulations.real import catalogue, load_dataset
from benchbench.simulations.real.recipes import RECIPES

# Computed apart from these loaders, over the cells that are not missing.
with Path(__file__).with_name("checks.csv").open() as file:
    CHECKS = {
        row.pop("name"): {k: float(v) for k, v in row.items()} for row in csv.DictReader(file)
    }


@pytest.mark.parametrize("entry", catalogue(), ids=lambda entry: entry.name)
def test_a_set_has_its_sizes_and_check_values(suite, entry):
    data = load_dataset(entry.name)
    X, Y, expected = data.curves, data.responses, CHECKS[entry.name]
    assert (len(X), list(X.lengths)) == (entry.samples, entry.points)
    assert Y.shape == (entry.samples, len(entry.responses))
    assert ([] if X.covariates is None else list(X.covariates)) == list(entry.covariates)
    assert X.covariates is None or (X.covariates.notna().all() & (X.covariates.std() > 0)).all()
    sides = [] if data.test_rows is None else list(np.bincount(data.test_rows))
    assert sides == list(entry.published)
    gaps = np.isnan(X.matrix)
    assert 100 * gaps.mean() == pytest.approx(expected["gap_percent"], abs=0.005)
    assert gaps.any(axis=1).sum() == expected["gap_rows"]
    assert (0 if X.groups is None else len(set(X.groups))) == expected["groups"]
    assert np.nanmean(np.abs(X.curve(0))) == pytest.approx(expected["mean_abs_first_curve"], 1e-5)
    assert np.nanmean(Y[:, 0]) == pytest.approx(expected["mean_first_response"], 1e-5)
    assert any("defined the response" in note for note in data.notes) == bool(entry.derived)


def test_rows_line_up_where_a_mean_could_not_tell(suite):
    mixture = load_dataset("mixture")
    assert np.allclose(mixture.responses.sum(axis=1), 1, atol=0.01)
    scores = PCA(10, svd_solver="full").fit_transform(mixture.curves.matrix)
    assert LinearRegression().fit(scores, mixture.responses).score(scores, mixture.responses) > 0.9
    # The first mixture is pure water, whose band at 970 nm grows as it warms.
    band = mixture.curves.matrix[:12, 270] - mixture.curves.matrix[:12, 100]
    assert np.corrcoef(band, mixture.curves.covariates["temperature"][:12])[0, 1] > 0.99

    growth = load_dataset("berkeley_growth")
    male = growth.curves.covariates["male"].to_numpy() == 1
    assert growth.responses[male].mean() > growth.responses[~male].mean() + 10

    bikes = load_dataset("bikeshare")
    # Saturday 1 January 2011.
    assert list(bikes.responses[0]) == [331, 654]
    assert list(bikes.curves.covariates["workingday"][:4]) == [0, 0, 1, 1]


def test_a_caller_cannot_change_what_the_next_one_gets(suite):
    load_dataset("yarn").curves.matrix[:] = 0
    assert load_dataset("Yarn").curves.matrix.any()


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match="unknown data set 'tecatr'; did you mean 'tecator'"):
        load_dataset("tecatr")


def test_each_set_is_read_in_one_way():
    assert {entry.name for entry in catalogue() if entry.read is None} == set(RECIPES)


def test_the_catalogue_imports_nothing_heavy():
    code = (
        "import sys; from benchbench.simulations.real import catalogue; "
        "print(len(catalogue()), {'numpy', 'pandas', 'pooch'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "31 set()"
