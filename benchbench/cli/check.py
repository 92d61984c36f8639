"""`benchbench check NAME`: run the conformance suite on a method or a scenario."""

import faulthandler
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.core.errors import InputError
from benchbench.core.names import plain
from benchbench.plugins.folder import USUAL_FOLDER
from benchbench.plugins.r.script import inspect_method
from benchbench.plugins.registry import Registry, one_line

if TYPE_CHECKING:
    from benchbench.plugins.conformance import Check


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench check", description="Check that a plugin does what studies rely on."
    )
    parser.add_argument("name", help=f"a method or scenario; {USUAL_FOLDER}/ is searched too")
    given = with_plugin_dir(parser, arguments)
    registry = Registry(given.plugin_dir)
    known = map(plain, [*registry.methods, *registry.scenarios])
    if not given.plugin_dir and plain(given.name) not in known and USUAL_FOLDER.is_dir():
        registry = Registry(USUAL_FOLDER)

    from threadpoolctl import threadpool_limits

    name, checks, subject = _prepare(registry, given.name)
    faulthandler.enable(2)  # shows where native code crashes
    with threadpool_limits(1), warnings.catch_warnings(record=True, action="always") as caught:
        failures = _run(checks, subject)
    for text in dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught):
        print(f"warning  {text}")
    print(f"{name} fails {failures} of the checks" if failures else f"{name} passes all checks")
    return 1 if failures else 0


def _prepare(registry: Registry, name: str) -> tuple[str, Sequence["Check"], Any]:
    from benchbench.plugins import conformance, scenario_checks
    from benchbench.study.plan import settings

    if plain(name) in set(map(plain, registry.scenarios)) - set(map(plain, registry.methods)):
        scenario = registry.scenario(name)
        try:
            design = settings.make_design(scenario, {})
            with settings.blaming("its outline"):
                design.outline()
        except InputError as error:
            raise InputError(f"cannot check {scenario.name} at its defaults: {error}") from None
        return scenario.name, scenario_checks.SCENARIO_CHECKS, design
    if plain(name) in map(plain, registry.metrics):
        raise InputError(f"'{name}' is a metric; check takes a method or a scenario")
    method = registry.method(name)
    if fault := inspect_method(method).syntax_error:
        raise InputError(f"method '{method.name}' does not load: {fault}")
    with settings.blaming(f"method '{method.name}'"):
        model = registry.make_method(method.name)
        if hasattr(model, "unavailable") and (reason := model.unavailable()):
            raise InputError(f"cannot check {method.name}: {reason}; install that first")
    return method.name, conformance.METHOD_CHECKS, conformance.Trial(method, model)


def _run(checks: Sequence["Check"], subject: Any) -> int:
    failures = 0
    for check in (check for check in checks if check.applies(subject)):
        try:
            check.run(subject)
        except (Exception, SystemExit) as error:
            failures += 1
            print(f"FAILED   {check.name}: {one_line(error)}{_place(error)}")
            print(f"         to mend: {check.remedy}", flush=True)
            if check.is_basic:
                print("         the other checks wait for this one")
                break
        else:
            print(f"ok       {check.name}", flush=True)
    return failures


def _place(error: BaseException) -> str:
    """The last line of the user's own code that the error passed through."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        path, module = Path(frame.f_code.co_filename), frame.f_globals.get("__name__", "")
        if "site-packages" not in path.parts and module.partition(".")[0] not in (
            "benchbench",
            *sys.stdlib_module_names,
        ):
            return f" ({path.name}, line {line})"
    return ""
