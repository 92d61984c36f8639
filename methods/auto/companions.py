"""The members that are not Gaussian processes of the library: ebayes, extra trees and the mean."""

from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.folds import make_folds

from ..baselines.tuned.trees import Forest, Table
from ..ebayes import EBayes
from .lenses import Samples
from .members import EBAYES, MEAN, TREES, Member, evidence_of_errors, held_out_mean_errors
from .processes import Training

# ebayes takes time of the cube of the lesser of the samples and the points; this bounds that.
_MAX_EBAYES_RANK = 1200
_TREE_FOLDS, _MAX_TREE_SAMPLES, _MAX_TREE_FEATURES = 8, 4000, 50


@dataclass(frozen=True, eq=False)
class Affine:
    """A linear function of the curves and the covariates, side by side."""

    family: str
    slopes: Array | None
    intercept: Array
    extrapolates: bool = True

    def predict(self, new: Samples, anchors: Samples) -> Array:
        if self.slopes is None:
            return np.tile(self.intercept, (len(new.matrix), 1))
        on_curves, on_covariates = np.split(self.slopes, [new.matrix.shape[1]])
        return new.matrix @ on_curves + new.covariates @ on_covariates + self.intercept


@dataclass(frozen=True, eq=False)
class Trees:
    """The forests of all folds, averaged."""

    layout: Curves
    table: Table
    forests: list[Forest]
    family: str = TREES
    extrapolates: bool = False

    def predict(self, new: Samples, anchors: Samples) -> Array:
        table = self.table(self.layout.with_matrix(new.matrix), new.covariates)
        return np.mean([forest(table).mean(axis=0) for forest in self.forests], axis=0)[:, None]


class _Validated(EBayes):
    def held_out_errors(self, Y: Array) -> Array:
        """Of the training samples, which must be distinct."""
        errors = Y - Y.mean(axis=0)
        if self._stack is not None:
            roots = self._stack.predictors.specimens.roots
            errors[:, self._varying] = self._stack.held_out / roots * self._scales
        return errors


def mean_members(training: Training) -> list[Member]:
    model = Affine(MEAN, None, training.Y.mean(axis=0))
    errors = held_out_mean_errors(training.Y, training.labels)
    return [Member(model, j, j, own) for j, own in enumerate(errors.T)]


def ebayes_members(layout: Curves, training: Training, seed: int) -> tuple[list[Member], Array]:
    """Also each curve's inclusion probability. A covariate is a curve of one point here."""
    samples, Y = training.samples, training.Y
    curves = layout.with_matrix(samples.matrix)
    if samples.covariates.any():
        values = [part.T for part in curves.split(samples.matrix.T)]
        scalars = list(samples.covariates.T[:, :, None])
        curves = Curves(values + scalars, layout.grids + [np.zeros(1)] * len(scalars))
    curves, used = curves.with_groups(training.labels), np.arange(len(Y))
    if min(curves.shape) > _MAX_EBAYES_RANK:  # whole groups, so that the others are truly held out
        turns = np.random.default_rng(seed).permutation(len(Y))[training.labels]
        used = np.sort(np.argsort(turns, kind="stable")[:_MAX_EBAYES_RANK])
    fit = _Validated(seed).fit(curves[used], Y[used])
    errors = Y - fit.predict(curves)
    errors[used] = fit.held_out_errors(Y[used])
    slopes = np.zeros((curves.shape[1] + samples.covariates.shape[1], Y.shape[1]))
    slopes[: curves.shape[1]] = fit.coef_.T
    model = Affine(EBAYES, slopes[: layout.shape[1] + samples.covariates.shape[1]], fit.intercept_)
    of_mean = held_out_mean_errors(Y, training.labels)
    # Its search among many curves flatters its errors, by about the log of their number.
    evidence = evidence_of_errors(errors, of_mean, training.labels) - np.log(curves.n_curves)
    members = [Member(model, j, j, errors[:, j], evidence[j]) for j in range(Y.shape[1])]
    return members, fit.inclusion_probabilities_[: layout.n_curves]


def tree_members(layout: Curves, training: Training, n_trees: int, seed: int) -> list[Member]:
    samples, Y, labels = training.samples, training.Y, training.labels
    curves = layout.with_matrix(samples.matrix)
    learnt, rng = Table.learn(curves), np.random.default_rng(seed)
    table = learnt(curves, samples.covariates)
    grouped = Curves(np.arange(len(Y))[:, None], groups=labels)
    folds = make_folds(grouped, min(_TREE_FOLDS, len(Y)), seed)
    count = -(-n_trees // len(folds))
    options = {"min_samples_leaf": 2, "max_features": min(table.shape[1], _MAX_TREE_FEATURES)}
    forests: list[list[Forest]] = [[] for _ in Y.T]
    each = np.empty((count, *Y.shape))
    for k, (train, held) in enumerate(folds):
        train = rng.permutation(train)[:_MAX_TREE_SAMPLES]
        part = np.asfortranarray(table[train])
        for j, own in enumerate(forests):
            own.append(Forest.grow(part, Y[train, j], count, (seed + k) % 2**31, **options))
            each[:, held, j] = own[-1](table[held])
    errors = Y - each.mean(axis=0)
    # A fold's few trees are noisier than all of them together will be.
    excess = each.var(axis=0, ddof=1).mean(axis=0) * (1 / count - 1 / n_trees)
    errors *= np.sqrt(np.maximum(1 - excess / (np.mean(errors**2, axis=0) + 1e-30), 0.5))
    evidence = evidence_of_errors(errors, held_out_mean_errors(Y, labels), labels) - 2
    return [
        Member(Trees(layout, learnt, own), 0, j, errors[:, j], evidence[j])
        for j, own in enumerate(forests)
    ]
