"""Calibration and validation parts, kept in separate arrays, sheets, files or folders."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from benchbench.data.formats.storage import stem
from benchbench.data.layouts.pieces import describes
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import find, fold, is_grid, is_id_header
from benchbench.data.tables.table import Table

SETS = {
    "train": r"cal(?:ib(?:rat(?:e|ion))?)?|train(?:ing)?|learn(?:ing)?",
    "validation": r"val(?:id(?:at(?:e|ion))?)?|tun(?:e|ing)",
    "test": r"test(?:ing)?|pred(?:ict(?:ion)?)?|hold ?out",
}
_LETTERS = {"c": "cal", "v": "val", "t": "test", "p": "pred"}
# The word stands apart, or after a lone letter as in Xcal, or before one as in calX.
_WORD = re.compile(
    rf"(?:(?<![A-Za-z])|(?<=^[A-Za-z])|(?<=[\W_][XYxy])|(?<=[a-z])(?=[A-Z]))"
    rf"(?i:({'|'.join(SETS.values())})(?:set)?)(?:(?![A-Za-z])|(?<=[a-z])(?=[A-Z])|(?=[xy]$))"
)


def set_of(word: str) -> str | None:
    """Which set a word such as Cal or testing names."""
    return next((k for k, words in SETS.items() if re.fullmatch(words, word.casefold())), None)


def rank(word: str) -> int:
    return list(SETS).index(set_of(word) or "train")


def _without_set(name: str) -> tuple[str, str] | None:
    """The name without its set, and the word for that set."""
    if short := re.fullmatch(r"(.+\.)?([XYxy])_?([cvtp])", name):
        return (short[1] or "") + short[2], _LETTERS[short[3]]
    if not (word := _WORD.search(name)):
        return None
    before, after = name[: word.start()], name[word.end() :]
    base = before + after if before[-1:].isalnum() else before + after.lstrip(" ._-")
    return base.strip(" ._-") or "data", word[1]


def members(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """`_without_set` of each name that has a twin in another set."""
    found = {name: pair for name in names if (pair := _without_set(name))}
    sets: dict[str, set[str | None]] = {}
    for base, word_of_name in found.values():
        sets.setdefault(fold(base), set()).add(set_of(word_of_name))
    return {name: pair for name, pair in found.items() if len(sets[fold(pair[0])]) > 1}


def by_subset(
    files: list[Contents], options: ReadOptions, model_curves: Sequence[str]
) -> tuple[list[Contents], ReadOptions]:
    """Contents for each set, in which the twins bear one name, and the options with those names.

    A user who names the members of one set only, as in `responses=Ycal`, gets only those.
    """
    names = [t.name for file in files for t in file.tables if not _is_scan(t, options)]
    items = members([*names, *(name for file in files for name in file.arrays)])
    stems = members(stem(file.path) for file in files if file.rows_correspond)
    folders = members({file.path.parent.name for file in files})
    if not (items or stems or folders):
        return files, options

    def twin(name: str) -> tuple[str, str] | None:
        """Xcal.2 is a column of Xcal."""
        array = re.sub(r"\.\d+$", "", name)
        for key in items:
            pieces = key.split(".")
            for ending in (".".join(pieces[k:]) for k in range(len(pieces))):
                if find(array, [ending]) and (pair := _without_set(ending)):
                    return pair[0] + name[len(array) :], pair[1]
        return None

    asked = [*options.names("responses"), *(options.names("curves") or model_curves)]
    headers = [header for file in files for table in file.tables for header in table.headers[:200]]
    named = {set_of(pair[1]) for name in asked if (pair := twin(name)) and not find(name, headers)}
    if len(named) == 1 and options.split is None:
        return files, options
    parts = []
    for file in files:
        outer = (stems.get(stem(file.path)) or folders.get(file.path.parent.name) or ("", ""))[1]
        own = {n: items[n] for n in [*file.arrays, *(t.name for t in file.tables)] if n in items}
        words = list(dict.fromkeys(word.casefold() for _, word in own.values()))
        if not words:
            parts.append(replace(file, subset=outer))
            continue
        shared = [table for table in file.tables if table.name not in own]
        parts.append(replace(file, tables=shared, arrays={}, subset=outer))
        for word in words:
            inside = {n: base for n, (base, w) in own.items() if w.casefold() == word}
            if len(named) > 1 and set_of(word) not in named:
                parts[-1] = replace(parts[-1], ignored=[*parts[-1].ignored, *inside])
                continue
            arrays = {
                inside.get(n, n): replace(a, short_name="") if n in inside else a
                for n, a in file.arrays.items()
                if n in inside or n not in own
            }
            tables = [replace(t, name=inside[t.name]) for t in file.tables if t.name in inside]
            parts.append(replace(file, tables=tables, arrays=arrays, subset=word, ignored=[]))
    renamed = {
        key: [(twin(n) or (n,))[0] if not find(n, headers) else n for n in options.names(key)]
        for key in ("responses", "covariates", "curves", "id", "grid")
        if getattr(options, key)
    }
    return parts, replace(options, **renamed)  # type: ignore[arg-type]


def _is_scan(table: Table, options: ReadOptions) -> bool:
    """cal1.csv and val1.csv may each be one sample, whose name must stay."""
    if not 2 <= len(table.headers) < 5 or is_id_header(table.headers[0]):
        return False
    return (
        bool(_WORD.search(table.name))
        and not describes(table, options)
        and is_grid(table.peek(0))
        and bool(re.search(r"\d", table.name))
    )
