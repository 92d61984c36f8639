"""The columns that describe the samples: responses, covariates, groups and the test set."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.names import plain
from benchbench.data.dataset.subsets import set_of
from benchbench.data.layouts.pieces import Part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import fold
from benchbench.data.tables.table import listing

# Each part with the rows that the samples have in it.
Joined = list[tuple[Part, Array]]

_MISSING_CODES = (-999, -9999, -99999, -999.25)
_TRUTHS = {"true": 1, "t": 1, "yes": 1, "y": 1, "1": 1, "false": 0, "f": 0, "no": 0, "n": 0, "0": 0}


def column(role: str, name: str, joined: Joined) -> tuple[Part, Array]:
    """A response or covariate. Several parts may hold it, if they agree."""
    versions = [
        (part, values[at])
        for part, at in joined
        for header, values in getattr(part, role).items()
        if header == name or (name not in getattr(part, role) and fold(header) == fold(name))
    ]
    part, values = versions[0]
    for other, others in versions[1:]:
        numbers = values.dtype.kind == others.dtype.kind == "f"
        if not (
            np.allclose(values, others, rtol=1e-9, atol=0, equal_nan=True)
            if numbers
            else values.tolist() == others.tolist()
        ):
            raise InputError(
                f"'{name}' differs between {part.source} and {other.source}; "
                "name only one of them, or add the other to `ignore`"
            )
    return part, values


def columns(role: str, names: list[str], joined: Joined, options: ReadOptions) -> pd.DataFrame:
    """Numbers as floats and categories as text; a missing one is NaN or None."""
    found = {}
    for name in names:
        part, found[name] = column(role, name, joined)
        if found[name].dtype.kind == "f":
            refuse_codes(found[name], f"'{name}' in {part.source}", options)
    return pd.DataFrame(found, index=range(len(joined[0][1])))


def refuse_codes(values: Array, what: str, options: ReadOptions) -> None:
    lowest = np.fmin.reduce(values, axis=None, initial=0)
    suspect = lowest in _MISSING_CODES and options.missing is None
    if suspect and not ((values > lowest) & (values < lowest / 2)).any():
        raise InputError(
            f"{what} holds {lowest:g}, which looks like a code for a missing value; set "
            f"`missing={lowest:g}` if it is, or `missing=NA` if it is a measurement"
        )


def groups(joined: Joined, ids: Array, Y: Array | None, notes: list[str]) -> Array | None:
    """The groups that were named; failing them, repeated ids, which are scans of one sample.

    With `Y`, the rows that share all their responses form a group.
    """
    if Y is not None:
        labels = np.array(
            [repr(y) if np.isfinite(y).any() else str(i) for i, y in enumerate(Y.tolist())]
        )
        notes.append(
            f"Groups of equal responses, each on one side of a split: {len(set(labels)):,}"
        )
        return labels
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


def held_out_rows(joined: Joined, options: ReadOptions, notes: list[str]) -> Array | None:
    """The user's own test set. Validation samples train if there are test samples too."""
    header, value = options.split_column()
    marks = (((part.sets if header else part.subsets), at) for part, at in joined)
    cells = next(([words[i] for i in at] for words, at in marks if words), [])
    if options.split is None:
        if len(counts := Counter(cells)) > 1:
            each = listing([f"{word} {count:,}" for word, count in counts.items()])
            notes.append(
                f"Parts stacked: {each}; `split=given` tests on yours, not on random splits"
            )
        return None
    if not cells:
        raise InputError(
            "`split=given` needs calibration and validation parts, with names such as Xcal and "
            "Xval or TRAIN and TEST; name them so, or give a column, as in `split=COLUMN`"
        )
    levels = list(dict.fromkeys(cells))
    sets = {level: set_of(re.sub(r"set$|\d+$", "", plain(level))) for level in levels}
    said = set_of(re.sub(r"^(is|in)|set$", "", plain(header)))
    if value:
        tested = [level for level in levels if fold(level) == fold(value)]
    elif all(sets.values()):
        last = "test" if "test" in sets.values() else "validation"
        tested = [level for level in levels if sets[level] == last]
    elif said and all(fold(level) in _TRUTHS for level in levels):
        tested = [level for level in levels if _TRUTHS[fold(level)] != (said == "train")]
    else:
        tested = []
    if not 0 < len(tested) < len(levels):
        raise InputError(
            f"'{header or 'given'}' does not tell test samples from training samples: it holds "
            f"{listing([repr(level) for level in levels])}; name the test samples' value, as in "
            f"`split={header or 'given'}:{levels[-1] or 'test'}`"
        )
    rows = np.isin(cells, tested)
    notes.append(
        f"Test samples ({listing(tested)}): {rows.sum():,}; the other {(~rows).sum():,} train"
    )
    return rows
