"""From the parts that are used to one data set of complete samples."""

from dataclasses import dataclass, field, replace

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import first_copies
from benchbench.data.dataset.joins import join_parts
from benchbench.data.dataset.notes import condensed, constants, summary
from benchbench.data.layouts.expectation import Expectation, lasting_options
from benchbench.data.layouts.grids import at_points, without_gaps
from benchbench.data.layouts.pieces import Curve, Part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import fold
from benchbench.data.tables.table import listing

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
    expectation: Expectation = field(repr=False)


def assemble(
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

    keep: Array = np.isnan(responses).sum(axis=1) == 0
    if not keep.all():
        counts = zip(response_names, np.isnan(responses).sum(axis=0), strict=True)
        each = listing([f"{name} {count:,}" for name, count in counts if count])
        notes.append(f"Rows dropped for a missing response: {(~keep).sum():,} ({each})")
    blank = np.zeros(len(ids), bool)
    for part, at in joined:
        for curve in part.curves:
            _refuse_codes(curve.values, f"curve '{curve.name}' in {part.source}", options)
            blank |= np.asarray(np.isnan(curve.values).all(axis=1))[at]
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
    notes += constants(X, samples)
    copies = np.count_nonzero(first_copies(X.matrix) != np.arange(len(X)))
    if copies and response_names:
        notes.append(f"Samples that repeat an earlier one, and so share its split: {copies:,}")
    account = summary(parts, curves, len(X), response_names, holder)
    notes = condensed([*notes, *(note for part in parts for note in part.notes)])
    expectation = Expectation(
        X[:0],
        {curve.name: curve.headers for curve in curves if curve.headers},
        lasting_options(options, response_names, holder.id_header),
    )
    return Dataset(X, responses, (*response_names,), (*ids,), (*account, *notes), expectation)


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
    suspect = lowest in _MISSING_CODES and options.missing is None
    if suspect and not ((values > lowest) & (values < lowest / 2)).any():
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
