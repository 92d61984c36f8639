"""Putting parts together: more samples of the same things, or more things of the same samples."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.layouts.gaps import stacked
from benchbench.data.layouts.pieces import Context, Part, id_key
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import find, fold
from benchbench.data.tables.table import listing


def stack_parts(parts: list[Part], context: Context) -> list[Part]:
    """Stack each folder's one-sample files, then the parts that differ only in their samples."""
    by_folder: dict[Any, list[Part]] = {}
    for part in parts:
        key = (part.folder, *(curve.name for curve in part.curves)) if part.folder else part
        by_folder.setdefault(key, []).append(part)
    by_content: dict[Any, list[Part]] = {}
    for part in (_stack(alike, context) for alike in by_folder.values()):
        names = tuple(curve.name for curve in part.curves)
        by_content.setdefault(
            (names, *part.responses, *part.covariates, not part.groups, not part.sets), []
        ).append(part)
    return [
        part
        for alike in by_content.values()
        for part in ([_stack(alike, context)] if _hold_other_samples(alike) else alike)
    ]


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
        covariates={k: np.concatenate([p.covariates[k] for p in parts]) for k in first.covariates},
        sets=first.sets and [label for part in parts for label in part.sets or ()],
        groups=first.groups and [label for part in parts for label in part.groups or ()],
        ignored=list(dict.fromkeys(name for part in parts for name in part.ignored)),
        container=None,
        folder=None,
        notes=notes,
    )


def join_parts(parts: list[Part], options: ReadOptions, notes: list[str]) -> list[Array]:
    """For each part, the rows of the samples that all parts have, in the first part's order."""
    anchor = parts[0]
    rows, by_order = [np.arange(anchor.size)], []
    for part in parts[1:]:
        if _pairs_by_order(anchor, part, options):
            rows.append(np.arange(part.size))
            by_order.append(part)
            if not anchor.ids and part.ids:  # the file's ids then serve to join other files
                anchor = replace(anchor, ids=part.ids, numbered=part.numbered)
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
        return False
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
