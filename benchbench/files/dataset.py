"""Reading users' files into curves, responses and ids, with an account of what was understood."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.curves import Array, Curves
from benchbench.errors import InputError
from benchbench.files.formats import Contents
from benchbench.files.grids import at_points, span, without_gaps
from benchbench.files.headers import find, find_run, fold
from benchbench.files.joins import join_parts, stack_parts
from benchbench.files.options import OPTION_HELP, ReadOptions
from benchbench.files.parts import Curve, Part
from benchbench.files.selection import match_curves, select_curves
from benchbench.files.sources import check_names, find_parts, read_files, unknown_name
from benchbench.files.storage import find_files
from benchbench.files.table import listing
from benchbench.folds import first_copies
from benchbench.names import unknown

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]

_MISSING_CODES = (-999, -9999, -99999, -999.25)


@dataclass(frozen=True, eq=False)
class Dataset:
    """What was read. `responses` is (samples, responses); `notes` says what was understood.

    Where the files have no ids, `ids` numbers the samples from 1 in the order of the file.
    """

    curves: Curves
    responses: Array
    response_names: tuple[str, ...]
    ids: tuple[str, ...]
    notes: tuple[str, ...]


def read_data(path: Paths, **options: Any) -> Dataset:
    """Read one or several files, folders or patterns. docs/data.md lists the options.

    Give `responses=[]` to read curves alone.
    """
    for key in options.keys() - OPTION_HELP.keys():
        raise unknown("option", key, OPTION_HELP)
    return read_dataset(data_files(path), ReadOptions(**options))


def data_files(path: Paths) -> list[Path]:
    paths = [path] if isinstance(path, str | PathLike) else path
    if not paths or not all(map(str, paths)):
        raise InputError("no data file was named; give its path")
    return find_files(map(str, paths))


def read_dataset(
    paths: Sequence[Path],
    options: ReadOptions,
    expected: Curves | None = None,
    set_aside: Sequence[str] = (),
) -> Dataset:
    """The data in these files, or the `expected` curves alone with `set_aside` columns unread."""
    files = read_files(paths, options)
    check_names(files, options)
    if expected is not None:
        options = replace(options, responses=[], ignore=[*options.names("ignore"), *set_aside])
    elif options.responses is None:
        options = replace(options, responses=[_evident_response(files, options)])
    parts, options, unused = find_parts(files, options, expected)
    response_names = _response_names(parts, files, options)
    del files

    notes: list[str] = []
    select_parts = stack_parts([p for p in parts if p.curves or p.responses or p.groups])
    select_curves(select_parts or parts, options, keep_doubtful=expected is not None)
    if expected is not None:
        match_curves(select_parts, expected, notes)
    idle = [p for p in parts if not (p.curves or p.responses or p.groups) and p not in select_parts]
    containers = {part.container for part in select_parts if part.curves} - {None}
    used = sorted(
        (p for p in select_parts + idle if _is_used(p, containers, select_parts)),
        key=lambda part: not part.curves,
    )
    ignored = [name for part in used for name in part.ignored]
    unused += [part.name for part in select_parts + idle if part not in used]
    if ignored:
        notes.append(f"Columns ignored: {listing(list(dict.fromkeys(ignored)), 12)}")
    if unused:
        notes.append(f"Files, sheets or arrays ignored: {listing(unused, 12)}")
    return _assemble(used, response_names, options, expected, notes)


def require_learnable(data: Dataset) -> None:
    """Refuse data from which nothing can be learnt."""
    if not data.response_names:
        raise InputError("say what to predict with `responses`")
    if len(data.ids) < 4:
        raise InputError(f"the data hold {len(data.ids)} usable samples; at least 4 are needed")
    for name, values in zip(data.response_names, data.responses.T, strict=True):
        if not np.ptp(values):
            raise InputError(f"'{name}' is {values[0]:g} in every sample; drop it from `responses`")
    if not np.ptp(data.curves.matrix, axis=0).any():
        raise InputError("every sample has the same curves; check the file, or set `curves`")


def _is_used(part: Part, containers: set[Any], parts: list[Part]) -> bool:
    gives_ids = (
        part.ids and part.container in containers and not any(p.ids for p in parts if p.curves)
    )
    sizes = {p.size for p in parts if p.curves}
    return bool(part.curves or part.responses or part.groups or (gives_ids and part.size in sizes))


def _evident_response(files: list[Contents], options: ReadOptions) -> str:
    """An array called y, or the only column of numbers that is neither an id nor in a curve."""
    for name in (name for file in files for name in file.arrays):
        if fold(name.rpartition(".")[2]) == "y":
            return name.rpartition(".")[2]
    parts = find_parts(files, options, None)[0]
    names = list(dict.fromkeys(name for part in parts for name in part.numeric))
    if len(names) == 1:
        return names[0]
    choices = f"from: {listing(names, 25)}" if names else "(no column of numbers is left for it)"
    raise InputError(f"say what to predict with `responses` {choices}")


def _response_names(parts: list[Part], files: list[Contents], options: ReadOptions) -> list[str]:
    """The responses' headers, in the order that they were asked for."""
    found = list(dict.fromkeys(name for part in parts for name in part.responses))
    names = []
    for name in options.names("responses"):
        if not (matches := find(name, found)[:1] or find_run(name, found)):
            raise unknown_name(name, files)
        names += [found[j] for j in matches]
    for name in options.names("groups"):
        if not any(part.groups for part in parts):
            raise unknown_name(name, files)
    return list(dict.fromkeys(names))


