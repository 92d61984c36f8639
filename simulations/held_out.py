"""What the scenarios over real data share: their splits, and scales from the training side."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Design, Outline, Replicate
from benchbench.core.errors import InputError
from benchbench.core.scaling import curve_scales, response_scales

from .splits import fold_split, random_split, straddling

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
        return self.folds if self._given_test() is None else 1

    def draw(self, rng: np.random.Generator) -> Replicate:
        return self.replicate(int(rng.integers(2**32)), 0)

    def _given_test(self) -> Array | None:
        """One bool for each sample, if a test set that came with the data replaces the splits."""
        return None

    def _refuse_own_splits(self, given: str) -> None:
        if self.folds is not None or self.test_size != type(self).test_size:
            key = "test_size" if self.folds is None else "folds"
            raise InputError(f"simulation.split={given} and simulation.{key} conflict; give one")

    def _n_test(self, n: int) -> int:
        return round(self.test_size * n if self.test_size < 1 else self.test_size)

    def _drawn_split(self, samples: Curves, seed: int, index: int) -> tuple[Array, Array]:
        if self.folds is not None:
            return fold_split(samples, self.folds, seed, index)
        rng = np.random.default_rng([seed, index])
        return random_split(samples, self._n_test(len(samples)), rng)

    def _split(self, samples: Curves, seed: int, index: int) -> tuple[Array, Array]:
        if (given := self._given_test()) is None:
            train, test = self._drawn_split(samples, seed, index)
            remedy = "lower simulation.test_size, raise simulation.folds, or use finer groups"
        else:
            train, test = np.flatnonzero(~given), np.flatnonzero(given)
            remedy = "or check simulation.split"
        if len(train) < _FEWEST_TRAINING_SAMPLES:
            raise InputError(
                f"a split leaves {len(train)} of the {len(samples)} samples to train on; "
                f"add samples, {remedy}"
            )
        return train, test

    def _outline(
        self,
        samples: Curves,
        n_curves: int,
        n_points: int,
        notes: Sequence[str],
        warnings: Sequence[str] = (),
    ) -> Outline:
        (train, test), given = self._split(samples, 0, 0), self._given_test()
        sizes = f"{len(train):,} samples to train on and {len(test):,} to test"
        kind = f"{self.folds} folds" if self.folds else "random"
        line = f"Splits: {kind}, about {sizes}" if given is None else f"Split: as given, {sizes}"
        if given is not None and (count := straddling(samples, given)):
            shared = "their curves" if samples.groups is None else "their group or their curves"
            leak = (
                f"{count:,} of the {len(test):,} test samples share {shared} with a training "
                "sample, so the errors are likely too low; leave out simulation.split to keep "
                "such samples on one side"
            )
            warnings = [*warnings, leak]
        return Outline(
            len(train),
            len(test),
            n_curves,
            n_points,
            resampled=True,
            notes=(*notes, line),
            warnings=tuple(warnings),
            fixed_split=given is not None,
            n_covariates=0 if samples.covariates is None else samples.covariates.shape[1],
        )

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
        if np.isnan(array).any():  # NaN has many bit patterns
            array = np.where(np.isnan(array), np.nan, array)
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()
