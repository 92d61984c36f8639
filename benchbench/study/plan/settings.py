"""Turns a scenario's name and values into a design, and gives the design its key."""

import inspect
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchbench.core.design import Design
from benchbench.core.digests import digest, file_digest
from benchbench.core.errors import InputError
from benchbench.plugins.hooks import Scenario, resolve
from benchbench.plugins.registry import one_line
from benchbench.study.config.coercion import as_json, complete, defaults, field_types


@contextmanager
def blaming(plugin: str) -> Iterator[None]:
    """Turns a plugin's exception during planning into one line."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{plugin} cannot be set up ({one_line(error)}); mend it, with the help of `check`"
        ) from error


def design_class(scenario: Scenario) -> type[Design]:
    with blaming(f"scenario '{scenario.name}'"):
        kind = resolve(scenario.design)
    if not (inspect.isclass(kind) and issubclass(kind, Design)):
        raise InputError(f"scenario '{scenario.name}' needs a subclass of benchbench.Design")
    if "__dataclass_fields__" not in vars(kind) and inspect.get_annotations(kind):
        raise InputError(f"put @dataclass(frozen=True) above the class {kind.__name__}")
    if "name" in field_types(kind):
        raise InputError(f"simulation.name is taken; rename that field of {kind.__name__}")
    return kind


def all_values(scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values together with the scenario's defaults."""
    return complete(design_class(scenario), given, "simulation.")


def anchored(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values with paths made absolute, for workers and reruns that start elsewhere."""
    return {
        key: _absolute(value) if _is_path(key, value) else value for key, value in values.items()
    }


def make_design(scenario: Scenario, given: Mapping[str, Any]) -> Design:
    with blaming(f"scenario '{scenario.name}'"):
        return design_class(scenario)(**anchored(all_values(scenario, given)))


def setting_key(scenario: Scenario, design: Design) -> str:
    """A digest of what determines the data. A file counts by its content."""
    with blaming(f"scenario '{scenario.name}'"):
        identity = dict(design.identity())
        for key, default in defaults(type(design)).items():
            if key in design.later_keys and as_json(getattr(design, key)) == as_json(default):
                identity.pop(key, None)
        for key, value in identity.items():
            if _is_path(key, value) and isinstance(value, str | Path) and os.path.isfile(value):
                identity[key] = file_digest(Path(value))
    return digest(scenario.name, as_json(identity))


def _is_path(key: str, value: Any) -> bool:
    return isinstance(value, Path) or key.rpartition("_")[2] in ("path", "paths")


def _absolute(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_absolute, value))
    if isinstance(value, str | Path) and value:
        return type(value)(Path(value).expanduser().absolute())
    return value
