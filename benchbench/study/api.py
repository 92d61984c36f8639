"""Running a study from Python, and opening one that has run."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.study.conduct import Run, nearby
from benchbench.study.config.arguments import StudyParser, study_arguments
from benchbench.study.config.compose import compose
from benchbench.study.finished import Study
from benchbench.study.plan.given import Given
from benchbench.study.store.running import results_so_far
from benchbench.study.terminal import say


def run_study(*overrides: str | Path, **keys: Any) -> Study:
    """Run a study as the command line does, with the same store and the same reports.

    `overrides` are that command's arguments, such as `"simulation=sim3"`, `"-m"` or a config file.
    `keys` are config keys with Python values. Among `methods` may be regressors and their classes,
    among `metrics` functions, and `simulation` may be a `Design`.

    Bad input raises `InputError`. A fit that fails does not: its row says why.
    """
    texts, given = list(map(str, overrides)), Given()
    arguments = study_arguments(StudyParser(add_help=False).parse_intermixed_args(texts))
    values = _for_config(given.named(keys))
    shown = [*map(repr, texts), *(f"{key}={value!r}" for key, value in values.items())]
    composed = compose(replace(arguments, values=values))
    run = Run(composed, f"run_study({', '.join(shown)})", given.plugins)
    if run.plan.options.replay:
        return Study(run.replay(), run.plan.options.output, given.plugins)
    study = Study(run.conduct(), run.plan.options.output, given.plugins)
    say(f"Reports are in {shlex.quote(nearby(study.output))}")
    run.tell_failures()
    return study


def load_study(folder: str | Path) -> Study:
    """The study in an output folder: the rows so far, if it is still running."""
    output = Path(folder).expanduser().absolute()
    return Study(results_so_far(output), output)


def _for_config(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_config(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_for_config, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value).replace("${", r"\${") if isinstance(value, Path) else value
