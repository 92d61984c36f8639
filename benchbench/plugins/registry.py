"""Finds plugins and looks them up by name."""

from importlib import import_module
from typing import Any

import pluggy

from benchbench.names import match
from benchbench.plugins import hooks


def make_method(name: str, **params: Any) -> Any:
    """A new, unfitted estimator of the registered method `name`."""
    manager = pluggy.PluginManager("benchbench")
    manager.add_hookspecs(hooks)
    manager.register(import_module("benchbench.methods"))
    methods = {m.name: m for found in manager.hook.benchbench_methods() for m in found}
    method = methods[match("method", name, methods)]
    return hooks.resolve(method.estimator)(**{**method.params, **params})
