"""Replicates made by splitting one data set."""

import hashlib

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import make_folds, units

_FEW_UNITS = 20
_ATTEMPTS = 50


def random_split(curves: Curves, n_test: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """(training, test) indices. Groups and identical samples stay whole, so `n_test` is an aim."""
    labels = _units(curves, 2)
    return _sides(_leading(labels, rng.permutation(labels.max() + 1), n_test))


def fold_split(curves: Curves, folds: int, seed: int, index: int) -> tuple[Array, Array]:
    """Replicate `index` of repeated K-fold: each `folds` in a row test every sample once."""
    _units(curves, folds)
    repeat, fold = divmod(index, folds)
    shuffle = int(np.random.default_rng([seed, repeat]).integers(2**32))
    return make_folds(curves, folds, shuffle)[fold]


def _units(curves: Curves, needed: int) -> Array:
    labels = units(curves)
    if labels.max() + 1 < needed:
        raise InputError(
            f"the data hold {labels.max() + 1} distinct samples or groups, too few to split in "
            f"{needed}; add samples, or use fewer folds or finer groups"
        )
    return labels


def fixed_split(curves: Curves, n_test: int, key: str, index: int) -> tuple[Array, Array]:
    """Like `random_split`, but from hashes of `key`, so that it is the same everywhere and always.

    Where there are few units, a test set is not used again while another can be found.
    """
    labels = _units(curves, 2)
    earlier: set[bytes] = set()
    for number in range(0 if labels.max() < _FEW_UNITS else index, index + 1):
        for attempt in range(_ATTEMPTS):
            held = _leading(labels, _hashed_order(labels, f"{key}/{number}/{attempt}"), n_test)
            if held.tobytes() not in earlier:
                break
        earlier.add(held.tobytes())
    return _sides(held)


def fixed_fold(curves: Curves, folds: int, key: str, index: int) -> tuple[Array, Array]:
    """Like `fold_split`, from hashes of `key`. Each unit in turn joins the smallest fold."""
    labels = _units(curves, folds)
    repeat, fold = divmod(index, folds)
    sizes, filled = np.bincount(labels), np.zeros(folds, int)
    fold_of_unit = np.empty_like(sizes)
    for unit in _hashed_order(labels, f"{key}/folds/{repeat}"):
        fold_of_unit[unit] = filled.argmin()
        filled[fold_of_unit[unit]] += sizes[unit]
    return _sides(fold_of_unit[labels] == fold)


def fixed_sample(rows: Array, count: int, key: str) -> Array:
    """`count` of these rows, from hashes of `key`."""
    return np.sort(rows[_shuffled(rows, key)[:count]])


def straddling(curves: Curves, test_rows: Array) -> int:
    """How many test samples share their group or their curves with a training sample."""
    labels = units(curves)
    return int(np.isin(labels[test_rows], labels[~test_rows]).sum())


def _hashed_order(labels: Array, key: str) -> Array:
    """The units, shuffled. Each goes by its first row, however a library has numbered it."""
    return _shuffled(np.unique(labels, return_index=True)[1], key)


def _shuffled(rows: Array, key: str) -> Array:
    """Places in `rows`, in the order of the rows' hashes."""
    hashes = [hashlib.sha256(f"{key}/{row}".encode()).digest() for row in rows.tolist()]
    return np.array(sorted(range(len(hashes)), key=hashes.__getitem__))


def _leading(labels: Array, order: Array, n_test: int) -> Array:
    """Marks the first units of `order`: as many as come nearest to `n_test` samples, never all."""
    filled = np.cumsum(np.bincount(labels)[order])[:-1]
    return np.isin(labels, order[: np.abs(filled - n_test).argmin() + 1])


def _sides(held: Array) -> tuple[Array, Array]:
    return np.flatnonzero(~held), np.flatnonzero(held)
