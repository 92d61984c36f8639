"""What `fit`, `predict` and `bootstrap` share in reading their arguments and the user's files."""

import argparse
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from benchbench.core.errors import InputError
from benchbench.data.options import OPTION_HELP, SEVERAL_NAMES, ReadOptions, respell
from benchbench.report.text import one_line
from benchbench.study.terminal import say

if TYPE_CHECKING:
    from benchbench.data.dataset.assembly import Dataset


def add_reading(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    if "responses" in without:  # new samples are neither scored nor split
        without = [*without, "missing_responses", "split"]
    group = parser.add_argument_group("reading", "From --id on, only where detection fails.")
    for key, text in OPTION_HELP.items():
        if key not in without:
            group.add_argument(
                *dict.fromkeys([f"--{key.replace('_', '-')}", f"--{key}"]),
                type=int if key == "header" else str,
                action="append" if key in SEVERAL_NAMES else "store",
                help=text,
            )


def reading_options(given: argparse.Namespace) -> ReadOptions:
    """A list may be typed as in a study, [a,b], and its flag may be repeated."""
    values = {key: getattr(given, key, None) for key in OPTION_HELP}
    for key in SEVERAL_NAMES:
        if lists := values[key]:
            values[key] = ",".join(t[1:-1] if t[:1] + t[-1:] == "[]" else t for t in lists)
    return ReadOptions(**values)


def named_files(paths: Sequence[str]) -> list[Path]:
    from benchbench.data.dataset.reading import data_files

    for path in paths:
        key, equals, value = path.removeprefix("simulation.").partition("=")
        if equals and key.isidentifier() and not os.path.exists(path):
            raise InputError(f"this command takes flags: write --{key} {value}, not {path}")
    return data_files(paths)


def tell(data: "Dataset") -> None:
    for note in data.notes:
        say(one_line(respell(note, "--", " ")))
    warn(data)


def warn(data: "Dataset") -> None:
    for warning in data.warnings:
        say("WARNING: " + one_line(respell(warning, "--", " ")))


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse before the work what could not, or should not, be written after it."""
    if output.is_dir():
        raise InputError(f"{output} is a folder; give --output the name of a file")
    if output.exists() and any(output.samefile(path) for path in inputs):
        raise InputError(f"{output} is among the files that are read; choose another --output")
    with writing(output):
        output.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError(f"cannot write {output}: permission denied; choose another --output")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename or path}: {error.strerror}; choose another --output"
        ) from None


def user_path(text: str) -> Path:
    return Path(text).expanduser()
