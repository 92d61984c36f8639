"""Objects of the calling program as plugins, with the config values that name them."""

import inspect
import sys
from dataclasses import asdict, is_dataclass
from itertools import count
from typing import Any

from benchbench.core.design import Design
from benchbench.core.errors import InputError
from benchbench.core.names import plain
from benchbench.plugins.hooks import Method, Metric, Scenario, resolve
from benchbench.plugins.registry import Plugin, Registry
from benchbench.study.plan.modules import is_library

ORIGIN = "the Python object "


class Given:
    """An object that a name and plain parameters can stand for enters as it would in a shell."""

    def __init__(self) -> None:
        self.plugins: dict[str, Plugin] = {}
        self._registry = Registry()

    def named(self, values: dict[str, Any]) -> dict[str, Any]:
        """The values, with a name or an entry in place of each object."""
        values = dict(values)
        for key, convert in ("methods", self._entry), ("metrics", self._metric):
            if values.get(key) is not None:
                items = values[key] if isinstance(values[key], list | tuple) else [values[key]]
                values[key] = list(map(convert, items))
        if not isinstance(values.get("simulation"), str | dict | None):
            values["simulation"] = self._simulation(values["simulation"])
        return values

    def _entry(self, item: Any) -> Any:
        if isinstance(item, str):
            return item
        if isinstance(item, dict):
            if isinstance(item.get("method"), str | None):
                return item
            entry = self._entry(item["method"])
            return item | entry | {"params": entry["params"] | item.get("params", {})}
        if isinstance(item, Method):
            return {"method": self._add(item), "params": {}}
        if not hasattr(item, "fit"):
            raise InputError(f"{item!r} is no method; give a name, a regressor or its class")
        kind = item if inspect.isclass(item) else type(item)
        params = {} if item is kind else _changed_parameters(item)
        if params is None:
            steps = [type(step).__name__ for _, step in getattr(item, "steps", ())]
            name = self._free("+".join(steps) or kind.__name__)
            return {"method": self._add(Method(name, item)), "params": {}}
        return {"method": self._name_of(kind), "params": params}

    def _name_of(self, kind: type) -> str:
        methods = [*self._registry.methods.values(), *self.plugins.values()]
        for method in (m for m in methods if isinstance(m, Method) and not m.params):
            target = method.estimator
            is_lazy = isinstance(target, str) and target.endswith(f":{kind.__name__}")
            if (resolve(target) if is_lazy else target) is kind:
                return method.name
        path = kind.__module__.split(".")
        for end in range(1, len(path) + 1) if is_library(path[0]) else ():
            if vars(sys.modules[module := ".".join(path[:end])]).get(kind.__name__) is kind:
                return f"{module}.{kind.__name__}"
        summary = (kind.__doc__ or "").strip().partition("\n")[0]
        return self._add(Method(self._free(kind.__name__), kind, summary))

    def _metric(self, item: Any) -> Any:
        if isinstance(item, str):
            return item
        if not isinstance(item, Metric) and not inspect.isfunction(item):
            raise InputError(f"{item!r} is no metric; give a name, a function or a Metric")
        return self._add(item if isinstance(item, Metric) else Metric(item.__name__, item))

    def _simulation(self, item: Any) -> dict[str, Any]:
        if isinstance(item, Scenario):
            return {"name": self._add(item)}
        kind = item if inspect.isclass(item) else type(item)
        if not issubclass(kind, Design):
            raise InputError(f"{item!r} is no scenario; give a name, a Design or its class")
        values = asdict(item) if item is not kind and is_dataclass(item) else {}  # type: ignore[arg-type]
        for name, scenario in self._registry.scenarios.items():
            if (
                str(scenario.design).endswith(f":{kind.__name__}")
                and resolve(scenario.design) is kind
            ):
                return {"name": name, **values}
        return {"name": self._add(Scenario(kind.__name__, kind)), **values}

    def _free(self, stem: str) -> str:
        taken = {plain(p.name) for p in (*self._registry.methods.values(), *self.plugins.values())}
        names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
        return next(name for name in names if plain(name) not in taken)

    def _add(self, plugin: Plugin) -> str:
        origin = f"{ORIGIN}{plugin.name} ({type(plugin).__name__.lower()})"
        if self.plugins.setdefault(origin, plugin) is not plugin:
            raise InputError(f"two objects are named '{plugin.name}'; give each its own name")
        return plugin.name


def _changed_parameters(model: Any) -> dict[str, Any] | None:
    """Those that differ from the class's defaults; None if a config could not hold the model."""
    if not hasattr(model, "get_params") or hasattr(model, "_metadata_request"):
        return None
    declared = inspect.signature(type(model)).parameters
    changed = {
        key: value
        for key, value in model.get_params(deep=False).items()
        if key not in declared or repr(value) != repr(declared[key].default)
    }
    return changed if all(map(_is_plain, changed.values())) else None


def _is_plain(value: Any) -> bool:
    if type(value) is list:
        return all(map(_is_plain, value))
    return type(value) in (type(None), bool, int, float, str) and "${" not in str(value)
