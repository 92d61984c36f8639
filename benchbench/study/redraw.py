"""Draws again the data that a finished study's fits saw."""

import random
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchbench.core.design import Replicate
from benchbench.core.digests import data_signature, same_data
from benchbench.core.errors import InputError
from benchbench.core.names import plain
from benchbench.core.results import Results, Setting
from benchbench.plugins.registry import Plugin
from benchbench.study.config.arguments import Arguments
from benchbench.study.config.compose import compose
from benchbench.study.config.keys import Options, Request, read_configs
from benchbench.study.execute.worker import Bench
from benchbench.study.plan.planning import Plan
from benchbench.study.plan.settings import blaming
from benchbench.study.plan.tasks import Task
from benchbench.study.store import saved_config

Choice = int | str | Mapping[str, Any] | None


def saved_study(output: Path) -> tuple[Options, list[Request]]:
    if not (path := output / saved_config.NAME).is_file():
        raise InputError(
            f"{output} has no {saved_config.NAME}; give the folder that a finished study wrote, "
            "not that of a merged report"
        )
    return read_configs(compose(Arguments(file=path)).configs)


def redrawn(
    results: Results,
    output: Path,
    given: Mapping[str, Plugin] | None,
    choice: Choice,
    replicate: int,
    seed: int | None,
) -> Replicate:
    key = _chosen(results.settings, choice)
    rows = [row for row in results.rows if row.setting == key]
    seeds = sorted({row.seed for row in rows})
    if seed not in seeds and (seed is not None or len(seeds) > 1):
        raise InputError(f"give the seed, one of: {', '.join(map(str, seeds))}")
    rows = [row for row in rows if seed in (None, row.seed)]
    if not (own := [row for row in rows if row.replicate == replicate]):
        last = max(row.replicate for row in rows)
        raise InputError(f"there is no replicate {replicate}; they run from 0 to {last}")
    options, requests = saved_study(output)
    options = replace(options, metric="mspe", metrics=[], refit=())
    scenario = results.settings[key].simulation
    plan = Plan(options, [r for r in requests if r.scenario == scenario], (), given, data_only=True)
    changed = f"the code or the files of {scenario} have changed since the study ran; run it again"
    if key not in plan.sources:
        raise InputError(changed)
    with threadpool_limits(1), blaming(f"scenario '{scenario}'"), _own_generators():
        data = Bench(plan.session).draw(Task(plan.sources[key], own[0].seed, replicate))
    if not all(same_data(row.signature, data_signature(data)) for row in own):
        raise InputError(changed)
    return data


@contextmanager
def _own_generators() -> Iterator[None]:
    """A draw seeds the global generators, which are the caller's here."""
    python, numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)


def _chosen(settings: Mapping[str, Setting], choice: Choice) -> str:
    keys = list(settings)
    if isinstance(choice, int | np.integer):
        found = keys[choice : choice + 1] if choice >= 0 else []
    elif isinstance(choice, str):
        found = [k for k, s in settings.items() if plain(choice) in map(plain, [k, *_texts(s)])]
    else:
        wanted = dict(choice or {})
        found = [
            key for key, s in settings.items() if all(_has(s, *pair) for pair in wanted.items())
        ]
    if len(found) == 1:
        return found[0]
    first = {s.simulation: s.parameters for s in reversed(list(settings.values()))}
    varying = {
        k for s in settings.values() for k, v in s.parameters.items() if v != first[s.simulation][k]
    }
    listed = [
        " ".join(
            [
                f"{number}:",
                s.simulation,
                *(f"{k}={v}" for k, v in s.parameters.items() if k in varying),
            ]
        )
        for number, s in enumerate(settings.values())
    ]
    shown = "; ".join(listed[:12]) + "; ..." * (len(listed) > 12)
    raise InputError(f"{len(found)} settings match; name one by its number or its values ({shown})")


def _texts(setting: Setting) -> list[str]:
    return [setting.simulation, *(v for v in setting.parameters.values() if isinstance(v, str))]


def _has(setting: Setting, key: str, value: Any) -> bool:
    if key in ("simulation", "name"):
        return plain(str(value)) == plain(setting.simulation)
    return bool(setting.parameters.get(key.removeprefix("simulation."), ...) == value)
