import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from benchbench import Curves, InputError
from benchbench.cli import main
from benchbench.plugins.registry import Registry
from benchbench.simulations.real import catalogue, load_dataset
from benchbench.simulations.real.design import Real
from benchbench.simulations.real.entries import entry
from benchbench.simulations.splits import fixed_fold, fixed_split
from benchbench.study.plan.settings import make_design, setting_key

ROOT = Path(__file__).parents[3]
# Published results are paired with everyone's by these. They must never change.
PINS = json.loads(Path(__file__).with_name("pins.json").read_text())
NAMES = [entry.name for entry in catalogue()]


def sides(design, index):
    return design._split(design._curves(), 0, index)


def held_rows(design, index):
    return sides(design, index)[1]


def key_of(**keys):
    scenario = Registry(None).scenario("real")
    return setting_key(scenario, make_design(scenario, keys))


def splits_digest(name):
    rows = [[side.tolist() for side in sides(Real(set=name), index)] for index in range(10)]
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:12]


def test_the_setting_keys_are_pinned_and_need_no_file():
    assert {name: key_of(set=name) for name in NAMES} == {n: pin[0] for n, pin in PINS.items()}


def test_the_splits_are_pinned(suite):
    assert {name: splits_digest(name) for name in NAMES} == {n: pin[1] for n, pin in PINS.items()}


def test_a_split_follows_the_documented_rule():
    curves = Curves(np.arange(80.0).reshape(40, 2))
    order = sorted(range(40), key=lambda row: hashlib.sha256(f"toy/3/0/{row}".encode()).digest())
    train, test = fixed_split(curves, 10, "toy", 3)
    assert (list(test), list(train)) == (sorted(order[:10]), sorted(order[10:]))


def test_few_groups_give_different_test_sets_while_there_are_any():
    curves = Curves(np.arange(40.0).reshape(20, 2), groups=np.arange(20) // 4)
    held = [tuple(fixed_split(curves, 4, "toy", index)[1]) for index in range(7)]
    assert len(set(held[:5])) == 5 and set(held[5:]) <= set(held[:5])


def test_each_round_of_folds_tests_every_group_once():
    curves = Curves(np.arange(60.0).reshape(30, 2), groups=np.arange(30) // 3)
    held = [fixed_fold(curves, 5, "toy", index)[1] for index in range(10)]
    assert sorted(np.concatenate(held[:5])) == sorted(np.concatenate(held[5:])) == [*range(30)]
    assert all(len(set(rows // 3)) == 2 for rows in held)
    assert not np.array_equal(held[:5], held[5:])


@pytest.mark.parametrize("name", NAMES)
def test_groups_and_identical_curves_stay_on_one_side(suite, name):
    for index in (0, 9):
        data = Real(set=name, scale_curves=False).replicate(0, index)
        train, test = data.X_train, data.X_test
        assert {row.tobytes() for row in train.matrix}.isdisjoint(r.tobytes() for r in test.matrix)
        assert train.groups is None or set(train.groups).isdisjoint(test.groups)
        assert 0.13 < len(test) / entry(name).samples < 0.36
        assert np.isfinite(data.Y_test).any(axis=0).all()
        assert np.allclose(data.response_scales, np.nanstd(data.Y_train, axis=0, ddof=1))


@pytest.mark.parametrize(("name", "size"), [("poblenou", 7), ("bikeshare", 7), ("adelaide", 13)])
def test_consecutive_days_are_held_out_in_blocks(suite, name, size):
    rows, block = held_rows(Real(set=name), 0), np.arange(len(load_dataset(name).ids)) // size
    assert np.array_equal(rows, np.flatnonzero(np.isin(block, block[rows])))


def test_the_splits_follow_shuffle_but_neither_seed_nor_covariates(suite):
    full, alone = Real(set="sofa"), Real(set="sofa", covariates=False)
    first, second = full.replicate(1, 4), alone.replicate(2, 4)
    assert np.array_equal(first.Y_test, second.Y_test)
    assert list(first.X_test.covariates) == ["age", "male", "Charlson"]
    assert second.X_test.covariates is None
    assert (full.outline().n_covariates, alone.outline().n_covariates) == (3, 0)
    assert list(Real(set="sofa", covariates=["Male"]).replicate(0, 0).X_test.covariates) == ["male"]
    assert not np.array_equal(held_rows(full, 4), held_rows(Real(set="sofa", shuffle=1), 4))
    assert key_of(set="sofa") != key_of(set="sofa", covariates=False)
    assert key_of(set="yarn") == key_of(set="Yarn", covariates=False)


def test_a_cap_thins_the_training_samples_and_leaves_the_test_set(suite):
    sizes = [None, 1000, 50]
    whole, most, few = (sides(Real(set="photometry_licks", max_train=n), 2) for n in sizes)
    assert [len(whole[0]) + len(whole[1]), len(most[0]), len(few[0])] == [2120, 1000, 50]
    assert set(few[0]) < set(most[0]) < set(whole[0]) and np.array_equal(few[1], whole[1])
    assert len({key_of(set="photometry_licks", max_train=n) for n in sizes}) == 3
    assert len({key_of(set="yarn", max_train=n) for n in sizes}) == 1


def test_the_published_split_has_its_record_and_its_warning(suite):
    design = Real(set="tecator", split="published")
    outline = design.outline()
    assert (outline.n_train, outline.n_test, design.natural_replicates) == (172, 43, 1)
    assert outline.fixed_split and outline.kind == "spectra"
    assert [(record.response, record.rmse) for record in outline.records] == [("Fat", 0.36)]
    assert outline.warnings[0].startswith("7 of the 43 test samples share their curves")
    assert np.array_equal(design.replicate(0, 3).Y_test, load_dataset("tecator").responses[172:])
    drawn = Real(set="tecator").outline()
    assert not (drawn.records or drawn.warnings or drawn.fixed_split)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "simulation.set=tecator"),
        ({"set": "peech"}, "did you mean 'peach'"),
        ({"set": "peach", "split": "published"}, "no published split.*tecator"),
        ({"set": "yarn", "split": "published", "folds": 3}, "conflict"),
        ({"set": "yarn", "split": "published", "shuffle": 3}, "shuffle conflict"),
        ({"set": "sofa", "covariates": ["sex"]}, "unknown covariate of sofa 'sex'"),
    ],
)
def test_mistakes_are_named_before_any_download(keys, message):
    with pytest.raises(InputError, match=message):
        Real(**keys).outline()


@pytest.mark.parametrize("experiment", ["real", "real_published"])
def test_the_experiments_hold_every_set(experiment):
    config = yaml.safe_load((ROOT / "conf" / "experiment" / f"{experiment}.yaml").read_text())
    expected = [entry.name for entry in catalogue() if entry.published or experiment == "real"]
    assert config["scenarios"]["real"]["grid"]["set"] == expected


def test_a_study_scores_the_published_test_set(suite, tmp_path):
    where = [f"output={tmp_path / 'out'}", f"store={tmp_path / 'store'}", "jobs=1"]
    assert (
        main(["+experiment=real_published", "simulation.set=yarn", "methods=[mean]", *where]) == 0
    )
    train, test = np.split(load_dataset("yarn").responses, [21])
    [error] = pd.read_csv(tmp_path / "out" / "results.csv")["mspe"]
    assert error == pytest.approx(np.mean((test - train.mean()) ** 2) / train.var(ddof=1), 1e-5)
