"""What one table or array contributes to a data set, whatever its layout."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import stem
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.options import FACTS, ROLES, ReadOptions
from benchbench.data.tables.headers import (
    find,
    find_run,
    fold,
    is_counter,
    is_id_header,
    is_unnamed,
)
from benchbench.data.tables.table import Table

# Fewer numbered columns than this are more often y1, y2, y3 than a curve.
FEW_POINTS = 8


@dataclass(frozen=True, eq=False)
class Curve:
    """(samples, points), with NaN in gaps. The name is empty if only the file's name tells it."""

    name: str
    values: Array
    grid: Array | None
    # True if it may well be other measurements; it is then used only for want of another.
    doubtful: bool = False
    # Its columns, if the user gave it as FIRST:LAST.
    headers: tuple[str, ...] = ()

    @property
    def positions(self) -> Array:
        return np.arange(1.0, self.values.shape[1] + 1) if self.grid is None else self.grid


@dataclass(eq=False)
class Part:
    name: str
    source: str
    size: int
    ids: list[str] | None = None
    # True if the ids only number the rows, and so say nothing about which sample is which.
    numbered: bool = False
    id_header: str = ""
    curves: list[Curve] = field(default_factory=list)
    responses: dict[str, Array] = field(default_factory=dict)
    covariates: dict[str, Array] = field(default_factory=dict)
    groups: list[str] | None = None
    # Each sample's cell in the column of `split`.
    sets: list[str] | None = None
    ignored: list[str] = field(default_factory=list)
    # The ignored columns that could be responses.
    numeric: list[str] = field(default_factory=list)
    # The file, if row i of all its parts is sample i.
    container: Hashable | None = None
    # The folder, if this is one sample of a file for each sample.
    folder: Path | None = None
    # What such a file calls its values.
    value_header: str = ""
    # One of the values of the option `layout`, and the column or vector that gave the grid.
    layout: str = "rows"
    grid_name: str = ""
    # For each sample, the word in its part's name, such as "cal", and whether the file excludes it.
    subsets: list[str] | None = None
    excluded: Array | None = None
    # The cells of the columns that have no role.
    spare: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def has_role(self) -> bool:
        return bool(self.curves or self.responses or self.covariates or self.groups or self.sets)


@dataclass(frozen=True)
class Context:
    """The options, and what the other files or a saved model tell about each table."""

    options: ReadOptions
    # `id_key` of each id in the tables that list samples.
    ids: frozenset[str] = frozenset()
    expectation: Expectation | None = None
    n_tables: int = 1
    # The numbers of rows of the tables that describe samples, and of those that hold wide curves.
    sizes: frozenset[int] = frozenset()
    curve_rows: frozenset[int] = frozenset()

    def knows(self, ids: Sequence[str]) -> bool:
        """Whether these are, for the most part, the ids that another table lists."""
        shared = len(self.ids.intersection(map(id_key, ids))) if self.ids else 0
        return shared > 0 and 2 * shared >= min(len(self.ids), len(ids))

    @property
    def expected(self) -> Curves | None:
        """The curves that a model needs."""
        return self.expectation.layout if self.expectation else None

    def expected_grid(self, name: str) -> Array | None:
        """The grid of the model's curve of that name, or of all its curves if they share one."""
        if self.expected is None or not self.expected.has_grids:
            return None
        if len(self.expected.blocks) == 1:
            return self.expected.blocks[0].grid
        return next((self.expected.grids[j] for j in find(name, self.expected.names)), None)

    @property
    def predicting(self) -> bool:
        return self.expected is not None

    @property
    def curve_names(self) -> list[str]:
        return [
            *self.options.names("curves"),
            *(() if self.expected is None else self.expected.names),
        ]


@lru_cache(maxsize=2**13)  # a thousand files may share their labels
def id_key(sample: str) -> str:
    """An id without what saving changes: case, leading zeros, a final .0, a file's suffix."""
    if number := re.fullmatch(r"0*(\d+)([.,]0+)?", sample):
        return number[1]
    return fold(stem(Path(sample)) if "." in sample and "/" not in sample else sample)


