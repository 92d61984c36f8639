"""The table of predictions that `predict` and `bootstrap` write."""

from __future__ import annotations

import argparse
import csv
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from benchbench.cli.shared import data_arguments
from benchbench.core.errors import InputError
from benchbench.report.tables.spreadsheet import spreadsheet_cell, write_csv
from benchbench.report.text import one_line
from benchbench.study.terminal import say

if TYPE_CHECKING:
    from benchbench.core.curves import Array
    from benchbench.models.intervals import Intervals

_INTERVAL_COLUMNS = (
    "prediction_lower",
    "prediction_upper",
    "mean_lower",
    "mean_upper",
    "expected_squared_error",
)


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", type=data_arguments.user_path, help="a CSV file (default: standard output)")
    add("--level", type=float, help="of the intervals (default: 0.95)")


def check_output(output: Path | None, inputs: Sequence[Path]) -> None:
    if output is None:
        return
    data_arguments.check_output(output, inputs)
    if output.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError(f"predictions are written as CSV; write --output {output.stem}.csv")


def warn_of_unusual(ids: Sequence[str], unusual: Array) -> None:
    from benchbench.data.tables.table import listing

    if names := [sample for sample, far in zip(ids, unusual, strict=True) if far]:
        say(
            f"warning: the curves of {len(names):,} of {len(ids):,} samples lie far outside the "
            f"training data ({one_line(listing(names, 4))}); check their units and preprocessing"
        )


def write_predictions(
    output: Path | None,
    ids: Sequence[str],
    responses: Sequence[str],
    predictions: Array,
    intervals: Intervals | None,
) -> None:
    tables = {"": predictions}
    if intervals is not None:
        found = {f"_{key}": getattr(intervals, key) for key in _INTERVAL_COLUMNS}
        tables |= {ending: values for ending, values in found.items() if values is not None}
    header = ["id", *(name + ending for name in responses for ending in tables)]
    columns = [table[:, k].tolist() for k in range(len(responses)) for table in tables.values()]
    rows = list(zip(ids, *columns, strict=True))
    if output is None:
        cells = ([spreadsheet_cell(cell) for cell in row] for row in [header, *rows])
        try:
            csv.writer(sys.stdout, lineterminator="\n").writerows(cells)
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return
    with data_arguments.writing(output):
        write_csv(output, header, rows)
    say(f"Wrote {output}")
