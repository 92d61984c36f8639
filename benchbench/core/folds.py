"""Cross-validation folds that keep related and identical samples together."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.utils import check_random_state

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


def first_copies(matrix: Array) -> Array:
    """For each row, the index of the first row equal to it."""
    first = np.arange(len(matrix))
    stride = max(1, matrix.shape[1] // 64)  # a few columns tell nearly all rows apart
    seen: dict[bytes, list[int]] = {}
    for i, probe in enumerate(matrix[:, ::stride] + 0.0):  # adding 0.0 turns -0.0 into 0.0
        alike = seen.setdefault(probe.tobytes(), [])
        first[i] = next((j for j in alike if np.array_equal(matrix[i], matrix[j])), i)
        if first[i] == i:
            alike.append(i)
    return first


def distinct_samples(curves: Curves, Y: Array) -> Array:
    """The indices of the samples that repeat no earlier one in both curves and responses.

    Likelihoods and leave-one-out criteria take a bootstrap's copies for noise-free repeats,
    so they are evaluated on these samples only.
    """
    first = first_copies(np.column_stack([first_copies(curves.matrix), Y]))
    return np.flatnonzero(first == np.arange(len(first)))


def units(curves: Curves) -> Array:
    """A label 0, 1, ... for each sample, shared by identical samples and by those of one group."""
    n = len(curves)
    links = [first_copies(curves.matrix)]
    if curves.groups is not None:
        _, first, inverse = np.unique(curves.groups, return_index=True, return_inverse=True)
        links.append(first[inverse])
    rows, columns = np.tile(np.arange(n), len(links)), np.concatenate(links)
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
    return connected_components(graph, directed=False)[1]


def make_folds(curves: Curves, cv: Any, random_state: Any) -> list[tuple[Array, Array]]:
    """(training, validation) indices. `cv` is a number of folds, a splitter or such a list."""
    n = len(curves)
    if hasattr(cv, "split"):
        cv = list(cv.split(curves.matrix, groups=curves.groups))
    if isinstance(cv, list | tuple):
        return [(np.asarray(train), np.asarray(held)) for train, held in cv]
    if not isinstance(cv, Integral) or int(cv) < 2:
        raise InputError(f"cv must be a whole number of folds, at least 2, not {cv!r}")
    count = int(cv)
    if n < count:
        raise InputError(
            f"n_samples={n} is fewer than the {count} folds; add samples or lower `cv`"
        )
    labels = units(curves)
    if labels.max() == 0:  # nothing varies, so nothing can leak
        labels = np.arange(n)
    sizes = np.bincount(labels)
    order = check_random_state(random_state).permutation(len(sizes))
    fold_of_unit, filled = np.empty(len(sizes), int), np.zeros(min(count, len(sizes)), int)
    for unit in order[np.argsort(-sizes[order], kind="stable")]:
        fold_of_unit[unit] = filled.argmin()
        filled[fold_of_unit[unit]] += sizes[unit]
    fold = fold_of_unit[labels]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(len(filled))]
