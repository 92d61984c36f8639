"""What `fit` and `bootstrap` share: a method and its training data, from the command line."""

import argparse
import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.cli.shared.data_arguments import add_reading, reading_options, tell
from benchbench.core.errors import InputError
from benchbench.plugins.hooks import Method
from benchbench.plugins.registry import Registry, one_line
from benchbench.report import text
from benchbench.study.terminal import say, with_progress

if TYPE_CHECKING:
    from benchbench.data.dataset.assembly import Dataset
    from benchbench.models.refits import Refits

_DEFAULT = "ebayes"


def add_training(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    add = parser.add_argument
    add("data", nargs="+", metavar="DATA", help="files, folders or patterns of the training data")
    add("--method", help=f"a name that `list` shows, such as auto (default: {_DEFAULT})")
    add("--param", action="append", default=[], metavar="KEY=VALUE", help="a method's parameter")
    add(
        "--preprocess",
        action="append",
        default=[],
        metavar="STEPS",
        help="such as snv,d1:15 or crop:900:1700,log; see docs/reference/preprocessing.md",
    )
    add("--no-scale-curves", action="store_true", help="leave several curves in their own units")
    add("--no-scale-responses", action="store_true", help="leave the responses in their own units")
    add("--seed", type=int, default=0, help="for folds, resamples and the method (default: 0)")
    add("--jobs", type=int, help="processes (default: all cores for resamples, else 1)")
    add_reading(parser, without)


def method_parameters(given: argparse.Namespace) -> dict[str, Any]:
    params = {}
    for pair in given.param:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--param takes KEY=VALUE, such as n_basis=20, not '{pair}'")
        try:
            params[key] = json.loads({"none": "null"}.get(value.lower(), value.lower()))
        except ValueError:
            params[key] = value
    return params


_registry = cache(Registry)


def _plugin_dir(given: argparse.Namespace) -> Path | None:
    """Absolute, since workers may have started elsewhere."""
    return given.plugin_dir and given.plugin_dir.expanduser().absolute()


def step_names(given: argparse.Namespace) -> list[str]:
    """A list may be typed as in a study, [a,b], and the flag may be repeated."""
    return [step.strip() for steps in given.preprocess for step in steps.strip("[] ").split(",")]


def _make(plugin_dir: Path | None, name: str, params: dict[str, Any], steps: list[str]) -> Any:
    from benchbench.preprocessing import with_steps

    return with_steps(_registry(plugin_dir).make_method(name, **params), steps)


def _maker(given: argparse.Namespace, method: Method) -> Callable[[], Any]:
    options = method_parameters(given), step_names(given)
    return partial(_make, _plugin_dir(given), method.name, *options)


def chosen_method(given: argparse.Namespace) -> Method:
    """The method, once it is known to run here with these parameters."""
    from benchbench.plugins.adapter import unavailable

    method = _registry(_plugin_dir(given)).method(
        _DEFAULT if given.method is None else given.method
    )
    with blamed_on(method):
        reason = unavailable(_maker(given, method)())
    if reason:
        raise InputError(f"{method.name} cannot run here: {reason}")
    return method


def training_data(given: argparse.Namespace, files: list[Path]) -> "Dataset":
    from benchbench.data.dataset.reading import read_dataset, require_learnable

    data = read_dataset(files, reading_options(given))
    tell(data)
    require_learnable(data)
    return data


def refits_of(given: argparse.Namespace, method: Method, data: "Dataset", many: bool) -> "Refits":
    """`many` fits repay the seconds that it takes to start workers."""
    from benchbench.models.refits import Recipe, Refits
    from benchbench.plugins.adapter import uses_covariates

    if data.curves.n_curves > 1 and not method.many_curves:
        raise InputError(
            f"{method.name} takes one curve for each sample, and the data have "
            f"{data.curves.n_curves}; pick one with --curves, or choose another --method"
        )
    make = _maker(given, method)
    if data.curves.covariates is not None and not uses_covariates(make()):
        say(f"warning: {method.name} does not declare that it uses covariates")
    recipe = Recipe(make, not given.no_scale_curves, not given.no_scale_responses)
    jobs = (-1 if many else 1) if given.jobs is None else given.jobs
    return Refits(recipe, data.curves, data.responses, given.seed, jobs, with_progress)


@contextmanager
def blamed_on(method: Method) -> Iterator[None]:
    """A method's exception, and each of its warnings, as one line."""
    with warnings_as_lines():
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{method.name} failed ({one_line(error)}); check --param, or try another --method"
            ) from None


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        yield
    for message in dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught):
        say(f"warning: {text.one_line(message)}")
