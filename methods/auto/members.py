"""What all members of the blend have in common."""

from typing import NamedTuple, Protocol

import numpy as np

from benchbench.core.curves import Array

from .lenses import Samples

LINEAR = "linear"
NONLINEAR = "nonlinear"
BAND = "one band"
SUMMARY = "summary of the curve"
LEARNT = "learnt distance"
COVARIATES = "with covariates"
ROBUST = "without outliers"
EBAYES = "ebayes"
TREES = "extra trees"
MEAN = "mean"
# The prior weight of each family, which its members share equally.
FAMILIES = {
    LINEAR: 0.18,
    NONLINEAR: 0.35,
    BAND: 0.2,
    SUMMARY: 0.04,
    LEARNT: 0.25,
    COVARIATES: 0.4,
    ROBUST: 0.2,
    EBAYES: 0.25,
    TREES: 0.07,
    MEAN: 0.05,
}


class Model(Protocol):
    @property
    def family(self) -> str: ...

    @property
    def extrapolates(self) -> bool:
        """Whether it carries a trend on beyond the training samples."""

    def predict(self, new: Samples, anchors: Samples) -> Array:
        """(samples, outputs), in standardised responses. `anchors` are training samples."""


class Member(NamedTuple):
    """One output of a model, as a prediction of one response."""

    model: Model
    output: int
    response: int
    # Of each training sample, when its group is held out.
    errors: Array
    # The log Bayes factor against pure noise, where it is known.
    evidence: float = -np.inf


def effective_size(labels: Array) -> float:
    """Between the number of groups and the number of samples."""
    return float(np.sqrt(len(labels) * len(np.unique(labels))))


def held_out_mean_errors(Y: Array, labels: Array) -> Array:
    totals = np.zeros((labels.max() + 1, Y.shape[1]))
    np.add.at(totals, labels, Y)
    others = len(Y) - np.bincount(labels)[labels, None]
    return Y - (Y.sum(axis=0) - totals[labels]) / np.maximum(others, 1)


def evidence_of_errors(errors: Array, of_mean: Array, labels: Array) -> Array:
    """Stands in for a log Bayes factor. The samples are on the last axis but one.

    Held-out errors beat the mean's by chance more often than a marginal likelihood does.
    """
    ratios = (np.mean(errors**2, axis=-2) + 1e-30) / np.mean(of_mean**2, axis=0)
    # Scans that share their group and their responses are one piece of evidence.
    distinct = np.unique(np.column_stack([labels, of_mean]), axis=0)[:, 0]
    return -0.5 * effective_size(distinct) * np.log(ratios) - 1
