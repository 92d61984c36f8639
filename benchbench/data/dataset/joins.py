"""Putting parts together: more samples of the same things, or more things of the same samples."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.dataset.subsets import rank
from benchbench.data.layouts.gaps import stacked
from benchbench.data.layouts.pieces import Context, Part, id_key
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import find, fold
from benchbench.data.tables.table import listing


def stack_parts(parts: list[Part], context: Context) -> list[Part]:
    """Stack each folder's one-sample files, then the parts that differ only in their samples."""

    def content(part: Part) -> tuple[Any, ...]:
        names = tuple(curve.name for curve in part.curves)
        return (
            names,
            frozenset(part.responses),
            frozenset(part.covariates),
            not part.groups,
            not part.sets,
        )

    def folders(part: Part) -> Hashable:
        return (part.folder, content(part)) if part.folder else part

    def twins(part: Part) -> Hashable:
        name = fold(part.name) if part.curves and part.layout != "files" else ""
        return (name, content(part)) if part.subsets else part

    parts = [_stack(alike, context) for alike in _grouped(parts, folders)]
    parts = [part for alike in _grouped(parts, twins) for part in _stack_subsets(alike, context)]
    return [
        part
        for alike in _grouped(parts, content)
        for part in ([_stack(alike, context)] if _hold_other_samples(alike) else alike)
    ]


def _grouped(parts: list[Part], key: Callable[[Part], Hashable]) -> list[list[Part]]:
    groups: dict[Hashable, list[Part]] = {}
    for part in parts:
        groups.setdefault(key(part), []).append(part)
    return list(groups.values())


def _stack_subsets(parts: list[Part], context: Context) -> list[Part]:
    """Training samples first, unless the parts would be stacked whatever their names."""
    words = [(part.subsets or [""])[0] for part in parts]
    if len(set(words)) < max(2, len(parts)):
        return parts
    if not _hold_other_samples(parts):
        if all(part.ids and not part.numbered for part in parts):  # each counts its samples anew
            parts = [
                replace(p, ids=[f"{w} {i}" for i in p.ids or ()])
                for p, w in zip(parts, words, strict=True)
            ]
        parts = sorted(parts, key=lambda part: rank((part.subsets or [""])[0]))
    return [_stack(parts, context)]


def _hold_other_samples(parts: list[Part]) -> bool:
    if all(part.ids and not part.numbered for part in parts):
        ids = [set(part.ids or ()) for part in parts]
        return len({id_key(i) for each in ids for i in each}) == sum(map(len, ids))
    complete = all(part.curves and part.responses for part in parts)
    responses = {next(iter(p.responses.values())).tobytes() for p in parts if p.responses}
    return complete and len(responses) == len(parts)


def _stack(parts: list[Part], context: Context) -> Part:
    first = parts[0]
    name = first.folder.resolve().name if first.folder else first.name
    if len(parts) == 1:
        return replace(first, name=name, folder=None)
    sources = [part.source for part in parts]
    notes = [note for part in parts for note in part.notes]
    usual, count = Counter(fold(part.value_header) for part in parts).most_common(1)[0]
    odd = [f"{p.source} ('{p.value_header}')" for p in parts if fold(p.value_header) != usual]
    if odd and count > 1:
        notes.append(f"Check the units: most files hold '{usual}', but not {listing(odd, 4)}")
    with_ids = all(part.ids and not part.numbered for part in parts)
    return replace(
        first,
        name=name,
        source=f"{len(parts):,} files in {first.folder}" if first.folder else listing(sources, 3),
        size=sum(part.size for part in parts),
        ids=[i for part in parts for i in part.ids or ()] if with_ids else None,
        curves=[
            stacked([part.curves[j] for part in parts], sources, context, notes)
            for j in range(len(first.curves))
        ],
        responses={k: np.concatenate([p.responses[k] for p in parts]) for k in first.responses},
        covariates={
            k: _stacked_covariate([p.covariates[k] for p in parts]) for k in first.covariates
        },
        sets=first.sets and [label for part in parts for label in part.sets or ()],
        groups=first.groups and [label for part in parts for label in part.groups or ()],
        ignored=list(dict.fromkeys(name for part in parts for name in part.ignored)),
        subsets=[w for p in parts for w in p.subsets or ()]
        if all(p.subsets for p in parts)
        else None,
        excluded=np.concatenate(
            [np.zeros(p.size, bool) if p.excluded is None else p.excluded for p in parts]
        ),
        spare={
            k: np.concatenate([p.spare[k] for p in parts])
            for k in first.spare
            if all(k in p.spare for p in parts)
        },
        container=frozenset(p.container for p in parts)
        if all(p.container for p in parts)
        else None,
        folder=None,
        notes=notes,
    )


def _stacked_covariate(pieces: list[Array]) -> Array:
    """If it has categories in one part, its numbers in another are categories too."""
    if all(piece.dtype.kind == "f" for piece in pieces):
        return np.concatenate(pieces)
    cells = [cell for piece in pieces for cell in piece.tolist()]
    return np.array(
        [(None if np.isnan(c) else f"{c:g}") if isinstance(c, float) else c for c in cells], object
    )


