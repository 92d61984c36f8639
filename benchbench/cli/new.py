"""`benchbench new NAME`: write a working plugin to start from."""

import re
import shlex
from pathlib import Path
from string import Template

from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.core.errors import InputError
from benchbench.core.names import plain
from benchbench.plugins import folder
from benchbench.plugins.registry import Registry

_TEMPLATES = Path(folder.__file__).with_name("templates")
_KINDS = {"method": ".py", "r": ".R", "scenario": ".py", "metric": ".py"}


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench new",
        description=f"Write a working plugin, by default into {folder.USUAL_FOLDER}/.",
    )
    parser.add_argument("name", help="the name that studies will know it by")
    parser.add_argument(
        "--kind", type=str.lower, choices=_KINDS, default="method", help="r is a method in R"
    )
    given = with_plugin_dir(parser, arguments)
    name, kind, home = (
        given.name,
        given.kind,
        (given.plugin_dir or folder.USUAL_FOLDER).expanduser(),
    )
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_.+-]*", name):
        raise InputError(
            f"'{name}' cannot be a name; use a letter, then letters, digits and _ . + -"
        )
    words = re.findall(r"[A-Za-z0-9]+", name)
    path = home / ("_".join(words).lower() + _KINDS[kind])
    if path.exists():
        raise InputError(f"'{path}' exists; edit it, or choose another name")
    registry = Registry(home if home.is_dir() else None)
    for plugins in registry.methods, registry.scenarios, registry.metrics:
        for taken, plugin in plugins.items():
            if plain(taken) == plain(name):
                where = registry.origin(plugin).text
                raise InputError(f"the name '{taken}' is taken ({where}); choose another")
    template = Template((_TEMPLATES / f"{kind}.txt").read_text(encoding="utf-8"))
    title = "".join(word[0].upper() + word[1:] for word in words)
    try:
        home.mkdir(parents=True, exist_ok=True)
        path.write_text(template.safe_substitute(NAME=name, TITLE=title), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"cannot write '{path}' ({error.strerror}); choose another --plugin-dir"
        ) from None
    print(f"Wrote {path}. Edit it, then:")
    for command in _next_commands(name, kind, f"plugin_dir={home}", next(iter(registry.scenarios))):
        print(f"  python -m benchbench {shlex.join(command)}")
    return 0


def _next_commands(name: str, kind: str, where: str, scenario: str) -> list[list[str]]:
    check = ["check", name, where]
    if kind == "scenario":
        return [check, [where, f"simulation={name}"]]
    study = [where, f"simulation={scenario}"]
    return [study] if kind == "metric" else [check, [*study, f"methods=[{name}]"]]
