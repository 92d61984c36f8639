"""What a scenario is made of: a design that outlines its data and draws replicates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Replicate:
    """One training set and one test set. Methods see the training set and `X_test` only."""

    X_train: Curves
    Y_train: Array
    X_test: Curves
    Y_test: Array
    # The noise-free test responses. Where they are known, errors are measured against them.
    F_test: Array | None = None
    # One bool for each curve.
    true_support: Array | None = None
    # The coefficient functions side by side, as (all points, responses).
    true_coefficients: Array | None = None
    response_names: tuple[str, ...] | None = None
    # Each response's errors are divided by this before they are pooled into the MSPE.
    response_scales: Array | None = None


@dataclass(frozen=True)
class Published:
    """A published mean MSPE, its SD over replicates, and the size of its last printed digit."""

    mspe: float
    sd: float
    last_digit: float
    replicates: int = 100


@dataclass(frozen=True)
class KnownRecord:
    """The lowest test RMSE that others report for one response, on this very split."""

    response: str
    rmse: float
    source: str


@dataclass(frozen=True)
class Outline:
    """What is known of a setting before any data is drawn. None means not known."""

    n_train: int | None = None
    n_test: int | None = None
    n_curves: int | None = None
    # Over all curves of one sample.
    n_points: int | None = None
    # True if the replicates are splits of one data set rather than new draws.
    resampled: bool = False
    # Lines for the user, such as what was understood of a file.
    notes: tuple[str, ...] = ()
    # By method name.
    published: Mapping[str, Published] = field(default_factory=dict)
    # Doubts about the results, such as repeated scans on both sides of a split; shown first.
    warnings: tuple[str, ...] = ()
    # True if every replicate has the same training and test samples.
    fixed_split: bool = False
    n_covariates: int = 0
    # A report across data sets also shows each kind apart, such as "spectra".
    kind: str = ""
    records: tuple[KnownRecord, ...] = ()


@dataclass(frozen=True)
class Design:
    """One setting of a scenario.

    Subclass it as a frozen dataclass: the fields are the scenario's config keys and their
    defaults. Check them in `__post_init__`, raising `InputError`, and write `draw`.

    The keys decide the seeds, so a new key would change the data of existing commands. Name it in
    `later_keys`, and it counts only where it differs from its default.
    """

    later_keys: ClassVar[tuple[str, ...]] = ()

    def draw(self, rng: np.random.Generator) -> Replicate:
        """One replicate, with all its randomness from `rng`."""
        raise NotImplementedError(f"{type(self).__name__} must define draw(rng)")

    def replicate(self, seed: int, index: int) -> Replicate:
        """Replicate `index` of a setting. Override it where replicates are linked, as folds are."""
        return self.draw(np.random.default_rng([seed, index]))

    def outline(self) -> Outline:
        """Called before any fit, so it is also the place to refuse a missing or bad file."""
        return Outline()

    @property
    def natural_replicates(self) -> int | None:
        """How many replicates a study runs unless told, such as the number of folds."""
        return None

    def identity(self) -> dict[str, Any]:
        """What determines the data, as JSON values; seeds and stored results are keyed by it.

        A design that reads files replaces their paths with a digest of their content.
        """
        return asdict(self)

    def require(self, key: str, low: float, high: float = math.inf) -> None:
        """Refuse a parameter that is not a finite number from `low` to `high`."""
        value = getattr(self, key)
        if not (isinstance(value, int | float) and math.isfinite(value) and low <= value <= high):
            span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"simulation.{key} must be a number {span}, not {value!r}")
