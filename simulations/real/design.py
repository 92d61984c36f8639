"""The scenario `real`: one public data set, in splits that are the same on every machine."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import KnownRecord, Outline, Replicate
from benchbench.core.errors import InputError
from benchbench.core.names import match

from ..held_out import HeldOut
from ..splits import fixed_fold, fixed_sample, fixed_split
from .entries import Entry, catalogue, entry
from .loading import load


@dataclass(frozen=True, kw_only=True)
class _Choice:
    set: str | None = None
    split: str = "random"
    covariates: bool | Sequence[str] = True
    shuffle: int = 0
    max_train: int | None = 1000


@dataclass(frozen=True, kw_only=True)
class Real(HeldOut, _Choice):
    """`set` is one of `benchbench list datasets`, and `split` is random or published.

    `covariates=false` leaves the curves alone, and a list keeps some. The splits depend on the set
    and on `shuffle`, not on the study's seed, so that everyone's results can be paired. A random
    split trains on at most `max_train` samples.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "split", match("split", self.split, ("random", "published")))
        if self.set is not None:
            object.__setattr__(self, "set", entry(self.set).name)
        if self.max_train is not None:
            self.require("max_train", 3)
        if self.split == "published":
            self._refuse_own_splits(self.split)
            if self.shuffle or self.max_train not in (None, Real.max_train):
                key = "shuffle" if self.shuffle else "max_train"
                raise InputError(
                    f"simulation.split=published and simulation.{key} conflict; give one"
                )
            if self.set is not None and not self._entry.published:
                having = ", ".join(other.name for other in catalogue() if other.published)
                raise InputError(
                    f"{self.set} has no published split; leave out simulation.split, "
                    f"or choose from: {having}"
                )

    def outline(self) -> Outline:
        about, X = self._entry, self._curves()
        unused = [name for name in about.covariates if name not in self._covariates()]
        notes = [*load(about.name).notes]
        if unused:
            notes.append(f"Covariates left out: {', '.join(unused)}")
        if self.max_train == len(self._split(X, 0, 0)[0]):
            notes.append(f"Training samples: a random {self.max_train:,}, by simulation.max_train")
        records = about.records if self.split == "published" else ()
        outline = self._outline(X, X.n_curves, X.shape[1], notes)
        return replace(outline, kind=about.kind, records=tuple(KnownRecord(*r) for r in records))

    def replicate(self, seed: int, index: int) -> Replicate:
        data, X = load(self._entry.name), self._curves()
        return self._scaled(X, data.responses, data.response_names, *self._split(X, seed, index))

    def identity(self) -> dict[str, Any]:
        """By the pinned files, since a computed number may differ between processors."""
        about = self._entry
        pinned = {"files": list(about.files.values()), "version": about.version}
        keys = asdict(self) | {"covariates": self._covariates()} | pinned
        if self.max_train is None or self.max_train >= about.samples:
            del keys["max_train"]
        return keys

    @property
    def _entry(self) -> Entry:
        if self.set is None:
            raise InputError(
                "name a data set, as in simulation.set=tecator; `list datasets` shows them"
            )
        return entry(self.set)

    def _covariates(self) -> list[str]:
        offered = self._entry.covariates
        if isinstance(self.covariates, bool):
            return list(offered) if self.covariates else []
        chosen = [match(f"covariate of {self.set}", name, offered) for name in self.covariates]
        return [name for name in offered if name in chosen]

    def _curves(self) -> Curves:
        """Blocks of consecutive rows are groups, so that a method's own folds keep them too."""
        about, names = self._entry, self._covariates()
        X = load(about.name).curves
        X = X.with_covariates(X.covariates[names] if names else None)
        return X.with_groups(np.arange(len(X)) // about.block) if about.block > 1 else X

    def _given_test(self) -> Array | None:
        return load(self._entry.name).test_rows if self.split == "published" else None

    def _drawn_split(self, samples: Curves, seed: int, index: int) -> tuple[Array, Array]:
        key, curves = f"{self.set}/{self.shuffle}", samples.with_covariates(None)
        if self.folds is not None:
            train, test = fixed_fold(curves, self.folds, key, index)
        else:
            train, test = fixed_split(curves, self._n_test(len(curves)), key, index)
        return fixed_sample(train, self.max_train or len(train), f"{key}/{index}/train"), test
