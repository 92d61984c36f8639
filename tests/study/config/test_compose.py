"""What users of Hydra expect of it."""

import os
import shlex
import subprocess

import hydra
import pytest
import yaml
from hydra.core.global_hydra import GlobalHydra
from hypothesis import given
from hypothesis import strategies as st

from benchbench import InputError
from benchbench.study.config.arguments import Arguments
from benchbench.study.config.compose import compose
from benchbench.study.config.keys import read_configs
from benchbench.study.config.overrides import read_override
from tests.study.helpers import COMMAND, PLUGINS, plan_of, study, write_files


def configs_of(line, file=None):
    words = shlex.split(line)
    return compose(Arguments([w for w in words if w != "-m"], "-m" in words, None, file)).configs


@pytest.mark.parametrize(
    ("defaults", "line", "scenarios", "replicates"),
    [
        ("[base, _self_]", "", {"sim2"}, 3),
        ("[_self_, base]", "", {"sim2"}, 7),
        ("[config, {simulation: sim3}]", "", {"sim3"}, 3),
        ("[{override simulation: sim4}]", "", {"sim4"}, 3),
        ("[{simulation: quiet}]", "simulation=corn", {"corn"}, 3),
        ("[{experiment: table1}]", "", {"sim1", "sim2"}, 3),
        ("[{experiment: table1}]", "experiment=table2", {"sim3", "sim4"}, 3),
    ],
)
def test_a_defaults_list_composes(here, defaults, line, scenarios, replicates):
    files = {
        "mine.yaml": f"defaults: {defaults}\nreplicates: 3",
        "base.yaml": "simulation: sim2\nreplicates: 7",
        "simulation/quiet.yaml": "name: sim1\nsigma: 0",
    }
    _, requests = read_configs(configs_of(line, write_files(here, files) / "mine.yaml"))
    assert {(r.scenario, r.replicates) for r in requests} == {(s, replicates) for s in scenarios}
    assert not any(request.shared_values for request in requests)


def test_a_config_that_the_built_in_one_would_hide_is_refused(here):
    write_files(here, {"mine.yaml": "defaults: [config]", "config.yaml": "seed: 4"})
    with pytest.raises(InputError, match=r"would ignore.*config\.yaml"):
        configs_of("", here / "mine.yaml")


@pytest.mark.parametrize(
    ("line", "folder"),
    [
        ("'output=${hydra:runtime.cwd}/out'", "out"),
        ("hydra.run.dir=runs/one", "runs/one"),
        ("'hydra.run.dir=runs/${simulation.name}'", "runs/sim1"),
        ("-m hydra.sweep.dir=swept", "swept"),
        ("hydra.run.dir=runs output=own", "own"),
        ("", "reports/sim1"),
    ],
)
def test_hydras_keys_name_the_output_folder(here, line, folder):
    assert read_configs(configs_of(f"simulation=sim1 {line}"))[0].output == here / folder


def test_glob_sweeps_scenarios_with_and_without_files():
    def names(line):
        return [config["simulation"]["name"] for config in configs_of(line)]

    assert names("-m 'simulation=glob(sim*)'") == ["sim1", "sim2", "sim3", "sim4"]
    assert names(f"-m {PLUGINS} 'simulation=glob([t*,spi*])'") == ["spiky", "toy"]


@given(st.integers(-50, 50), st.integers(1, 30), st.integers(1, 9))
def test_a_range_has_the_decimals_that_were_typed(start, length, step):
    text = f"x=range({start / 10},{(start + length) / 10},{step / 10})"
    expected = [tenths / 10 for tenths in range(start, start + length, step)]
    assert read_override(text, True, list).values == expected


def test_overrides_are_read_under_optimisation(here):
    line = ["-m", "simulation=sim1", "simulation.n=range(20,22)", "params={a:{b:1}}", "-c", "job"]
    environment = os.environ | {"PYTHONOPTIMIZE": "1"}
    printed = subprocess.check_output([*COMMAND, *line], env=environment, text=True)
    found = [(c["simulation"]["n"], c["params"]) for c in yaml.safe_load_all(printed)]
    assert found == [(20, {"a": {"b": 1}}), (21, {"a": {"b": 1}})]


def test_info_shows_hydras_account(here):
    printed = subprocess.check_output([*COMMAND, "+experiment=paper", "--info"], text=True)
    assert "Defaults Tree" in printed and "experiment: paper" in printed
    assert not list(here.iterdir())


def test_a_users_own_hydra_application_goes_on(here):
    write_files(here, {"own/config.yaml": "colour: red"})
    with hydra.initialize_config_dir(str(here / "own"), version_base="1.2"):
        own = GlobalHydra.instance().hydra
        assert study("simulation=sim1", "methods=[mean]", "replicates=1").code == 0
        assert GlobalHydra.instance().hydra is own and hydra.compose("config").colour == "red"


def test_grids_of_parameters_and_values_that_vary_together(here):
    text = """
        replicates: 1
        methods:
          - {method: new.Sm, grid: {n_basis: [8, 12], cv: [3]}}
          - {method: pls, grid: [{preprocess: [snv]}, {preprocess: [snv, d1]}]}
          - {method: ridge, label: snv-ridge, preprocess: [snv]}
        scenarios:
          sim3:
            cases: [{n: 50, p: 10}, {n: 100, p: 20}]
            grid: {sigma: [0.1, 1]}
          sim1:
            grid: [{n: 30, m: 1}, {n: 40, m: 2}]
    """
    plan = plan_of([], file=write_files(here, {"mine.yaml": text}) / "mine.yaml")
    assert list(plan.entrants) == [
        *("new.Sm(n_basis=8)", "new.Sm(n_basis=12)"),
        *("pls(preprocess=[snv])", "pls(preprocess=[snv,d1])", "snv-ridge"),
    ]
    values = [setting.parameters for setting in plan.settings.values()]
    assert [(v["n"], v.get("p"), v["sigma"], v["m"]) for v in values] == [
        *((50, 10, 0.1, 5), (50, 10, 1, 5), (100, 20, 0.1, 5), (100, 20, 1, 5)),
        *((30, None, 0.1, 1), (40, None, 0.1, 2)),
    ]