def columns_named(table: Table, names: Sequence[str], runs: bool = True) -> list[int]:
    """The columns that the names pick. A name that two columns share is refused."""
    columns: list[int] = []
    for name in names:
        found = find(name, table.headers)
        if len(found) > 1:
            places = " and ".join(str(table.places[j]) for j in found[:3])
            raise InputError(f"{table.source} has '{name}' twice, at {places}; rename one")
        columns += found or (find_run(name, table.headers) if runs else [])
    return list(dict.fromkeys(columns))


def describes(table: Table, options: ReadOptions) -> bool:
    """Whether the table has a column of responses, covariates, groups or sets."""
    return bool(columns_named(table, [name for key in FACTS for name in options.names(key)]))


def claimed_columns(table: Table, options: ReadOptions) -> list[int]:
    """The columns that the options give a role other than a curve's."""
    return columns_named(table, [name for key in ROLES for name in options.names(key)])


def id_column(table: Table, options: ReadOptions, free: Sequence[int]) -> int | None:
    """The column that `id` names, or else the one among `free` that most looks like ids."""
    if named := columns_named(table, options.names("id"), runs=False):
        return named[0]
    free = sorted({*free[:40], *free[-10:], *columns_named(table, options.names("groups"))})
    free, ranks = [j for j in free if not table.is_blank(j)], {}
    for j in free:
        header, cells = table.headers[j], table.text(j)
        filled = [cell for cell in cells if cell]
        if 2 * len(filled) <= len(cells):
            continue
        distinct, values = len(set(filled)) == len(filled), table.peek(j)
        words = np.isinf(values).mean() > 0.5
        whole = bool((values == values.round()).all())
        if is_unnamed(header) and is_counter(values):
            ranks[j] = 5
        elif is_id_header(header) and (distinct or re.search("id|sample", header.lower())):
            ranks[j] = 0 if distinct else 1
        elif distinct and words:
            ranks[j] = 2 if j == free[0] else 3
        elif j == free[0] <= 1 and (words or whole or distinct) and is_unnamed(header):
            ranks[j] = 2
        elif j == 0 and distinct and (whole or np.isinf(values).sum() > 1) and table.has_header:
            ranks[j] = 4
    return min(ranks, key=ranks.__getitem__, default=None)


def _covariate(table: Table, column: int, context: Context) -> Array:
    """Numbers, or categories as text. For a model it is whichever it was in training."""
    header, cells = table.headers[column], table.text(column)
    # Stages 1, 2, 2a are categories, while a word among many different numbers is a slip.
    words, levels = np.isinf(table.peek(column)), {*cells}
    few = len(levels) <= min(8, len(cells) / 2) and words.sum() > 1
    is_category = header in table.factors or few or not table.is_numeric(column)
    if context.expectation:
        is_category = context.expectation.is_category(header, context.options)
    if not is_category:
        return table.numbers([column])[:, 0]
    # "none" and "-" may well be categories.
    blanks = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?", *table.number_format.missing}
    return np.array([None if cell.casefold() in blanks else cell for cell in cells], object)


def describe_samples(table: Table, context: Context, free: Sequence[int]) -> Part:
    """The ids, responses, covariates and groups of a table with a row for each sample.

    `free` are the columns that have no role yet.
    """
    options = context.options
    part = Part(table.name, table.source, len(table.cells), notes=list(table.notes))
    ids = id_column(table, options, free)
    if ids is not None:
        part.ids, part.id_header = table.text(ids), table.headers[ids]
        part.numbered = is_unnamed(part.id_header) and is_counter(table.peek(ids))
    for j in columns_named(table, options.names("responses")):
        if table.label(j) in part.responses:
            raise InputError(f"{table.source} has '{table.label(j)}' twice; rename one")
        part.responses[table.label(j)] = table.numbers([j])[:, 0]
    for j in columns_named(table, options.names("groups"), runs=False):
        part.groups = table.text(j)
    for j in columns_named(table, options.names("covariates")):
        part.covariates[table.label(j)] = _covariate(table, j, context)
    for j in columns_named(table, options.names("split"), runs=False):
        part.sets = table.text(j)
    spare = [j for j in free if j != ids and not table.is_blank(j)]
    part.ignored, part.excluded = [table.label(j) for j in spare], table.excluded
    part.spare = {
        table.headers[j]: table.cells[:, j].copy()
        for j in spare[:100]
        if not is_unnamed(table.headers[j])
    }
    part.numeric = [
        table.headers[j]
        for j in spare[:100]
        if table.is_numeric(j) and not is_unnamed(table.headers[j])
    ]
    return part
