"""Extremely randomised trees (Geurts, Ernst and Wehenkel 2006) on two views of the curves."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn import config_context
from sklearn.tree import ExtraTreeRegressor

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.scaling import response_scales

from ... import tuning
from .search import fixed_seed
from .views import Embedding, View, distinct_views

_VIEWS = [View(autoscale=True), View(True, 1, 0.02, True)]
# More candidate columns for each split than this cost time and gain nothing.
_MAX_FEATURES = 150


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees as plain arrays, which can be saved without a pickle. A leaf is its own child."""

    roots: Array
    children: Array
    columns: Array
    thresholds: Array
    values: Array

    @classmethod
    def grow(cls, table: Array, y: Array, n_trees: int, seed: int, **options: Any) -> Self:
        centre, scale = y.mean(), response_scales(y[:, None])[0]
        scale *= np.sign(y[np.argmax(y != y[0])] - y[0]) or 1
        # Rounded, so that ties between splits fall the same way in any units.
        standard = np.round((y - centre) / scale * 2**20) / 2**20
        width = table.shape[1]
        options.setdefault("max_features", min(width, max(25, width // 10), _MAX_FEATURES))
        # The trees of ExtraTreesRegressor, without the checks that take longer than a small tree.
        tree, rng, trees = ExtraTreeRegressor(**options), np.random.RandomState(seed), []
        with config_context(skip_parameter_validation=True):
            for _ in range(n_trees):
                tree.random_state = rng.randint(2**31 - 1)
                trees.append(tree.fit(table, standard, check_input=False).tree_)
        sizes = np.array([tree.node_count for tree in trees])
        roots = np.cumsum(sizes) - sizes
        children = np.hstack([[tree.children_left, tree.children_right] for tree in trees])
        children = np.where(children < 0, np.arange(sizes.sum()), children + roots.repeat(sizes))
        return cls(
            roots,
            children.astype(np.int32),
            np.concatenate([tree.feature for tree in trees]).clip(0).astype(np.int32),
            np.concatenate([tree.threshold for tree in trees]),
            centre + scale * np.concatenate([tree.value.ravel() for tree in trees]),
        )

    def __call__(self, table: Array) -> Array:
        """Each tree's predictions, as (trees, samples)."""
        nodes, samples = np.repeat(self.roots[:, None], len(table), axis=1), np.arange(len(table))
        for _ in self.values:  # no path is longer, unless a saved file was tampered with
            right = table[samples, self.columns[nodes]] > self.thresholds[nodes]
            nodes, before = self.children[right.astype(np.intp), nodes], nodes
            if np.array_equal(nodes, before):
                return self.values[nodes]
        raise InputError("a tree of this model has a cycle; fit the model again")


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that the trees split on: the views side by side, then the covariates."""

    embeddings: list[Embedding]

    @classmethod
    def learn(cls, curves: Curves) -> Self:
        return cls([Embedding.learn(view, curves)[0] for view in distinct_views(_VIEWS, curves)])

    def __call__(self, curves: Curves, covariates: Array) -> Array:
        # Repeated, or a few covariates would be lost among the points when columns are drawn.
        repeats = int(np.clip(curves.shape[1] // (10 * max(covariates.shape[1], 1)), 1, 20))
        parts = [embedding(curves) for embedding in self.embeddings] + [covariates] * repeats
        return np.hstack(parts, dtype=np.float32)


class ExtraTrees(FunctionalRegressor):
    """A forest for each response, on the curves, their derivative after SNV, and the covariates.

    Each split draws a tenth of the columns, but from 25 to 150. `min_samples_leaf` is chosen for
    each response by grouped cross-validation of smaller forests; `leaf_sizes_` holds the choices.
    """

    takes_covariates = True

    def __init__(
        self, n_trees: int = 100, *, min_samples_leaf: Any = (1, 5), random_state: Any = None
    ) -> None:
        self.n_trees = n_trees
        self.min_samples_leaf = min_samples_leaf
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        tuning.require_samples(curves, 2)
        n_trees, seed = tuning.whole("n_trees", self.n_trees), fixed_seed(self.random_state)
        sizes = tuning.counts("min_samples_leaf", self.min_samples_leaf)
        self._table, self._encoding = Table.learn(curves), Encoding(curves.covariates)
        table = self._table(curves, self._encoding.standardised(curves))
        errors = np.zeros((len(sizes), Y.shape[1]))
        folds = tuning.baseline_folds(curves, min(3, len(Y)), seed) if len(sizes) > 1 else []
        for train, held in folds:
            for k, j in np.ndindex(errors.shape):
                few = Forest.grow(table[train], Y[train, j], 8, seed, min_samples_leaf=sizes[k])
                each = few(table[held])
                # Less the part of the error that more trees would average away.
                excess = each.var(axis=0, ddof=1) * max(1 / 8 - 1 / n_trees, 0)
                errors[k, j] += np.sum((each.mean(axis=0) - Y[held, j]) ** 2 - excess)
        self.leaf_sizes_ = sizes[errors.argmin(axis=0)]
        self._forests = [
            Forest.grow(table, y, n_trees, seed, min_samples_leaf=size)
            for y, size in zip(Y.T, self.leaf_sizes_, strict=True)
        ]

    def predict_curves(self, curves: Curves) -> Array:
        table = self._table(curves, self._encoding.standardised(curves))
        return np.column_stack([forest(table).mean(axis=0) for forest in self._forests])
