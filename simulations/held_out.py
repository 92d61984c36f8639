"""What the scenarios over users' data share: their splits, and scales from the training side."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Design, Outline, Replicate
from benchbench.core.errors import InputError
from benchbench.core.scaling import curve_scales, response_scales

from .splits import fold_split, random_split

_FEWEST_TRAINING_SAMPLES = 3


@dataclass(frozen=True, kw_only=True)
class HeldOut(Design):
    """Repeated random splits, or repeated K-fold if `folds` is given.

    `test_size` is a share of the samples or, from 1 up, their number.
    """

    test_size: float = 0.25
    folds: int | None = None
    scale_curves: bool = True
    scale_responses: bool = True

    def __post_init__(self) -> None:
        self.require("test_size", 0)
        if self.test_size == 0 or (self.test_size > 1 and self.test_size % 1):
            raise InputError(
                "simulation.test_size must be a share such as 0.25 or a number of samples, "
                f"not {self.test_size:g}"
            )
        if self.folds is not None:
            self.require("folds", 2)
            if self.test_size != type(self).test_size:
                raise InputError("simulation.folds and simulation.test_size conflict; give one")

    @property
    def natural_replicates(self) -> int | None:
        return self.folds

    def draw(self, rng: np.random.Generator) -> Replicate:
        return self.replicate(int(rng.integers(2**32)), 0)

    def _split(self, samples: Curves, seed: int, index: int) -> tuple[Array, Array]:
        n = len(samples)
        if self.folds is not None:
            train, test = fold_split(samples, self.folds, seed, index)
        else:
            n_test = round(self.test_size * n if self.test_size < 1 else self.test_size)
            train, test = random_split(samples, n_test, np.random.default_rng([seed, index]))
        if len(train) < _FEWEST_TRAINING_SAMPLES:
            raise InputError(
                f"a split leaves {len(train)} of the {n} samples to train on; add samples, "
                "lower simulation.test_size, raise simulation.folds, or use finer groups"
            )
        return train, test

    def _outline(
        self, samples: Curves, n_curves: int, n_points: int, notes: Sequence[str]
    ) -> Outline:
        train, test = self._split(samples, 0, 0)
        kind = f"{self.folds} folds" if self.folds else "random"
        line = f"Splits: {kind}, about {len(train):,} samples to train on and {len(test):,} to test"
        return Outline(len(train), len(test), n_curves, n_points, True, (*notes, line))

    def _scaled(
        self, curves: Curves, Y: Array, names: Sequence[str], train: Array, test: Array
    ) -> Replicate:
        X_train, X_test = curves[train], curves[test]
        if self.scale_curves:
            scales = curve_scales(X_train)
            X_train.matrix /= scales
            X_test.matrix /= scales
        return Replicate(
            X_train,
            Y[train],
            X_test,
            Y[test],
            response_names=tuple(names),
            response_scales=response_scales(Y[train]) if self.scale_responses else None,
        )


def content_digest(*arrays: Array) -> str:
    """Stands for these numbers, however they were saved."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()
