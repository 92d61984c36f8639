"""What is sent to workers: names, values and seeds, never data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.results import Status

# A fit as the store holds it.
Record = dict[str, Any]


@dataclass(frozen=True)
class Code:
    """A plugin's fingerprint, and what a worker needs to load it and see that it is the same."""

    digest: str
    # The plugin's origin in the registry. A user's methods of one origin share a process.
    origin: str
    # Digests of Python modules by name, and of other files by path.
    modules: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    # The installed packages that it imports.
    packages: tuple[str, ...] = ()
    # The Python files that its origin imports. The fingerprint sees to them, name by name.
    followed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Session:
    """What a worker is told once."""

    plugin_dir: Path | None
    metrics: dict[str, Code]
    timeout: float | None = None
    keep: tuple[str, ...] = ()
    # Plugins that are objects of the calling program, pickled, by origin.
    given: dict[str, bytes] = field(default_factory=dict)

    @property
    def metric_code(self) -> dict[str, str]:
        return {name: code.digest[:10] for name, code in self.metrics.items()}


@dataclass(frozen=True)
class DataSource:
    """A setting. Seeds derive from `stream`, which settings may share."""

    key: str
    scenario: str
    values: dict[str, Any]
    code: Code
    stream: str
    # What the design's identity must come to in a worker.
    identity: str


@dataclass(frozen=True)
class Kept:
    """A stored fit whose outputs may spare fitting it again for the metrics that it lacks."""

    path: Path
    signature: list[float] | None
    lacking: tuple[str, ...]


@dataclass(frozen=True)
class Contender:
    """A method with the study's parameters. `code` is the fingerprint of both."""

    method: str
    params: Mapping[str, Any]
    code: Code
    kept: Kept | None = None


@dataclass(frozen=True)
class Task:
    """One replicate, drawn once, with the methods to fit to it."""

    source: DataSource
    seed: int
    replicate: int
    contenders: list[Contender] = field(default_factory=list)

    def key(self, contender: Contender) -> str:
        """What the fit is stored under."""
        return self.key_by(self.source.code.digest, contender.method, contender.code.digest)

    def key_by(self, scenario_code: str, method: str, method_code: str) -> str:
        return digest(
            self.source.key, scenario_code, self.seed, self.replicate, method, method_code
        )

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


def data_seed(seed: int, setting: str) -> int:
    """The seed from which a design derives all its replicates, whatever the order of the work."""
    return int(digest("data", seed, setting)[:8], 16)


def method_seed(seed: int, setting: str, replicate: int, method: str) -> int:
    """Free of the method's parameters, so that a sweep over them keeps the same folds."""
    return int(digest("method", seed, setting, replicate, method)[:8], 16) // 2  # fits R's integers
