"""The outcome of a study: all that a report may depend on."""

from dataclasses import dataclass, field
from typing import Any, Literal

from benchbench.core.design import Outline

Status = Literal["ok", "failed", "timeout", "skipped"]


@dataclass(frozen=True)
class Setting:
    """A scenario with values for all its parameters."""

    simulation: str
    parameters: dict[str, Any]
    description: str = ""
    outline: Outline = field(default_factory=Outline)


@dataclass(frozen=True)
class Entrant:
    """A method as it entered a study: the plugin's name and the parameters that the study set."""

    method: str
    parameters: dict[str, Any] = field(default_factory=dict)
    description: str = ""


@dataclass(frozen=True)
class Row:
    """One fit. Rows with equal `setting`, `seed` and `replicate` saw the same data."""

    # A key of `Results.settings`: a digest of the scenario's name and the design's identity.
    setting: str
    seed: int
    replicate: int
    # A key of `Results.entrants`: the label that reports show.
    method: str
    status: Status
    # By metric name; an undefined value is absent or None.
    metrics: dict[str, float | None] = field(default_factory=dict)
    fit_seconds: float | None = None
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    # JSON values for the figures, made by `benchbench.study.execute.details`.
    details: dict[str, Any] = field(default_factory=dict)
    # Of the data that the fit saw; see `benchbench.core.digests`. Format 1 rows have none.
    signature: list[float] | None = None
    # The run that made the fit, as an index into `Results.runs`.
    run: int | None = None


@dataclass(frozen=True)
class Results:
    """Rows with what describes them. Settings, entrants and metrics are in display order."""

    rows: list[Row]
    settings: dict[str, Setting]
    entrants: dict[str, Entrant]
    # Each metric's name and description.
    metrics: dict[str, str] = field(default_factory=dict)
    # One entry for each run that gave rows: "command" (text), "versions" and "hardware" (dicts).
    runs: list[dict[str, Any]] = field(default_factory=list)
    # The label that paired comparisons divide by; None lets the report choose.
    reference: str | None = None
    # The level of the tests; intervals cover with 1 - alpha.
    alpha: float = 0.05
    # The metric that ranks, pairs, tests and plots the methods.
    metric: str = "mspe"
    # The metrics for which more is better; for the rest, less is.
    higher_is_better: list[str] = field(default_factory=list)
    # What a reader must know, such as that a method ignores the covariates.
    notes: list[str] = field(default_factory=list)
    # True while the study has fits left to make.
    partial: bool = False
