"""Rewrites the parts of the docs that the code and the published reports already know.

    python docs/tools/generate.py

Such a part lies between <!-- generated: NAME --> and <!-- end -->, and NAME is a function here.
"""

import argparse
import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pandas as pd

import benchbench
from benchbench import cli, methods, preprocessing
from benchbench.plugins.hooks import resolve
from benchbench.plugins.registry import Registry

ROOT = Path(__file__).resolve().parents[2]
PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in r) + " |" for r in lines)


def keywords(function: Any) -> str:
    """Its parameters, with their defaults."""
    parameters = inspect.signature(function).parameters.values()
    return ", ".join(
        f"`{p.name}`" if p.default is p.empty else f"`{p.name}={p.default!r}`" for p in parameters
    )


def options(command: str) -> Iterator[list[str]]:
    shown = patch.object(argparse.ArgumentParser, "print_help", autospec=True)
    with shown as print_help, suppress(SystemExit):
        cli.main([*command.split(), "--help"])
    for action in print_help.call_args.args[0]._actions:
        if action.dest != "help" and action.help != argparse.SUPPRESS:
            name = max(action.option_strings[:2], key=len, default=action.metavar or action.dest)
            yield [f"`{name}`", action.help or ""]


def commands() -> str:
    summaries = {"": "run a study; its [config keys](studies.md) have a page of their own"}
    return "\n\n".join(
        f"## {name or 'A study'}\n\n`{f'benchbench {name}'.strip()}`: {summary}.\n\n"
        + table(["Argument", "Meaning"], options(name))
        for name, summary in (summaries | cli.COMMANDS).items()
    )


def method_catalogue() -> str:
    def row(method: benchbench.Method) -> list[str]:
        kind, curves = resolve(method.estimator), "many" if method.many_curves else "one"
        traits = [f"{curves} curve{'s' * method.many_curves}"]
        traits += ["selects"] * method.selects_curves + ["linear"] * method.linear
        return [f"`{method.name}`", method.description, ", ".join(traits), keywords(kind)]

    rows = map(row, Registry().methods.values())
    return table(["Method", "Description", "Traits", "Parameters and defaults"], rows)


def scenario_catalogue() -> str:
    rows = (
        [f"`{s.name}`", s.description, keywords(resolve(s.design))]
        for s in Registry().scenarios.values()
    )
    return table(["Scenario", "Description", "Keys and defaults"], rows)


def api() -> str:
    """A table for readers of the Markdown, and then the directives that mkdocstrings expands."""
    sections = []
    for module in benchbench, preprocessing, methods:
        found = {name: getattr(module, name) for name in module.__all__ if name[0] != "_"}
        documented = {k: v for k, v in found.items() if hasattr(v, "__qualname__")}
        rows = [[f"`{k}`", _first_sentence(v)] for k, v in documented.items()]
        sections += [f"## {module.__name__}", table(["Name", "What it is"], rows)]
        for name, value in documented.items():
            home = re.sub(r"^benchbench\.(?=methods|simulations)", "", value.__module__)
            sections.append(f"::: {home}.{name}")
    return "\n\n".join(sections)


def _first_sentence(value: Any) -> str:
    paragraph = " ".join(str(inspect.getdoc(value)).split("\n\n")[0].split())
    return re.split(r"(?<=[a-z)]\.) (?=[A-Z`])", paragraph)[0]


def leaderboard() -> str:
    ranks = pd.read_csv(ROOT / "reports/real/leaderboard.csv")
    overall = ranks[ranks.board == "all"].set_index("method")
    kinds = [ranks[ranks.board == f"kind {k}"].set_index("method") for k in ("spectra", "other")]
    headers = ["Method", "Sets", "Mean rank", "Error over the best", "Worst"]
    rows = (
        [
            f"`{name}`",
            str(row.data_sets),
            "" if pd.isna(row.mean_rank) else f"{row.mean_rank:.1f}",
            f"{row['mean']:.2f}",
            f"{row.worst:,.1f}",
            *(f"{kind['mean'][name]:.2f}" for kind in kinds),
            f"{row.seconds:.2g}",
        ]
        for name, row in overall.iterrows()
    )
    return table([*headers, "On spectra", "On the rest", "Seconds"], rows)


PARTS = {f.__name__: f for f in (api, commands, leaderboard, method_catalogue, scenario_catalogue)}


def outdated() -> dict[Path, str]:
    """The pages that would change, with their new text."""
    pages = {path: path.read_text("utf-8") for path in (ROOT / "docs").rglob("*.md")}
    fresh = {
        path: PART.sub(lambda part: f"{part[1]}\n{PARTS[part[2]]()}\n\n{part[3]}", text)
        for path, text in pages.items()
    }
    return {path: text for path, text in fresh.items() if text != pages[path]}


if __name__ == "__main__":
    for path, text in outdated().items():
        path.write_text(text, "utf-8")
        print("Rewrote", path.relative_to(ROOT))
