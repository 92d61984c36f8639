"""`benchbench status FOLDER`: how far a study has come, seen from another shell."""

import shlex
from collections import Counter
from datetime import timedelta
from pathlib import Path

from benchbench.cli.shared.arguments import Parser
from benchbench.report.archive import read_archive
from benchbench.report.text import one_line
from benchbench.study.store.running import Progress, progress_of

_COLUMNS = ("ok", "failed", "timeout", "skipped", "waiting")


def main(arguments: list[str]) -> int:
    parser = Parser("benchbench status", description="Show how far a study has come.")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the study's output")
    folder = parser.parse_args(arguments).folder.expanduser()
    progress = progress_of(folder)
    results = progress.results if progress else read_archive(folder)
    waiting = progress.waiting if progress else []
    counts = Counter[tuple[str, str]]((row.method, row.status) for row in results.rows)
    counts.update((row.method, "waiting") for row in waiting)
    state = _state(progress) if progress else "stopped" if results.partial else "finished"
    print(f"{len(results.rows):,} of {len(results.rows) + len(waiting):,} fits: {state}\n")
    width = max(len(one_line(label)) for label in ["Method", *results.entrants])
    print("Method".ljust(width), *(column.rjust(8) for column in _COLUMNS))
    for label in results.entrants:
        print(one_line(label).ljust(width), *(f"{counts[label, c]:8,}" for c in _COLUMNS))
    troubled = (row for row in reversed(results.rows) if row.status in ("failed", "timeout"))
    for label, message in {row.method: row.message for row in troubled}.items():
        print(one_line(f"{label}: {message}"))
    if progress:
        print(f"\nFor a report on the rows so far: benchbench report {shlex.quote(str(folder))}")
    return 0


def _state(progress: Progress) -> str:
    if progress.is_alive is False:
        return "stopped; the same command goes on from here"
    state = "running" if progress.is_alive else "started on another machine, and unfinished"
    state += f" for {timedelta(seconds=round(progress.seconds))}"
    if progress.made and progress.waiting and progress.is_alive:
        left = progress.seconds * len(progress.waiting) / progress.made
        state += f", about {timedelta(seconds=round(left))} to go"
    return state