def _assemble(
    parts: list[Part],
    response_names: list[str],
    options: ReadOptions,
    expected: Curves | None,
    notes: list[str],
) -> Dataset:
    # Ids in the curves' own file come first, so that they can serve to join other files.
    parts = sorted(parts, key=lambda p: p is not parts[0] and p.container != parts[0].container)
    rows = join_parts(parts, options, notes)
    joined = list(zip(parts, rows, strict=True))
    holder, at = next(((p, r) for p, r in joined if p.ids), joined[0])
    ids = np.array([holder.ids[i] if holder.ids else str(i + 1) for i in at], dtype=object)
    responses = np.empty((len(ids), len(response_names)))
    for k, name in enumerate(response_names):
        responses[:, k] = _response(name, joined, options)

    keep = np.isnan(responses).sum(axis=1) == 0
    if not keep.all():
        counts = zip(response_names, np.isnan(responses).sum(axis=0), strict=True)
        each = listing([f"{name} {count:,}" for name, count in counts if count])
        notes.append(f"Rows dropped for a missing response: {(~keep).sum():,} ({each})")
    blank = np.zeros(len(ids), bool)
    for part, at in joined:
        for curve in part.curves:
            blank |= np.isnan(curve.values).all(axis=1)[at]
    if (blank := blank & keep).any():
        names = listing(ids[blank].tolist(), 4)
        notes.append(f"Rows dropped for an empty curve: {blank.sum():,} ({names})")
    keep &= ~blank
    if not keep.any():
        raise InputError(
            "no sample has all its curves and responses; name fewer `responses` or `curves`"
        )

    ids, responses = ids[keep], responses[keep]
    samples = [f"sample '{i}'" for i in ids]
    curves = [
        _complete(curve, at[keep], samples, expected is None, notes)
        for part, at in joined
        for curve in part.curves
    ]
    if expected is not None:
        place = {name: j for j, name in enumerate(expected.names)}
        curves.sort(key=lambda curve: place[curve.name])
    groups = _groups([(p, at[keep]) for p, at in joined], ids, notes) if expected is None else None
    grids = [np.arange(1.0, c.values.shape[1] + 1) if c.grid is None else c.grid for c in curves]
    X = Curves(
        [curve.values for curve in curves],
        grids if any(curve.grid is not None for curve in curves) else None,
        [curve.name for curve in curves],
        groups,
    )
    copies = np.count_nonzero(first_copies(X.matrix) != np.arange(len(X)))
    if copies and response_names:
        notes.append(f"Samples that repeat an earlier one, and so share its split: {copies:,}")
    account = _account(parts, curves, len(X), response_names, holder)
    notes = _condensed([*notes, *(note for part in parts for note in part.notes)])
    return Dataset(X, responses, tuple(response_names), tuple(ids), (*account, *notes))


