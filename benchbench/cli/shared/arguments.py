"""Argument parsing that the commands share."""

import argparse
from pathlib import Path
from typing import NoReturn

from benchbench.core.errors import InputError


class Parser(argparse.ArgumentParser):
    """Its errors are one line."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def with_plugin_dir(parser: Parser, arguments: list[str]) -> argparse.Namespace:
    """Parse with the option --plugin-dir, which may also be written plugin_dir= as in a study."""
    parser.add_argument("--plugin-dir", type=Path, metavar="DIR", help="the folder of your plugins")
    prefix = "plugin_dir="
    return parser.parse_args(
        [f"--plugin-dir={a.removeprefix(prefix)}" if a.startswith(prefix) else a for a in arguments]
    )
