"""Hands a study to one of Hydra's launchers, as one job for each setting."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra

from benchbench.core.errors import InputError
from benchbench.plugins.registry import one_line
from benchbench.study.config.compose import quoted
from benchbench.study.execute import machine, run
from benchbench.study.execute.pool import run_locally
from benchbench.study.plan.planning import Plan
from benchbench.study.plan.tasks import Task


def launch(plan: Plan, tasks: Sequence[Task], hydra_arguments: Sequence[str], command: str) -> None:
    """Returns when all jobs have ended; their records are then in the store."""
    if plan.options.scheduler:
        raise InputError("a Dask scheduler and a Hydra launcher do the same job; give only one")
    by_setting: dict[str, list[Task]] = {}
    for task in tasks:
        by_setting.setdefault(task.source.key, []).append(task)
    shares = [(plan.settings[key], own) for key, own in by_setting.items()]
    # The launcher already fills the cores, so a job takes one unless told otherwise.
    session, store, jobs = plan.session, plan.options.store, plan.options.jobs or 1

    def job(config: Any) -> None:
        setting, own = shares[config.job]
        workers, _ = machine.worker_count(jobs, [setting])
        for _record in run.recorded(run_locally(session, own, workers), store, command):
            pass

    arguments = [*hydra_arguments, f"+job=range({len(shares)})", *_folders(plan.options.output)]
    try:
        _hydra_main(job, ["--multirun", *arguments])
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"the launcher failed ({one_line(error)[:300]}); see the logs in "
            f"'{plan.options.output / 'hydra'}', then run again: finished fits are kept"
        ) from None


def _folders(output: Path) -> list[str]:
    return [f"hydra.sweep.dir={quoted(output / 'hydra')}", "hydra.output_subdir=null"]


def _hydra_main(job: Callable[[Any], None], arguments: list[str]) -> None:
    application = hydra.main("pkg://benchbench.conf", "config", version_base="1.3")(job)
    # Hydra reads its arguments from the process, and would print a traceback and exit.
    with (
        patch.object(sys, "argv", ["benchbench", *arguments]),
        patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
    ):
        application()
