"""Reading each file, and saying why any is passed over."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchbench.core.errors import InputError
from benchbench.data.formats.storage import (
    DATA_SUFFIXES,
    is_hidden,
    reading,
    require_bytes,
    require_values,
    stem,
)
from benchbench.data.layouts.pieces import FEW_POINTS, columns_named, describes
from benchbench.data.layouts.wide import widest_family
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import Contents, is_model, read_contents
from benchbench.data.tables.headers import find, is_monotone

TEXT_OPTIONS = ("header", "separator", "decimal", "encoding")
_NO_DATA = {
    *(".md", ".rst", ".html", ".pdf", ".doc", ".docx", ".tex", ".bib", ".log", ".bak", ".old"),
    *(".py", ".pyc", ".ipynb", ".r", ".rmd", ".m", ".jl", ".sh", ".ini", ".cfg"),
    *(".json", ".jsonl", ".yaml", ".yml", ".toml", ".png", ".jpg", ".jpeg", ".svg"),
}
# Beside its export as a table, a file in such a format is the same data once more.
_ORIGINALS = {".jdx", ".dx", ".jcm", ".spc", ".parquet", ".arff", ".ts", ".ods"}


def read_files(paths: Sequence[Path], options: ReadOptions, ignore: list[str]) -> list[Contents]:
    """`ignore` is the user's own: a model ignores its responses, which may also name a file."""
    several = len(paths) > 1
    files = {path: Contents(path, ignored=[path.name]) for path in paths}
    wanted = [p for p in paths if not any(find(name, [p.name, stem(p)]) for name in ignore)]
    if several:
        wanted = [
            p for p in wanted if p.is_file() and not is_hidden(p) and _suffix(p) not in _NO_DATA
        ]
    with reading(paths[0], "a data file"):
        require_bytes(
            "the data", sum(p.stat().st_size for p in wanted if _suffix(p) in DATA_SUFFIXES)
        )
    n_values, exports = 0, set[Path]()
    for path in sorted(wanted, key=_may_be_original):
        if _may_be_original(path) and {path.with_suffix(""), path} & exports:
            files[path] = Contents(path, ignored=[f"{path.name} (its export is read)"])
            continue
        try:
            file = _with_own_options(path, options) if several else read_contents(path, options)
        except InputError as error:
            if not several or (_suffix(path) in DATA_SUFFIXES and not _is_prose(path)):
                raise
            files[path] = Contents(
                path,
                refusal="" if _is_prose(path) else str(error),
                ignored=[path.name] * _is_prose(path),
            )
            continue
        if (
            several
            and _suffix(path) not in DATA_SUFFIXES
            and file.has_cells
            and _is_prose(path)
            and not _is_lab(file, options)
        ):
            continue
        if not _may_be_original(path) and not _is_lab(file, options):
            exports.add(path.with_name(stem(path)))
        n_values += sum(table.cells.size for table in file.tables)
        n_values += sum(array.values.size for array in file.arrays.values())
        n_values += sum(spectrum.values.size for spectrum in file.spectra)
        require_values("the data", n_values)
        files[path] = file
    if all(map(is_model, paths)):
        raise InputError(f"{paths[0]} is a saved model; name a file of curves in its place")
    return list(files.values())


def _suffix(path: Path) -> str:
    """That of the content, if the file is packed."""
    packed = path.suffix.lower() in (".gz", ".bz2", ".xz")
    return (path.with_suffix("") if packed else path).suffix.lower()


def _may_be_original(path: Path) -> bool:
    return _suffix(path) in _ORIGINALS or _suffix(path) not in DATA_SUFFIXES


def _is_prose(path: Path) -> bool:
    """A read-me or a licence among the data files."""
    with reading(path, "a data file"), path.open("rb") as file:
        start = file.read(4000)
    plain = _suffix(path) == ".txt" or _suffix(path) not in DATA_SUFFIXES
    return (
        plain
        and not re.search(rb"[\0-\x08]", start)
        and 10 * sum(map(start.count, b"0123456789")) < len(start)
    )


def _is_lab(file: Contents, options: ReadOptions) -> bool:
    """Whether the file names a column of facts about the samples, and has no curve."""
    tables = [table for table in file.tables if table.has_header]
    return any(describes(t, options) and widest_family(t) < FEW_POINTS for t in tables)


def _with_own_options(path: Path, options: ReadOptions) -> Contents:
    """An option for the scans does not apply to the file of responses, nor the reverse."""
    if all(getattr(options, key) is None for key in TEXT_OPTIONS):
        return read_contents(path, options)
    file, refusal = None, None
    try:
        file = read_contents(path, options)
        if not file.has_cells or (_has_responses(file, options) and not _starts_midway(file)):
            return file
    except InputError as error:
        refusal = error
    if file and options.header and _starts_midway(file):
        return read_contents(path, replace(options, header=None))
    if file is None or _mentions_a_response(path, options):
        for keys in (TEXT_OPTIONS[:1], TEXT_OPTIONS[:3], TEXT_OPTIONS):
            with suppress(InputError):
                other = read_contents(path, replace(options, **dict.fromkeys(keys)))
                if _is_lab(other, options) and _has_responses(other, options):
                    return other
    if file is None:
        raise refusal or InputError(f"cannot read {path}")
    return file


def _has_responses(file: Contents, options: ReadOptions) -> bool:
    """Whether it has columns of facts about the samples, and numbers where responses are."""
    tables = [table for table in file.tables if describes(table, options)]
    columns = [
        table.peek(j) for table in tables for j in columns_named(table, options.names("responses"))
    ]
    return bool(tables) and not any(np.isinf(column).any() for column in columns)


def _mentions_a_response(path: Path, options: ReadOptions) -> bool:
    """A quick look that spares a thousand scans a second reading."""
    with path.open("rb") as file:
        start = file.read(20_000).replace(b"\0", b"").lower()
    names = [name for key in ("responses", "covariates", "groups") for name in options.names(key)]
    is_text = _suffix(path) == path.suffix.lower() and not start.startswith((b"pk", b"\xd0\xcf"))
    return not is_text or any(not n.isascii() or n.lower()[:2].encode() in start for n in names)


def _starts_midway(file: Contents) -> bool:
    """Whether what was taken for a scan's headers is one of its points."""
    if len(file.tables) != 1 or len(file.tables[0].headers) > 4:
        return False
    table = file.tables[0]
    first = table.number_format.numbers(np.array(table.headers))
    return bool(np.isfinite(first).all()) and is_monotone(np.append(first[0], table.peek(0)))
