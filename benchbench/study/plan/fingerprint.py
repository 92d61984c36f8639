"""A digest of a plugin's values and of the code that it imports.

Code is followed name by name, so that an edit to one plugin leaves its neighbours valid. Where
that cannot be done safely, whole files count. No path enters, so that machines agree. What a
plugin reads in other ways is recorded as it runs: see `benchbench.study.execute.watch`.
"""

import ast
import inspect
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import joblib

from benchbench.core.digests import digest, file_digest
from benchbench.core.names import plain
from benchbench.plugins.hooks import Method, Metric, Scenario, resolve
from benchbench.plugins.registry import BUILT_IN, Registry
from benchbench.study.plan.given import ORIGIN
from benchbench.study.plan.live_code import live_parts
from benchbench.study.plan.modules import is_library, module_file, module_spec
from benchbench.study.plan.statements import Source, Statement, read_source
from benchbench.study.plan.tasks import Code

_NOT_FOLLOWED = {"make_method", "run_study", "load_study"}
_LOOKS_UP_BY_TEXT = {"globals", "eval", "exec", "vars", "modules"}


class Fingerprint:
    """`code` stands for the plugin together with `values`, such as its configured estimator."""

    def __init__(
        self, registry: Registry, plugin: Method | Scenario | Metric, *values: Any
    ) -> None:
        self._registry, origin = registry, registry.origin(plugin)
        self._home = None if origin.text == BUILT_IN else origin.module
        self._is_given = origin.text.startswith(ORIGIN)
        self._own_packages = {"benchbench", (self._home or "").partition(".")[0]}
        self._found: set[str] = set()
        self._seen: set[Any] = set()
        self._sources: dict[str, tuple[Path, Source] | None] = {}
        self._files: dict[str, str] = {}
        self._packages: set[str] = set()
        self._texts: set[str] = set()
        self._makes_methods = False
        if self._home:
            self._module(self._home, [])
        described = self._describe(values)
        if self._makes_methods:
            self._take_in_named_methods()
        code = Code(
            digest(described, sorted(self._found)),
            origin.text,
            {module: located[1].content for module, located in self._sources.items() if located},
            dict(self._files),
            tuple(sorted(self._packages - sys.stdlib_module_names)),
        )
        if self._home:
            self._module(self._home, None)
        paths = tuple(str(located[0]) for located in self._sources.values() if located)
        self.code = replace(code, followed=paths)

    def _describe(self, value: Any) -> Any:
        if isinstance(value, str | Path) and os.path.isfile(value) and "." in Path(value).name:
            return self._file(Path(value))
        if isinstance(value, str):
            self._texts.add(value)
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, Mapping):
            return {str(key): self._describe(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self._describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(digest(self._describe(item)) for item in value)
        if isinstance(value, partial):
            return self._describe([value.func, value.args, value.keywords])
        if inspect.ismodule(value):
            self._module(value.__name__, None)
            return value.__name__
        if inspect.ismethod(value):
            return self._describe([value.__func__, value.__self__])
        if hasattr(value, "__qualname__"):
            return self._code(value)
        if hasattr(value, "get_params"):
            return self._describe([type(value), value.get_params(deep=False)])
        kind = type(value)
        if (self._source(kind.__module__) or self._is_live(kind)) and hasattr(value, "__dict__"):
            if (mark := id(value)) in self._seen:
                return "seen"
            self._seen.add(mark)
            return self._describe([type(value), vars(value)])
        try:
            return joblib.hash(value)
        except Exception:  # if its text holds an address, it is merely never reused
            return repr(value)

    def _is_live(self, target: Any) -> bool:
        """True for a caller's class or function that no import would reach."""
        is_local = "<" in target.__qualname__ and self._source(target.__module__)
        return self._is_given and bool(target.__module__ == "__main__" or is_local)

    def _code(self, target: Any) -> Any:
        """Follow a class or function. A library's stands for itself."""
        if getattr(target, "__module__", None) and self._is_live(target):
            if (mark := id(target)) in self._seen:
                return target.__qualname__
            self._seen.add(mark)
            return self._describe(live_parts(target))
        for part in getattr(target, "__mro__", [target]):
            module, name = getattr(part, "__module__", None) or "builtins", part.__qualname__
            if "<" in name and self._source(module):  # it may close over anything
                self._module(module, None)
                self._module(self._home or module, None)
            else:
                self._module(module, [name.partition(".")[0]])
        module = getattr(target, "__module__", None) or "builtins"
        if self._source(module):
            return str(target.__qualname__)
        return f"{module.partition('.')[0]}.{target.__qualname__}"

    def _source(self, module: str) -> tuple[Path, Source] | None:
        """The module's file, unless it belongs to Python or to an installed library."""
        if module not in self._sources:
            self._sources[module] = self._read(module)
        return self._sources[module]

    def _read(self, module: str) -> tuple[Path, Source] | None:
        top = module.partition(".")[0]
        if top not in self._own_packages and is_library(top):
            self._packages.add(top)
            return None
        path = module_file(module)
        if path is None or not path.is_file():
            return None
        if path.suffix == ".py":
            with suppress(SyntaxError, ValueError):  # a late import of it will fail, and say so
                return path, read_source(path)
        self._file(path)
        return None

    def _module(self, module: str, names: list[str] | None) -> None:
        """Take in the definitions of `names` (None: all of them) and what they need."""
        if (located := self._source(module)) is None:
            return
        path, source = located
        module = getattr(module_spec(module), "name", module)  # a released path may be an alias
        if module in ("benchbench", "benchbench.methods"):
            # These catalogues name everything, so only what is taken from them counts.
            catalogue = import_module(module)
            for name in set(names or []) & set(catalogue.__all__) - _NOT_FOLLOWED:
                if hasattr(target := getattr(catalogue, name), "__qualname__"):
                    self._code(target)
            return
        wanted = [source.defining(name) for name in names or []]
        if names is None or not all(wanted):
            wanted = [source.statements]
        for statement in [*source.effects, *(s for group in wanted for s in group)]:
            self._statement(module, path, source, statement)

    def _statement(self, module: str, path: Path, source: Source, statement: Statement) -> None:
        if (module, statement) in self._seen:
            return
        self._seen.add((module, statement))
        # The order counts among statements that act or that define the same name.
        rivals = [s for s in source.statements if s.defines & statement.defines]
        ranks = [g.index(statement) for g in (rivals, source.effects) if statement in g]
        stem = "" if isinstance(statement.node, ast.Import | ast.ImportFrom) else [path.stem, ranks]
        self._found.add(digest(stem, statement.digest))
        words = statement.uses | statement.attributes
        if words & _LOOKS_UP_BY_TEXT:
            self._module(module, None)
        for name in statement.uses:
            for definition in source.defining(name):
                self._statement(module, path, source, definition)
        if "benchbench" in statement.uses:
            self._module("benchbench", sorted(statement.attributes))
            self._module("benchbench.methods", sorted(statement.attributes))
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        for part in statement.parts:
            if isinstance(part, ast.Import | ast.ImportFrom):
                self._import(part, package)
        for text in statement.texts:
            # Compiled libraries open files unseen by Python, so a quoted name counts as read.
            if "." in text and not text.endswith(".py") and os.path.isfile(path.parent / text):
                self._file(path.parent / text)
            if words & {"import_module", "__import__"}:
                self._module(_absolute(text, package), None)
        if not module.startswith("benchbench."):
            self._makes_methods |= "make_method" in words
            self._texts |= statement.texts

    def _take_in_named_methods(self) -> None:
        """`make_method` may be given any text in the plugin's code or parameters."""
        waiting = dict(self._registry.methods)
        while named := [name for name in waiting if plain(name) in set(map(plain, self._texts))]:
            for method in map(waiting.pop, named):
                self._found.add(digest(self._describe([resolve(method.estimator), method.params])))

    def _import(self, node: ast.Import | ast.ImportFrom, package: str) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                self._module(alias.name, None)
                continue
            home = _absolute("." * node.level + (node.module or ""), package)
            if self._source(f"{home}.{alias.name}"):
                self._module(f"{home}.{alias.name}", None)
            else:
                self._module(home, [alias.name])

    def _file(self, path: Path) -> str:
        content = self._files[str(path.resolve())] = file_digest(path)
        self._found.add(digest(path.name, content))
        return content


def _absolute(module: str, package: str) -> str:
    try:
        return resolve_name(module, package)
    except ImportError:
        return ""
