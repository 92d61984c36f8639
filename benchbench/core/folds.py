"""Cross-validation folds that keep related and identical samples together."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.utils import check_random_state

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


def first_copies(matrix: Array) -> Array:
    """For each row, the index of the first row equal to it."""
    first = np.arange(len(matrix))
    stride = max(1, matrix.shape[1] // 64)  # a few columns tell nearly all rows apart
    seen: dict[bytes, list[int]] = {}
    probes = matrix[:, ::stride] + 0.0  # adding 0.0 turns -0.0 into 0.0
    for i, probe in enumerate(np.where(np.isnan(probes), np.nan, probes)):
        alike = seen.setdefault(probe.tobytes(), [])
        first[i] = next((j for j in alike if np.array_equal(matrix[i], matrix[j], True)), i)
        if first[i] == i:
            alike.append(i)
    return first


def distinct_samples(curves: Curves, Y: Array) -> Array:
    """The indices of the samples that repeat no earlier one in curves, covariates and responses.

    Likelihoods and leave-one-out criteria take a bootstrap's copies for noise-free repeats,
    so they are evaluated on these samples only.
    """
    scalars = Encoding(curves.covariates).matrix(curves)
    first = first_copies(np.column_stack([first_copies(curves.matrix), scalars, Y]))
    return np.flatnonzero(first == np.arange(len(first)))


def units(curves: Curves) -> Array:
    """A label 0, 1, ... for each sample, shared by identical samples and by those of one group."""
    n, copies = len(curves), first_copies(curves.matrix)
    if curves.groups is None:
        return np.unique(copies, return_inverse=True)[1]
    _, first, inverse = np.unique(curves.groups, return_index=True, return_inverse=True)
    rows, columns = np.tile(np.arange(n), 2), np.concatenate([copies, first[inverse]])
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
    return connected_components(graph, directed=False)[1]


def _sides(fold: Any) -> list[Array]:
    return [np.asarray(side) if len(side) else np.arange(0) for side in fold]


def make_folds(curves: Curves, cv: Any, random_state: Any) -> list[tuple[Array, Array]]:
    """(training, validation) indices. `cv` is a number of folds, a splitter or such pairs."""
    n = len(curves)
    if hasattr(cv, "split") and not isinstance(cv, str):
        cv = list(cv.split(curves.matrix, groups=curves.groups))
    if isinstance(cv, Iterable) and not isinstance(cv, str):
        try:
            folds = [(np.arange(n)[train], np.arange(n)[held]) for train, held in map(_sides, cv)]
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(
                f"cv must hold pairs of training and validation indices below {n} ({error})"
            ) from None
        if not folds:
            raise InputError("cv holds no folds; a generator lasts for one fit, so pass list(cv)")
        return folds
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
