"""A first look at files whose responses the user has not named yet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.dataset.files import read_files
from benchbench.data.dataset.reading import dataset_of, evident_response
from benchbench.data.dataset.sources import find_parts
from benchbench.data.dataset.subsets import by_subset
from benchbench.data.formats.cells import NumberFormat
from benchbench.data.layouts.gaps import REMEDY
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import is_counter, is_id_header


@dataclass(frozen=True, eq=False)
class Survey:
    data: Dataset
    # What it was read with: the user's options, and what had to be assumed.
    options: ReadOptions
    # The columns that have no role: numbers with NaN where missing, or text.
    columns: dict[str, Array]
    # Those that could be responses, the likeliest first.
    suggested: list[str]
    # The refusals that an assumption got around.
    obstacles: list[str]


@np.errstate(all="ignore")
def survey(paths: Sequence[Path], options: ReadOptions) -> Survey:
    """Read as far as possible: without responses if need be, and with gaps kept."""
    files = read_files(paths, options, options.names("ignore"))
    columns, obstacles = _spare_columns(files, options), list[str]()
    suggested = sorted(
        (name for name, values in columns.items() if _could_be_response(name, values)),
        key=lambda name: len(np.unique(columns[name])) < min(8, len(columns[name]) / 2),
    )
    attempts = [options]
    if options.responses is None:
        try:
            likeliest = [evident_response(*by_subset(files, options, ()))]
        except InputError:
            likeliest = suggested[:1]
        likeliest = [n for n in likeliest if n in suggested or n not in columns] or suggested[:1]
        kept = options.missing_responses or "keep"
        attempts = [replace(options, responses=likeliest, missing_responses=kept)] * len(likeliest)
        attempts.append(replace(options, responses=[]))
    while True:
        try:
            data = dataset_of(list(files), attempts[0])
            return Survey(data, attempts[0], columns, suggested, obstacles)
        except InputError as error:
            if REMEDY in str(error) and attempts[0].gaps is None:
                attempts = [replace(attempt, gaps="fill") for attempt in attempts]
            elif not (attempts := attempts[1:]):
                raise
            obstacles.append(str(error))


def _spare_columns(files: list[Contents], options: ReadOptions) -> dict[str, Array]:
    options = replace(options, responses=options.names("responses"), gaps=options.gaps or "fill")
    try:
        parts = find_parts(*by_subset(files, options, ()), None)[0]
    except InputError:  # the reading proper will say why
        return {}
    found: dict[str, list[Array]] = {}
    for part in parts:
        for name, cells in part.spare.items():
            marks = NumberFormat("," if np.strings.count(cells, ",").any() else ".")
            values = marks.numbers(cells) if name in part.numeric else cells
            found.setdefault(name, []).append(values)
    return {
        name: np.concatenate(pieces) if len({p.dtype for p in pieces}) == 1 else pieces[0]
        for name, pieces in found.items()
    }


def _could_be_response(name: str, values: Array) -> bool:
    if values.dtype.kind != "f" or is_id_header(name) or np.isinf(values).any():
        return False
    values = values[np.isfinite(values)]
    return len(np.unique(values)) > 2 and not is_counter(values)
