"""`benchbench list`: show the plugins."""

import inspect
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.plugins.hooks import Method, resolve
from benchbench.plugins.r.script import inspect_method
from benchbench.plugins.registry import Registry


def main(arguments: list[str]) -> int:
    parser = Parser("benchbench list", description="Show the plugins.")
    parser.add_argument(
        "name", nargs="?", help="`datasets`, or a method or scenario to show the keys of"
    )
    given = with_plugin_dir(parser, arguments)
    registry = Registry(given.plugin_dir)
    if given.name == "datasets" and given.name not in {*registry.methods, *registry.scenarios}:
        _show_datasets()
        return 0
    if given.name:
        _show_keys(registry, given.name)
        return 0
    rows, broken = [], dict(registry.broken)
    for name, method in registry.methods.items():
        found, origin = inspect_method(method), registry.origin(method).text
        if found.syntax_error:
            broken[origin] = found.syntax_error
        else:
            abilities = f"nothing here: {found.lacking}" if found.lacking else _abilities(method)
            rows.append([name, method.description, abilities, origin])
    _table(["Method", "Description", "Can do", "Origin"], rows)
    _table(
        ["Scenario", "Description", "Default methods", "Origin"],
        (
            [name, s.description, ", ".join(s.methods) or "all that suit", registry.origin(s).text]
            for name, s in registry.scenarios.items()
        ),
    )
    _table(
        ["Metric", "Description", "Better", "Origin"],
        (
            [
                name,
                m.description + ", on request" * m.on_request,
                "higher" if m.higher_is_better else "lower",
                registry.origin(m).text,
            ]
            for name, m in registry.metrics.items()
        ),
    )
    for notice in registry.notices:
        print(f"note: {notice}")
    if broken:
        _table(["Failed to load", "Error"], broken.items())
    return 0


def _show_datasets() -> None:
    _table(
        ["Data set", "Samples x points", "Field", "Response defined here", "Licence", "Credit"],
        (
            [entry.name, entry.size, entry.field, entry.derived, entry.licence, entry.credit]
            for entry in resolve("benchbench.simulations.real:catalogue")()
        ),
    )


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
    from benchbench.study.plan.settings import blaming, design_class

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
        if (defaults := inspect_method(registry.method(name)).parameters) is None:
            with blaming(f"method '{name}'"):
                defaults = {k: repr(v) for k, v in parameters(registry.make_method(name)).items()}
        _table([f"Parameters of {name}", "Default"], defaults.items())
