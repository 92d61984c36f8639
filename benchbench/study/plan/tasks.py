"""What is sent to workers: names, values and seeds, never data or code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.results import Status

# A fit as the store holds it.
Record = dict[str, Any]


@dataclass(frozen=True)
class Session:
    """What a worker is told once."""

    plugin_dir: Path | None
    # Each metric's fingerprint.
    metric_code: dict[str, str]
    timeout: float | None = None


@dataclass(frozen=True)
class DataSource:
    """A setting. `code` is the fingerprint of its scenario."""

    key: str
    scenario: str
    values: dict[str, Any]
    code: str


@dataclass(frozen=True)
class Contender:
    """A method with the study's parameters. `code` is the fingerprint of both."""

    method: str
    params: Mapping[str, Any]
    code: str


@dataclass(frozen=True)
class Task:
    """One replicate, drawn once, with the methods to fit to it."""

    source: DataSource
    seed: int
    replicate: int
    contenders: list[Contender] = field(default_factory=list)

    def key(self, contender: Contender) -> str:
        """What the fit is stored under."""
        data = (self.source.key, self.source.code, self.seed, self.replicate)
        return digest(*data, contender.method, contender.code)

    def record(self, contender: Contender, status: Status, message: str = "") -> Record:
        """A record without results."""
        return {
            "key": self.key(contender),
            "simulation": self.source.scenario,
            "setting": self.source.key,
            "seed": self.seed,
            "replicate": self.replicate,
            "method": contender.method,
            "status": status,
            "message": message,
            "metrics": {},
            "metric_code": {},
            "fit_seconds": None,
            "warnings": [],
            "details": {},
        }
