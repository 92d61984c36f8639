"""Replicates made by splitting one data set."""

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.folds import make_folds, units


def random_split(curves: Curves, n_test: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """(training, test) indices. Groups and identical samples stay whole, so `n_test` is an aim."""
    labels = _units(curves, 2)
    order = rng.permutation(labels.max() + 1)
    filled = np.cumsum(np.bincount(labels)[order])[:-1]
    held = np.isin(labels, order[: np.abs(filled - n_test).argmin() + 1])
    return np.flatnonzero(~held), np.flatnonzero(held)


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
