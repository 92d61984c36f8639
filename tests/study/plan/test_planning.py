from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from benchbench.study.config.arguments import Arguments
from benchbench.study.config.compose import compose
from benchbench.study.config.keys import read_configs
from benchbench.study.store import saved_config as saved
from tests.study.helpers import TOY, plan_of, write_files


def requests_of(line):
    return read_configs(compose(Arguments(line.split())).configs)[1]


def test_the_paper_experiment_has_the_papers_grids():
    requests = requests_of("+experiment=paper")
    counts = {"sim1": 9, "sim2": 9, "sim3": 18, "sim4": 18, "corn": 1}
    assert Counter(request.scenario for request in requests) == counts
    assert {(r.replicates, r.params["fpcr"]["max_components"]) for r in requests} == {(100, 8)}


@pytest.mark.parametrize("table", ["table1", "table2"])
def test_each_setting_of_a_table_has_published_values_for_its_methods(table):
    plan = plan_of(f"+experiment={table} replicates=1 exclude=[ebayes,forward-splines]")
    for (key, _, _), labels in plan.blocks.items():
        assert set(labels) == set(plan.settings[key].outline.published)


def test_the_command_line_narrows_an_experiment():
    line = "+experiment=table2 methods=[mean] simulation.m=5 simulation.lag=2"
    plan = plan_of(f"{line} replicates=2 scenarios.sim4.replicates=1")
    assert Counter(cell.task.source.scenario for cell in plan.cells) == {"sim3": 12, "sim4": 3}
    for narrowing in "simulation=sim4", "~scenarios.sim3":
        assert len(plan_of(f"{line} {narrowing}").settings) == 3


def test_the_stress_experiment_skips_what_does_not_suit():
    plan = plan_of("+experiment=stress methods=[pfr] replicates=1")
    skipped = {cell.task.source.scenario for cell in plan.cells if cell.skip}
    assert skipped == {"dense", "full_rank", "heavy_tails", "no_signal"}


def test_sim3_alone_is_the_papers_first_setting():
    plan = plan_of("simulation=sim3 methods=[mean]")
    (setting,) = plan.settings.values()
    assert setting.parameters.items() >= {"rho": 0.2, "sigma": 0.1, "m": 5}.items()
    assert len(plan.cells) == 10


def test_a_sweep_is_one_study_with_a_label_for_each_value():
    plan = plan_of(["-m", *TOY, "simulation.sigma=1,1.0,2", "+params.NOISY.shift=range(1,3)"])
    assert list(plan.entrants) == ["noisy(shift=1)", "mean", "noisy(shift=2)"]
    assert len(plan.cells) == len({cell.key for cell in plan.cells}) == 2 * 3 * 6


def test_labels_take_parameters_and_can_be_picked_or_excluded(here):
    text = """
        simulation: sim1
        methods:
          - {method: new.Sm, label: coarse, params: {n_basis: 8}}
          - {method: new.Sm, label: fine}
        params: {new_sm: {n_basis: 20, cv: 3}}
    """
    file = write_files(here, {"mine.yaml": text}) / "mine.yaml"
    entrants = plan_of("+params.fine.cv=4", file=file).entrants
    assert entrants["coarse"].parameters == {"n_basis": 8, "cv": 3}
    assert entrants["fine"].parameters == {"n_basis": 20, "cv": 4}
    assert list(plan_of("methods=[coarse,mean]", file=file).entrants) == ["coarse", "mean"]
    assert list(plan_of("exclude=[coarse]", file=file).entrants) == ["fine"]


def test_own_configs_load_from_their_folder(here):
    files = {
        "conf/simulation/quiet.yaml": "name: sim2\nsigma: 0.5",
        "conf/experiment/mine.yaml": """\
            # @package _global_
            methods: [mean]
            hydra: {mode: MULTIRUN, sweeper: {params: {simulation.m: "1,2"}}}
        """,
    }
    plan = plan_of("+experiment=mine simulation=quiet", write_files(here, files) / "conf")
    found = [
        (s.simulation, s.parameters["sigma"], s.parameters["m"]) for s in plan.settings.values()
    ]
    assert found == [("sim2", 0.5, 1), ("sim2", 0.5, 2)]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    output = f"output='{tmp_path_factory.mktemp('output')}'"
    return plan_of(["-m", *TOY, output, "simulation.p=1,3", "seed=0,1", "+params.noisy.shift=1,2"])


def test_the_saved_config_plans_the_same_fits_from_elsewhere(here, sweep):
    saved.save_config(sweep)
    again = plan_of([], file=sweep.options.output / "config.yaml")
    assert [(c.key, c.label) for c in again.cells] == [(c.key, c.label) for c in sweep.cells]
    assert again.options.store == sweep.options.store


@given(st.text("a1 ${}\\'\":#é?.e", max_size=8))
def test_text_survives_the_saved_config(text):
    written = OmegaConf.to_yaml(saved._literal({"label": text + "x"}))
    assert OmegaConf.to_container(OmegaConf.create(written), resolve=True) == {"label": text + "x"}
