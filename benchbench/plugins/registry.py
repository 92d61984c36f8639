"""Finds plugins and looks them up by name."""

import inspect
import json
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.metadata import entry_points
from importlib.resources import files
from pathlib import Path
from typing import Any

import pluggy

from benchbench.core.errors import InputError
from benchbench.core.names import match, plain, unknown
from benchbench.plugins import hooks
from benchbench.plugins.folder import USUAL_FOLDER, plugins_in
from benchbench.plugins.hooks import Method, Metric, Scenario

BUILT_IN = "built-in"
Plugin = Method | Scenario | Metric
_BUILT_IN_MODULES = ("benchbench.methods", "benchbench.simulations", "benchbench.plugins.metrics")
_HOOKS: dict[str, Any] = {
    "benchbench_methods": Method,
    "benchbench_scenarios": Scenario,
    "benchbench_metrics": Metric,
}


@dataclass(frozen=True)
class Origin:
    """Where a plugin came from: in words, and the module that holds its hook, if one does."""

    text: str
    module: str | None = None


def one_line(error: BaseException) -> str:
    """An exception's type and message."""
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}".rstrip(": ")


class Registry:
    """The built-in plugins, those of installed packages, those in `plugin_dir`, and `given` ones.

    A plugin that cannot be loaded is left out, and `broken` holds its origin and error. With
    `only`, no plugins are loaded but the built-in ones and those of these origins.
    """

    def __init__(
        self,
        plugin_dir: str | Path | None = None,
        given: Mapping[str, Callable[[], Plugin]] | None = None,
        only: Container[str] | None = None,
    ) -> None:
        self.methods: dict[str, Method] = {}
        self.scenarios: dict[str, Scenario] = {}
        self.metrics: dict[str, Metric] = {}
        self.broken: dict[str, str] = {}
        # For the user: which built-ins are hidden by a plugin of the same name.
        self.notices: list[str] = []
        self._plugin_dir = plugin_dir
        self._origins: dict[tuple[type, str], Origin] = {}
        for module in _BUILT_IN_MODULES:
            self._add(BUILT_IN, partial(import_module, module))
        loaders = {
            f"package {point.dist.name if point.dist else ''} ({point.value})": point.load
            for point in sorted(entry_points(group="benchbench"), key=lambda point: point.value)
        }
        if plugin_dir is not None:
            loaders |= {str(path): load for path, load in plugins_in(Path(plugin_dir))}
        for origin, load in {**loaders, **(given or {})}.items():
            if only is None or origin in only:
                self._add(origin, load)

    def method(self, name: str) -> Method:
        """The method of this name, or the regressor class that it spells out in full."""
        try:
            return self._find("method", name, self.methods)
        except InputError:
            if (method := _class_as_method(name)) is None:
                raise
            return method

    def scenario(self, name: str) -> Scenario:
        return self._find("simulation", name, self.scenarios)

    def origin(self, plugin: Plugin) -> Origin:
        return self._origins.get(
            (type(plugin), plain(plugin.name)), Origin(_class_origin(plugin.name))
        )

    def make_method(self, name: str, /, **params: Any) -> Any:
        """A new, unfitted estimator. A parameter `a__b` is `b` of the estimator held in `a`."""
        method = self.method(name)
        try:
            make = hooks.resolve(method.estimator)
        except Exception as error:
            raise InputError(f"method '{method.name}' does not load: {one_line(error)}") from error
        params = {**method.params, **params}
        is_instance = not inspect.isclass(make) and hasattr(make, "fit")
        if not is_instance and not callable(make):
            raise InputError(
                f"method '{method.name}' has no regressor; give Method one, or a class"
            )
        accepted: Any = {} if is_instance else inspect.signature(make).parameters
        takes_any = any(p.kind is p.VAR_KEYWORD for p in accepted.values())
        steps = None if "preprocess" in accepted else params.pop("preprocess", None)
        direct = {k: v for k, v in params.items() if k in accepted or (takes_any and "__" not in k)}
        model = _clone(make) if is_instance else make(**direct)
        nested = {key: value for key, value in params.items() if key not in direct}
        valid = model.get_params() if nested and hasattr(model, "get_params") else accepted
        if "random_state" in nested:  # any method takes a seed, even one that draws nothing
            seeded = [key for key in valid if key.rpartition("__")[2] == "random_state"]
            nested = dict.fromkeys(seeded, nested.pop("random_state")) | nested
        for key in nested:
            if key not in valid:
                raise unknown(f"{method.name} parameter", key, valid)
        if nested:
            model = _clone(model).set_params(**nested)  # the plugin's own objects stay as they are
        if steps:
            from benchbench.preprocessing import with_steps

            model = with_steps(model, steps)
        return model

    def _find(self, kind: str, name: str, plugins: dict[str, Any]) -> Any:
        try:
            return plugins[match(kind, name, plugins)]
        except InputError as error:
            failed = "".join(
                f" ({where} failed to load: {why})" for where, why in self.broken.items()
            )
            raise InputError(f"{error}{failed or self._hint(name)}") from None

    def _hint(self, name: str) -> str:
        """For a user who goes by the name of a file, or forgot to name its folder."""
        folder = Path(self._plugin_dir or USUAL_FOLDER)
        if not (files := [p for p in folder.glob("*.*") if plain(p.stem) == plain(name)]):
            return ""
        if self._plugin_dir is None:
            return f" (to use {files[0]}, add plugin_dir={folder})"
        return f" ({files[0]} adds none of this name; `new` writes a file with the hook that does)"

    def _add(self, origin: str, load: Callable[[], Any]) -> None:
        try:
            plugin = load()
            found = [plugin] if isinstance(plugin, Plugin) else _offered_by(plugin)
        except (Exception, SystemExit) as error:
            self.broken[origin] = one_line(error)
            return
        tables: dict[type, dict[str, Any]] = {
            Method: self.methods,
            Scenario: self.scenarios,
            Metric: self.metrics,
        }
        for item in found:
            key = (type(item), plain(item.name))
            table, is_built_in = tables[type(item)], self.origin(item).text == BUILT_IN
            if is_built_in and origin != BUILT_IN and not _is_reserved(item):
                del table[match("plugin", item.name, table)]
                self.notices.append(
                    f"the {type(item).__name__.lower()} '{item.name}' of {origin} hides the "
                    "built-in one of that name; rename it to use both"
                )
            elif key in self._origins:
                raise InputError(
                    f"two plugins add the {type(item).__name__.lower()} '{item.name}': "
                    f"{self._origins[key].text} and {origin}; rename one "
                    "(case and punctuation do not count)"
                )
            self._origins[key] = Origin(origin, getattr(plugin, "__name__", None))
            table[item.name] = item


