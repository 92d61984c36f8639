"""Repeated and related samples, which a likelihood would take for independent evidence."""

from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.folds import first_copies, units


class Specimens(NamedTuple):
    """A label 0, 1, ... for each sample, shared by the scans of one specimen.

    Each of a specimen's k scans is multiplied by k^(-1/2), so that together they count once.
    """

    labels: Array

    @property
    def number(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def rescanned(self) -> bool:
        return self.number < len(self.labels)

    @property
    def roots(self) -> Array:
        """(samples, 1): what each sample is multiplied by."""
        return np.bincount(self.labels)[self.labels, None] ** -0.5

    def means(self, values: Array) -> Array:
        """A row for each specimen: the mean of its scans."""
        if not self.rescanned:
            return values
        totals = np.zeros((self.number, values.shape[1]))
        np.add.at(totals, self.labels, values)
        return totals / np.bincount(self.labels)[:, None]


class Samples(NamedTuple):
    curves: Curves
    Y: Array
    # How often each sample occurs in the data, as in a bootstrap resample; None if equally often.
    counts: Array | None
    # A label 0, 1, ... shared by the samples that are held out together.
    labels: Array
    specimens: Specimens

    @property
    def groups(self) -> list[Array]:
        """For each size of group above one, the groups' samples as (groups, size)."""
        order = np.argsort(self.labels, kind="stable")
        sizes = np.bincount(self.labels)[self.labels[order]]
        return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes[sizes > 1])]


def merge_repeats(curves: Curves, Y: Array) -> Samples:
    """Keeps one of each set of copies, and finds the scans that share a group and their responses.

    Taken as independent, such samples would agree perfectly and drive the noise variance to zero.
    """
    labels, counts = units(curves), None
    first = first_copies(np.column_stack([first_copies(curves.matrix), Y]))
    rows, sizes = np.unique(first, return_counts=True)
    if len(rows) < len(Y):
        counts = sizes.astype(float) if np.ptp(sizes) else None
        curves, Y, labels = curves[rows], Y[rows], labels[rows]
    scans = np.unique(first_copies(np.column_stack([labels, Y])), return_inverse=True)[1]
    specimens, n_levels = Specimens(scans), len(np.unique(first_copies(Y)))
    if specimens.number > labels.max() + 1 and specimens.number >= 2 * n_levels:
        specimens = Specimens(np.arange(len(Y)))  # classes or ratings agree by chance
    # A single group cannot be held out.
    return Samples(curves, Y, counts, labels if labels.any() else specimens.labels, specimens)
