"""Repeated and related samples, which a likelihood would take for independent evidence."""

from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.folds import distinct_samples, first_copies, units


class Samples(NamedTuple):
    curves: Curves
    Y: Array
    # How often each sample occurs in the data, as in a bootstrap resample; None if equally often.
    counts: Array | None
    # A label 0, 1, ... shared by the samples that are held out together.
    labels: Array

    @property
    def groups(self) -> list[Array]:
        """For each size of group above one, the groups' samples as (groups, size)."""
        order = np.argsort(self.labels, kind="stable")
        sizes = np.bincount(self.labels)[self.labels[order]]
        return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes[sizes > 1])]


def merge_repeats(curves: Curves, Y: Array) -> Samples:
    """Averages the curves of samples that share their responses and their curves or group.

    Such samples are copies, or several scans with one reference value. Left apart, they would
    agree perfectly and drive the noise variance to zero.
    """
    labels, counts = units(curves), None
    first = first_copies(np.column_stack([labels, Y]))
    n_kept, n_levels = len(np.unique(first)), len(np.unique(first_copies(Y)))
    if n_kept > labels.max() + 1 and n_kept >= 2 * n_levels:
        # Responses such as classes or ratings agree by chance, so only copies are repeats.
        first = first_copies(np.column_stack([first_copies(curves.matrix), Y]))
    rows, merged, sizes = np.unique(first, return_inverse=True, return_counts=True)
    if len(rows) < len(Y):
        shifts = np.zeros((len(rows), curves.shape[1]))  # from the first, so copies stay exact
        np.add.at(shifts, merged, curves.matrix - curves.matrix[first])
        copies = sizes / np.bincount(merged[distinct_samples(curves, Y)])
        counts = copies if np.ptp(copies) else None
        curves = curves.with_matrix(curves.matrix[rows] + shifts / sizes[:, None])
        Y, labels = Y[rows], labels[rows]
    # A single group cannot be held out.
    return Samples(curves, Y, counts, labels if labels.any() else np.arange(len(Y)))