def _response(name: str, joined: list[tuple[Part, Array]], options: ReadOptions) -> Array:
    versions = [
        (part, values[at])
        for part, at in joined
        for header, values in part.responses.items()
        if header == name or (name not in part.responses and fold(header) == fold(name))
    ]
    part, values = versions[0]
    for other, others in versions[1:]:
        if not np.allclose(values, others, rtol=1e-9, atol=0, equal_nan=True):
            raise InputError(
                f"'{name}' differs between {part.source} and {other.source}; "
                "name only one of them, or add the other to `ignore`"
            )
    _refuse_codes(values, f"'{name}' in {part.source}", options)
    return values


def _refuse_codes(values: Array, what: str, options: ReadOptions) -> None:
    lowest = np.fmin.reduce(values, axis=None, initial=0)
    if lowest in _MISSING_CODES and options.missing is None:
        if not ((values > lowest) & (values < lowest / 2)).any():
            raise InputError(
                f"{what} holds {lowest:g}, which looks like a code for a missing value; set "
                f"`missing={lowest:g}` if it is, or `missing=NA` if it is a measurement"
            )


def _complete(
    curve: Curve, rows: Array, samples: list[str], may_shrink: bool, notes: list[str]
) -> Curve:
    if not np.array_equal(rows, np.arange(len(curve.values))):
        curve = replace(curve, values=curve.values[rows])
    empty = np.isnan(curve.values).sum(axis=0) == len(rows)
    if empty.any() and may_shrink:
        notes.append(f"Points of curve '{curve.name}' dropped, empty throughout: {empty.sum():,}")
        curve = at_points(curve, ~empty)
    return without_gaps(curve, samples, notes)


def _groups(joined: list[tuple[Part, Array]], ids: Array, notes: list[str]) -> Array | None:
    """The groups that were named; failing them, repeated ids, which are scans of one sample."""
    for part, at in joined:
        if part.groups:
            labels = np.array([fold(part.groups[i]) for i in at])
            if (blank := np.isin(labels, ["", "na", "nan"])).any():
                raise InputError(
                    f"sample '{ids[blank.argmax()]}' has no group in {part.source}; give it one"
                )
            notes.append(f"Groups, each kept on one side of a split: {len(set(labels)):,}")
            return labels
    labels = np.array([sample or f"\0{row}" for row, sample in enumerate(ids)])
    if repeats := len(labels) - len(set(labels)):
        notes.append(f"Rows that repeat an earlier id, and so share its split: {repeats:,}")
    return labels if repeats else None


def _account(
    parts: list[Part], curves: list[Curve], size: int, responses: list[str], holder: Part
) -> list[str]:
    def shape(curve: Curve) -> str:
        extent = (
            "with no grid, so equally spaced" if curve.grid is None else f"from {span(curve.grid)}"
        )
        return f"{curve.values.shape[1]:,} points {extent}"

    layouts = " and ".join(dict.fromkeys(part.layout for part in parts if part.curves))
    ids = f"; ids from '{holder.id_header}'" if holder.id_header else ""
    lines = [f"Samples: {size:,}, from {listing([p.source for p in parts], 3)} ({layouts}{ids})"]
    for text, alike in groupby(curves, shape):
        names = [curve.name for curve in alike]
        count = "Curve" if len(names) == 1 else f"Curves ({len(names):,})"
        lines.append(f"{count} {listing(names, 4)}: {text}")
    if len(lines) > 13:
        lines[12:] = [f"Curves in all: {len(curves):,}"]
    return [*lines, f"Responses: {listing(responses, 25)}"] if responses else lines


def _condensed(notes: list[str]) -> list[str]:
    """At most three notes of a kind, since a thousand files may each have the same one."""
    notes = list(dict.fromkeys(notes))
    kinds = [" ".join(note.split()[:2]) for note in notes]
    totals, seen, kept = Counter(kinds), Counter[str](), []
    for note, kind in zip(notes, kinds, strict=True):
        seen[kind] += 1
        if seen[kind] <= 3:
            more = totals[kind] - 3 if seen[kind] == 3 else 0
            kept.append(f"{note} (and {more:,} more such notes)" if more else note)
    return kept