def join_parts(parts: list[Part], options: ReadOptions, notes: list[str]) -> list[Array]:
    """For each part, the rows of the samples that all parts have, in the first part's order."""
    anchor = parts[0]
    rows, by_order = [np.arange(anchor.size)], []
    for part in parts[1:]:
        if _pairs_by_order(anchor, part, options):
            rows.append(_rows_in_order(anchor, part))
            by_order.append(part)
            if not anchor.ids and part.ids:  # the file's ids then serve to join other files
                anchor = replace(
                    anchor, ids=[part.ids[i] for i in rows[-1]], numbered=part.numbered
                )
        else:
            rows.append(_rows_by_id(anchor, part, options, notes))
    if by_order:
        notes.append(f"Paired by row order: {listing([p.name for p in [anchor, *by_order]])}")
    complete = np.all([found >= 0 for found in rows], axis=0)
    if not complete.any():
        raise InputError("no sample's id is in all the files; check them, or set `ignore`")
    return [found[complete] for found in rows]


def _pairs_by_order(anchor: Part, part: Part, options: ReadOptions) -> bool:
    join = options.choice("join")
    blind = [p for p in (anchor, part) if not p.ids or (p.numbered and join != "id")]
    one_file = anchor.container is not None and anchor.container == part.container
    if join != "position" and not blind:
        # The names of one R object may have nothing to do with those of another.
        unrelated = {*map(id_key, anchor.ids or ())}.isdisjoint(map(id_key, part.ids or ()))
        return (
            one_file and unrelated and join is None and part.size == anchor.size and not options.id
        )
    if join != "position" and not one_file:
        lack = "only row numbers" if blind[0].ids else "no column of ids"
        raise InputError(
            f"{anchor.source} and {part.source} must be joined, but {blind[0].source} has {lack}; "
            "name the column with `id`, or set `join=position` if their rows are in the same order"
        )
    if part.size != anchor.size:
        raise InputError(
            f"{anchor.source} has {anchor.size} samples but {part.source} has {part.size}, so "
            "their rows cannot be paired in order; check them, or set `curves` or `layout`"
        )
    return True


def _rows_in_order(anchor: Part, part: Part) -> Array:
    """Calibration rows pair with calibration rows, in whatever order the parts were stacked."""
    if not anchor.subsets or not part.subsets:
        return np.arange(part.size)
    ours, theirs = (
        np.array([rank(word) for word in words]) for words in (anchor.subsets, part.subsets)
    )
    if sorted(ours) != sorted(theirs):
        raise InputError(
            f"the parts of {anchor.source} and of {part.source} differ in size; check their rows"
        )
    return np.argsort(theirs, kind="stable")[np.argsort(np.argsort(ours, kind="stable"))]


def _rows_by_id(anchor: Part, part: Part, options: ReadOptions, notes: list[str]) -> Array:
    assert anchor.ids and part.ids
    ours, theirs = anchor.ids, part.ids
    keys = [[id_key(i) for i in ids] for ids in (ours, theirs)]
    if all(len({*k}) == len({*ids}) for k, ids in zip(keys, (ours, theirs), strict=True)):
        ours, theirs = keys  # unless that would merge ids such as a1 and A1
    for holder, ids in ((anchor, ours), (part, theirs)):
        if "" in ids:
            raise InputError(
                f"sample {ids.index('') + 1} of {holder.source} has no id; give it one"
            )
    groups = options.names("groups")
    scans = any(find(name, [anchor.id_header, part.id_header]) for name in groups)
    scans |= anchor.layout == "files"  # as S1.0 and S1.1 are
    if scans and ours == theirs:
        return np.arange(part.size)
    _refuse_repeats(part, theirs, "remove one, or give each an id of its own")
    if not scans:
        header = anchor.id_header or part.id_header or "id"
        _refuse_repeats(anchor, ours, f"mend it, or set `groups={header}` for repeated scans")

    row_of = {sample: row for row, sample in enumerate(theirs)}
    rows = np.array([row_of.get(sample, -1) for sample in ours])
    shared = len({*ours} & {*theirs})
    if 2 * shared < min(len({*ours}), len(theirs)):
        raise InputError(
            f"{anchor.source} (ids {listing(anchor.ids, 2)}) and {part.source} "
            f"({listing(part.ids, 2)}) have {shared} ids in common; name the right columns with "
            "`id`, or set `join=position` if their rows are in the same order"
        )
    unmatched = np.setdiff1d(np.arange(part.size), rows)
    for holder, other, lost in (
        (anchor, part, np.flatnonzero(rows < 0)),
        (part, anchor, unmatched),
    ):
        if len(lost):
            names = listing([(holder.ids or [])[i] for i in lost], 4)
            notes.append(f"Rows dropped, with no match in {other.source}: {len(lost):,} ({names})")
    return rows


def _refuse_repeats(part: Part, keys: list[str], remedy: str) -> None:
    key, count = Counter(keys).most_common(1)[0]
    if count > 1:
        sample = (part.ids or [])[keys.index(key)]
        raise InputError(f"the id '{sample}' occurs {count} times in {part.source}; {remedy}")
