import numpy as np
import pandas as pd
import pytest

from benchbench import InputError
from benchbench.cli import main
from benchbench.simulations.file import File
from tests.data import helpers as h


def design(path, **keys):
    return File(path=str(path), responses=h.RESPONSES, **keys)


def rows_of(Y):
    return [h.Y.tolist().index(row) for row in Y.tolist()]


@pytest.fixture
def table(tmp_path):
    return h.save(tmp_path / "a.csv", h.wide())


def test_each_round_of_folds_tests_every_sample_once(table):
    folds = design(table, folds=4)
    held = [rows_of(folds.replicate(0, index).Y_test) for index in range(8)]
    assert folds.natural_replicates == 4
    assert sorted(np.concatenate(held[:4])) == sorted(np.concatenate(held[4:])) == [*range(h.N)]
    assert held[:4] != held[4:]


@pytest.mark.parametrize(("size", "count"), [(0.5, 7), (3, 3)])
def test_a_split_keeps_curves_with_their_responses(table, size, count):
    data = design(table, test_size=size).replicate(0, 0)
    assert len(data.Y_test) == count and data.response_names == ("fat", "water")
    np.testing.assert_array_equal(data.X_test.matrix, h.X[rows_of(data.Y_test)])
    np.testing.assert_array_equal(data.X_train.matrix, h.X[rows_of(data.Y_train)])


@pytest.mark.parametrize("keys", [{}, {"folds": 3}])
def test_groups_and_identical_samples_stay_on_one_side(tmp_path, keys):
    values = h.X.copy()
    values[13] = values[0]
    rows = [
        [*row, f"farm {(i + 1) // 2}" if i else "farm"]
        for i, row in enumerate(h.wide(values=values))
    ]
    grouped = design(h.save(tmp_path / "a.csv", rows), groups="farm", **keys)
    unit = np.array([0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 0, 0])
    for index in range(12):
        data = grouped.replicate(1, index)
        assert {*unit[rows_of(data.Y_train)]}.isdisjoint(unit[rows_of(data.Y_test)])
        assert data.X_train.groups is not None


def test_scales_come_from_the_training_samples(tmp_path):
    headers = [f"{name}_{at}" for name in ("nir", "mir", "dead") for at in h.GRID]
    values = np.hstack([h.X, h.X2, 0 * h.X + 0.1])
    path = h.save(tmp_path / "a.csv", h.wide(headers=headers, values=values))
    data = design(path).replicate(0, 0)
    train, test = rows_of(data.Y_train), rows_of(data.Y_test)
    for j, X in enumerate([h.X, h.X2]):
        np.testing.assert_allclose(data.X_test.curve(j), X[test] / X[train].var(0).mean() ** 0.5)
    np.testing.assert_allclose(data.X_test.curve(2), 1)
    np.testing.assert_allclose(data.response_scales, h.Y[train].std(axis=0, ddof=1))
    plain = design(path, scale_curves=False, scale_responses=False).replicate(0, 0)
    np.testing.assert_array_equal(plain.X_test.matrix, values[test])
    assert plain.response_scales is None


def test_identity_follows_the_numbers_not_the_file(table, tmp_path):
    before = design(table).identity()
    assert design(h.save(tmp_path / "b.csv", h.long(), ";", ",")).identity() == before
    assert design(table, folds=3).identity() != before
    h.save(table, h.wide(values=h.X + 1e-9))
    assert design(table).identity() != before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"folds": 15}, "too few to split in 15"),
        ({"folds": 1}, "simulation.folds"),
        ({"folds": 3, "test_size": 0.5}, "conflict"),
        ({"test_size": 2.5}, "simulation.test_size"),
        ({"test_size": 25}, "leaves 1 of the 14"),
        ({"header": 99}, "correct simulation.header"),
    ],
)
def test_mistakes_name_the_key(table, keys, message):
    with pytest.raises(InputError, match=message):
        design(table, **keys).outline()


def test_a_constant_response_is_refused(tmp_path):
    rows = [[*row[:2], 5 if i else "water", *row[3:]] for i, row in enumerate(h.wide())]
    with pytest.raises(InputError, match="'water' is 5 in every sample"):
        design(h.save(tmp_path / "a.csv", rows)).outline()


def test_a_study_reports_the_standardised_error(table, tmp_path, capsys):
    keys = [f"path={table}", "responses=[fat,water]", f"folds={h.N}"]
    study = [
        "methods=[mean]",
        "jobs=1",
        f"output={tmp_path / 'out'}",
        f"store={tmp_path / 'store'}",
    ]
    assert main(["simulation=file", *(f"simulation.{key}" for key in keys), *study]) == 0
    others = [np.delete(h.Y, i, axis=0) for i in range(h.N)]
    errors = [
        ((y - Y.mean(0)) ** 2 / Y.var(0, ddof=1)).mean() for y, Y in zip(h.Y, others, strict=True)
    ]
    found = pd.read_csv(tmp_path / "out" / "results.csv")["mspe"]
    np.testing.assert_allclose(sorted(found), sorted(errors), rtol=1e-5)
    assert "12 points from 1100 to 1122" in capsys.readouterr().err
