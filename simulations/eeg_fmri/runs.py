"""The table that lists each run's EEG and BOLD files."""

from dataclasses import dataclass
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.data.layouts.pieces import columns_named
from benchbench.data.tables.contents import read_table
from benchbench.data.tables.headers import fold
from benchbench.data.tables.table import Table, listing


@dataclass(frozen=True)
class Runs:
    eeg: tuple[Path, ...]
    bold: tuple[Path, ...]
    groups: tuple[str, ...] | None


def read_runs(path: Path, groups: str | None) -> Runs:
    """Relative paths start from the table's folder."""
    table = read_table(path)
    if len(table.cells) < 4:
        raise InputError(f"{path} lists {len(table.cells)} runs; at least 4 are needed")
    labels = None if groups is None else tuple(map(fold, table.text(_column(table, groups))))
    return Runs(_files(table, "eeg", path.parent), _files(table, "bold", path.parent), labels)


def _column(table: Table, name: str) -> int:
    found = columns_named(table, [name], runs=False)
    if not found:
        raise InputError(
            f"{table.source} needs a column '{name}'; its columns are {listing(table.headers)}"
        )
    if "" in (cells := table.text(found[0])):
        raise InputError(f"{table.where(cells.index(''), found[0])} is empty; fill it in")
    return found[0]


def _files(table: Table, name: str, folder: Path) -> tuple[Path, ...]:
    column = _column(table, name)
    files: dict[Path, Path] = {}
    for row, cell in enumerate(table.text(column)):
        path = folder / Path(cell.replace("\\", "/")).expanduser()
        if not path.is_file():
            raise InputError(f"{table.where(row, column)}: there is no file {path}; mend the path")
        if path.resolve() in files:
            raise InputError(f"{table.where(row, column)}: {cell} is listed twice; remove one")
        files[path.resolve()] = path
    return tuple(files.values())
