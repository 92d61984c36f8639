"""A study's flags and overrides, as typed in a shell or given to `run_study`."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from benchbench.core.errors import InputError

_INFO = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]


@dataclass(frozen=True)
class Arguments:
    overrides: Sequence[str] = ()
    multirun: bool = False
    folder: Path | None = None
    file: Path | None = None
    # Keys given from Python, which need not pass through Hydra's grammar.
    values: dict[str, Any] = field(default_factory=dict)


class StudyParser(argparse.ArgumentParser):
    """Its errors are one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__("benchbench", allow_abbrev=False, **options)
        add = self.add_argument
        add("overrides", nargs="*", help=argparse.SUPPRESS)
        add("-m", "--multirun", action="store_true", help="sweep over values such as key=1,2,3")
        add("-cd", "--config-dir", type=Path, metavar="DIR", help="a folder with your own configs")
        add("-cp", "--config-path", type=Path, metavar="DIR", help="the same, and its config.yaml")
        add("-cn", "--config-name", metavar="NAME", help="a config in that folder, like FILE.yaml")

    def with_inquiries(self) -> "StudyParser":
        add = self.add_argument
        add("-c", "--cfg", choices=["job"], help="print the composed config and stop")
        add("--resolve", action="store_true", help=argparse.SUPPRESS)  # --cfg always does
        add(
            *("-i", "--info"),
            nargs="?",
            const="all",
            choices=_INFO,
            metavar="TOPIC",
            help=f"print Hydra's account and stop: {', '.join(_INFO)}",
        )
        return self

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `benchbench --help`")


def study_arguments(parsed: argparse.Namespace) -> Arguments:
    folder = parsed.config_path or parsed.config_dir
    paths = [
        text
        for text in parsed.overrides
        if text.endswith((".yaml", ".yml")) and ("=" not in text or Path(text).is_file())
    ]
    overrides = [text for text in parsed.overrides if text not in paths]
    if parsed.config_name or parsed.config_path:
        name = (parsed.config_name or "config").removesuffix(".yaml")
        paths.append((folder or Path()) / f"{name}.yaml")
    if len(paths) > 1:
        raise InputError(f"{len(paths)} config files are named; give one")
    return Arguments(overrides, parsed.multirun, folder, Path(paths[0]) if paths else None)
