"""From the parts that are used to one data set."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import first_copies
from benchbench.data.dataset import roles
from benchbench.data.dataset.joins import join_parts
from benchbench.data.dataset.notes import condensed, constants, summary
from benchbench.data.dataset.repeats import leak_warnings
from benchbench.data.layouts.expectation import Expectation, lasting_options
from benchbench.data.layouts.gaps import without_gaps
from benchbench.data.layouts.grids import at_points
from benchbench.data.layouts.pieces import Context, Curve, Part
from benchbench.data.options import BY_RESPONSES, ReadOptions
from benchbench.data.tables.table import listing


@dataclass(frozen=True, eq=False)
class Dataset:
    """What was read. `responses` is (samples, responses); `notes` says what was understood.

    Where the files have no ids, `ids` numbers the samples from 1 in the order of the file.
    `warnings` are doubts that bear on any result. With `split`, `test_rows` marks the test samples.
    """

    curves: Curves
    responses: Array
    response_names: tuple[str, ...]
    ids: tuple[str, ...]
    notes: tuple[str, ...]
    expectation: Expectation = field(repr=False)
    warnings: tuple[str, ...] = ()
    test_rows: Array | None = field(default=None, repr=False)


def assemble(
    parts: list[Part], names: dict[str, list[str]], context: Context, notes: list[str]
) -> Dataset:
    """`names` has the headers of the responses and of the covariates."""
    options, expected = context.options, context.expected
    # Ids in the curves' own file come first, so that they can serve to join other files.
    parts = sorted(parts, key=lambda p: p is not parts[0] and p.container != parts[0].container)
    joined = list(zip(parts, join_parts(parts, options, notes), strict=True))
    holder, at = next(((p, r) for p, r in joined if p.ids), joined[0])
    ids = np.array([holder.ids[i] if holder.ids else str(i + 1) for i in at], dtype=object)
    responses, covariates = (roles.columns(r, names[r], joined, options) for r in names)

    keep = _usable(joined, ids, responses, covariates, options, notes)
    joined = [(part, at[keep]) for part, at in joined]
    ids, covariates = ids[keep], covariates[keep].reset_index(drop=True)
    samples = [f"sample '{i}'" for i in ids]
    curves = [_complete(c, at, samples, context, notes) for part, at in joined for c in part.curves]
    if expected is not None:
        place = {name: j for j, name in enumerate(expected.names)}
        curves.sort(key=lambda curve: place[curve.name])
    if context.expectation and names["covariates"]:
        covariates.columns = pd.Index(context.expectation.covariates)
    Y = np.array(responses.to_numpy(float)[keep], order="C")
    by_responses = options.groups == BY_RESPONSES and not any(part.groups for part in parts)
    X = Curves(
        [curve.values for curve in curves],
        [c.positions for c in curves] if any(c.grid is not None for c in curves) else None,
        [curve.name for curve in curves],
        roles.groups(joined, ids, Y if by_responses else None, notes) if expected is None else None,
        covariates if names["covariates"] else None,
        "fill" if options.choice("gaps") == "fill" else "refuse",
    )
    notes += constants(X, samples)
    originals = first_copies(X.matrix) == np.arange(len(X))
    if (copies := np.count_nonzero(~originals)) and names["responses"]:
        notes.append(f"Samples that repeat an earlier one, and so share its split: {copies:,}")
    test_rows = roles.held_out_rows(joined, options, notes)
    warnings = [] if context.predicting or options.groups else _doubts(X, Y, joined, originals)
    account = summary(parts, curves, X, names["responses"], holder)
    notes = condensed([*notes, *(note for part in parts for note in part.notes)])
    expectation = Expectation(
        X[:0],
        {curve.name: curve.headers for curve in curves if curve.headers},
        lasting_options(options, names["responses"], covariates, holder.id_header),
    )
    told = (*account, *notes)
    return Dataset(
        X, Y, (*names["responses"],), (*ids,), told, expectation, (*warnings,), test_rows
    )


def _doubts(X: Curves, Y: Array, joined: roles.Joined, originals: Array) -> list[str]:
    if X.groups is not None:  # of repeated ids, which are known to be scans of one sample
        originals = originals & ~pd.Series(X.groups).duplicated().to_numpy()
    labels = {name: cells[at] for part, at in joined for name, cells in part.spare.items()}
    return leak_warnings(X, Y, labels, np.flatnonzero(originals))


def _usable(
    joined: roles.Joined,
    ids: Array,
    responses: pd.DataFrame,
    covariates: pd.DataFrame,
    options: ReadOptions,
    notes: list[str],
) -> Array:
    """Which samples are kept. Each reason to drop some gets a note."""
    keep = np.ones(len(ids), bool)

    def drop(rows: Array, reason: str, detail: str = "", advice: str = "") -> None:
        if (rows := rows & keep).any():
            detail = detail or listing(ids[rows].tolist(), 4)
            notes.append(f"Rows dropped for {reason}: {rows.sum():,} ({detail}){advice}")
            keep[rows] = False

    def counts(table: pd.DataFrame) -> str:
        return listing([f"{name} {count:,}" for name, count in table.isna().sum().items() if count])

    for part, at in joined:
        if part.excluded is not None:
            drop(part.excluded[at], "being marked as excluded in the file")
    lacking = responses.isna().to_numpy(bool).any(axis=1)
    costly = lacking.mean() > 0.1
    if options.choice("missing_responses") != "keep":
        advice = "; `missing_responses=keep` fits each response on the rows that have it"
        drop(lacking, "a missing response", counts(responses), advice * bool(costly))
    elif lacking.any():
        notes.append(f"Rows kept with a missing response: {lacking.sum():,} ({counts(responses)})")
    drop(covariates.isna().to_numpy(bool).any(axis=1), "a missing covariate", counts(covariates))
    gaps = []
    for part, at in joined:
        for curve in part.curves:
            roles.refuse_codes(curve.values, f"curve '{curve.name}' in {part.source}", options)
            if (empty := np.isnan(curve.values)).any():
                gaps.append(empty[at])
    if gaps:
        drop(np.any([empty.all(axis=1) for empty in gaps], axis=0), "an empty curve")
    if gaps and options.choice("gaps") == "drop":  # a point that no sample has is no gap
        gapped = [(empty & ~empty[keep].all(axis=0)).any(axis=1) for empty in gaps]
        drop(np.any(gapped, axis=0), "a gap in a curve")
    if not keep.any():
        remedy = "name fewer `responses` or `curves`"
        if lacking.all():
            remedy = "set `missing_responses=keep`, or name fewer `responses`"
        elif gaps and options.choice("gaps") == "drop":
            remedy = "set `gaps=fill`, or keep a part of the grid with `curves=FROM:TO`"
        elif covariates.isna().any(axis=None):
            remedy = "name fewer `covariates`"
        raise InputError(f"no sample has all its curves, responses and covariates; {remedy}")
    return keep


def _complete(
    curve: Curve, rows: Array, samples: list[str], context: Context, notes: list[str]
) -> Curve:
    if not np.array_equal(rows, np.arange(len(curve.values))):
        curve = replace(curve, values=curve.values[rows])
    missing = np.isnan(curve.values).sum(axis=0)
    fill = context.options.choice("gaps") == "fill"
    empty = missing == len(rows)
    if fill:  # inside the curve, such a point keeps the grid even and is filled like any other
        empty &= (np.cumsum(~empty) == 0) | (np.cumsum(~empty[::-1])[::-1] == 0)
    if empty.any() and not context.predicting:
        notes.append(f"Points of curve '{curve.name}' dropped, empty throughout: {empty.sum():,}")
        curve = at_points(curve, ~empty)
    if not fill:
        return without_gaps(curve, samples, notes)
    if (gaps := np.isnan(curve.values)).any():
        notes.append(
            f"Gaps in curve '{curve.name}', to be filled from the training samples: "
            f"{gaps.mean():.1%} of its values, in {gaps.any(axis=1).sum():,} samples"
        )
    return curve
