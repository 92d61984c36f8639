import numpy as np
import pandas as pd
import pytest

from benchbench import InputError
from benchbench.cli import main
from benchbench.plugins.registry import Registry
from benchbench.simulations.file import File
from benchbench.study.plan.settings import setting_key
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


def with_columns(tmp_path, values=h.X, **columns):
    cells = h.turned([[name, *column] for name, column in columns.items()])
    rows = [[*row, *more] for row, more in zip(h.wide(values=values), cells, strict=True)]
    return h.save(tmp_path / "more.csv", rows)


def test_the_released_key_and_split_stay(table):
    scenario = Registry(None).scenario("file")
    plain = design(table)
    assert setting_key(scenario, plain) == "b79373b2e14e16f1b3ad"
    assert rows_of(plain.replicate(5, 1).Y_test) == [5, 7, 9, 10]
    assert design(table, gaps="fill", missing_responses="keep").identity() == plain.identity()


def test_covariates_travel_with_their_samples_and_count_in_the_key(tmp_path):
    sex = ["f", "m"] * 7
    path = with_columns(tmp_path, age=range(h.N), sex=sex)
    both = design(path, covariates=["age", "sex"])
    data = both.replicate(0, 0)
    rows = rows_of(data.Y_test)
    assert data.X_test.covariates.to_dict("list") == {"age": rows, "sex": [sex[i] for i in rows]}
    assert both.outline().n_covariates == 2
    before = both.identity()
    assert before != design(path).identity()
    with_columns(tmp_path, age=range(h.N), sex=["ff", *sex[1:]])
    assert both.identity() != before


def test_scales_come_from_the_observed_values(tmp_path):
    headers = [f"{name}_{at}" for name in ("nir", "mir") for at in h.GRID]
    rows = h.wide(headers=headers, values=np.hstack([h.X, h.X2]))
    for row in rows[1:8]:
        row[2] = row[20] = ""
    holes = design(h.save(tmp_path / "a.csv", rows), gaps="fill", missing_responses="keep")
    data = holes.replicate(0, 0)
    assert len(data.Y_train) + len(data.Y_test) == h.N and data.X_train.has_gaps
    assert np.isnan(data.Y_train[:, 1]).any()
    np.testing.assert_allclose(data.response_scales, np.nanstd(data.Y_train, axis=0, ddof=1))
    for j in range(2):
        assert np.nanvar(data.X_train.curve(j), axis=0).mean() == pytest.approx(1, rel=0.05)


def test_the_users_own_test_set_replaces_the_splits(tmp_path):
    path = with_columns(tmp_path, part=["train"] * 10 + ["test"] * 4, farm=np.arange(h.N) // 3)
    own = design(path, split="part")
    outline = own.outline()
    assert outline.fixed_split and own.natural_replicates == 1 and not outline.warnings
    assert rows_of(own.replicate(3, 2).Y_test) == [10, 11, 12, 13]
    assert own.identity() != design(path).identity()
    [warning] = design(path, split="part", groups="farm").outline().warnings
    assert warning.startswith("2 of the 4 test samples share their group")
    with pytest.raises(InputError, match=r"split=part and simulation\.folds conflict"):
        design(path, split="part", folds=3)
