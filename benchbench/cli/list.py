"""`benchbench list`: show the plugins."""

import argparse
import inspect
from collections.abc import Iterable, Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from benchbench.errors import InputError
from benchbench.names import match
from benchbench.plugins.hooks import Method
from benchbench.plugins.registry import Registry


def plugin_arguments(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    """Parse with the option --plugin-dir, which may also be written plugin_dir= as in a study."""
    parser.add_argument("--plugin-dir", type=Path, metavar="DIR", help="the folder of your plugins")
    prefix = "plugin_dir="
    return parser.parse_args(
        [f"--plugin-dir={a.removeprefix(prefix)}" if a.startswith(prefix) else a for a in arguments]
    )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("benchbench list", description="Show the plugins.")
    parser.add_argument("name", nargs="?", help="a method or scenario whose keys to show")
    given = plugin_arguments(parser, arguments)
    registry = Registry(given.plugin_dir)
    if given.name:
        _show_keys(registry, given.name)
        return 0
    _table(
        ["Method", "Description", "Can do", "Origin"],
        (
            [n, m.description, _abilities(m), registry.origin(m).text]
            for n, m in registry.methods.items()
        ),
    )
    _table(
        ["Scenario", "Description", "Default methods", "Origin"],
        (
            [name, s.description, ", ".join(s.methods) or "all that suit", registry.origin(s).text]
            for name, s in registry.scenarios.items()
        ),
    )
    _table(
        ["Metric", "Description", "Origin"],
        ([n, m.description, registry.origin(m).text] for n, m in registry.metrics.items()),
    )
    if registry.broken:
        _table(["Failed to load", "Error"], registry.broken.items())
    return 0


def _abilities(method: Method) -> str:
    words = ["many curves" if method.many_curves else "one curve"]
    return ", ".join(words + ["selects"] * method.selects_curves + ["linear"] * method.linear)


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:  # a line for each plugin, for grep
        console.width = 1000
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def _show_keys(registry: Registry, name: str) -> None:
    from benchbench.plugins.adapter import parameters
    from benchbench.study.settings import blaming, design_class

    try:
        name = match("method or scenario", name, {**registry.methods, **registry.scenarios})
    except InputError:
        if "." not in name:
            raise
    if name in registry.scenarios:
        keys = inspect.signature(design_class(registry.scenarios[name])).parameters
        rows = [
            [f"simulation.{k}", "" if p.default is p.empty else repr(p.default)]
            for k, p in keys.items()
        ]
        _table([f"Keys of {name}", "Default"], rows)
    if name in registry.methods or name not in registry.scenarios:
        with blaming(f"method '{name}'"):
            values = parameters(registry.make_method(name))
        _table([f"Parameters of {name}", "Default"], ([k, repr(v)] for k, v in values.items()))
