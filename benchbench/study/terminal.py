"""Notes and progress, on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 30


def say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def with_progress(items: Iterable[Item], total: int) -> Iterator[Item]:
    """The items, counted by a bar on a terminal and by a line now and then in a log."""
    console = Console(stderr=True, force_jupyter=False)
    columns = (
        TextColumn("fitting"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.description}"),
    )
    start = logged = time.monotonic()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting workers", total=total)
        for done, item in enumerate(items, 1):
            now = time.monotonic()
            if done == 1:  # the wait for the first is mostly that for the workers to start
                start = logged = now
            seconds = round((now - start) * (total - done) / max(1, done - 1))
            left = f"{timedelta(seconds=seconds)} remaining" if done > 1 else ""
            bar.update(task, completed=done, description=left)
            if not console.is_terminal and now - logged > _SECONDS_BETWEEN_LINES:
                say(f"{done}/{total} fits, {left}")
                logged = now
            yield item