def _class_origin(name: str) -> str:
    return f"a class of {name.replace(':', '.').partition('.')[0]}"


def _clone(model: Any) -> Any:
    from sklearn.base import clone

    return clone(model, safe=False)


def _is_reserved(plugin: Plugin) -> bool:
    """True for the first release's names. A later built-in may have taken a user's name."""
    names = first_release()[f"{type(plugin).__name__.lower()}s"]
    return plain(plugin.name) in map(plain, names)


@cache
def first_release() -> dict[str, dict[str, Any]]:
    """The methods, scenarios and metrics of the first release, with their keys in its store."""
    return dict(json.loads(files("benchbench.conf").joinpath("first_release.json").read_bytes()))


def _offered_by(plugin: Any) -> list[Any]:
    """What the plugin's hooks return. It has a manager to itself, so it can only fail alone."""
    manager = pluggy.PluginManager("benchbench")
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    manager.check_pending()
    found = []
    for name, kind in _HOOKS.items():
        hook = getattr(manager.hook, name)
        if hasattr(plugin, name) and not hook.get_hookimpls():
            raise InputError(f"{name} lacks its decorator; put @benchbench.hookimpl above it")
        # pluggy drops None, which is what a hook without `return` gives.
        for items in hook() or [None] * len(hook.get_hookimpls()):
            items = [items] if items is None or isinstance(items, kind) else list(items)
            if not all(type(item) is kind and plain(item.name) for item in items):
                raise InputError(f"{name} must return a list of named benchbench.{kind.__name__}")
            found += items
    return found


def _class_as_method(name: str) -> Method | None:
    """The method for a name such as `sklearn.svm.SVR`; None if it names no module."""
    module, _, attribute = name.replace(":", ".").rpartition(".")
    if not all(part.isidentifier() for part in [*module.split("."), attribute]):
        return None
    try:
        home = import_module(module)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module.partition(".")[0]:
            return None
        raise InputError(f"method '{name}' does not load: {one_line(error)}") from None
    if not hasattr(home, attribute):
        raise unknown(f"class in {module}", attribute, [n for n in dir(home) if n[0].isupper()])
    estimator = getattr(home, attribute)
    if not (inspect.isclass(estimator) and hasattr(estimator, "fit")):
        raise InputError(f"'{name}' is no regressor; name a class with fit and predict")
    return Method(name, estimator, (inspect.getdoc(estimator) or "").partition("\n")[0])


def make_method(name: str, /, plugin_dir: str | Path | None = None, **params: Any) -> Any:
    """A new, unfitted estimator of the method `name`, which may be a plugin in `plugin_dir`.

    `preprocess=["snv", "d1"]` puts those steps before it.

    >>> make_method("new.Sm", n_basis=20).n_basis
    20
    """
    return Registry(plugin_dir).make_method(name, **params)
