"""The keys of a study's config, checked and typed. `conf/config.yaml` holds their defaults."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import product
from pathlib import Path
from typing import Any, Literal

from benchbench.core.errors import InputError
from benchbench.core.names import plain, unknown
from benchbench.study.config.coercion import complete

FORMAT = 2
PUBLISHED = "published"
# Values for each key, to be crossed; or a list of points, whose values vary together.
Grid = dict[str, list[Any]] | list[dict[str, Any]]


@dataclass(frozen=True)
class Options:
    """What holds for the whole study, and so cannot be swept."""

    output: Path
    store: Path
    plugin_dir: Path | None = None
    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    reference: str | None = None
    replay: str | None = None
    alpha: float = 0.05
    metric: str = "mspe"
    metrics: list[str] | None = None
    precision: float | None = None
    common_random_numbers: bool = False
    against: str | None = None
    keep: tuple[Literal["predictions", "coefficients"], ...] = ()
    refit: tuple[str, ...] = ()
    format: int = FORMAT

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            raise InputError(f"jobs must be at least 1, or -1 for all cores, not {self.jobs}")
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"timeout must be seconds above 0, or null, not {self.timeout}")
        if not 0 < self.alpha < 0.5:
            raise InputError(f"alpha must lie between 0 and 0.5, such as 0.01, not {self.alpha}")
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(
                f"precision must lie between 0 and 1, such as 0.05 for 5%, not {self.precision}"
            )


@dataclass(frozen=True)
class Entry:
    """An item of `methods`."""

    method: str
    label: str | None = None
    params: dict[str, Any] = field(default_factory=dict)
    preprocess: list[Any] = field(default_factory=list)
    # Values of parameters, or of `preprocess`, each combination of which enters as a method.
    grid: Grid = field(default_factory=dict)

    @property
    def settings(self) -> dict[str, Any]:
        """All that the study sets. Sweeps and `params` treat the steps like any parameter."""
        return self.params | ({"preprocess": self.preprocess} if self.preprocess else {})


@dataclass(frozen=True)
class Part:
    """An item of `scenarios`. What it leaves out comes from the top level of the config."""

    simulation: dict[str, Any] | str = field(default_factory=dict)
    grid: Grid = field(default_factory=dict)
    # Values that vary together, crossed with `grid`.
    cases: list[dict[str, Any]] = field(default_factory=list)
    methods: list[str | dict[str, Any]] | None = None
    # In place of the scenario's own list, where no `methods` is given at all.
    default_methods: list[str | dict[str, Any]] | None = None
    replicates: int | None = None
    seed: int | None = None


@dataclass(frozen=True)
class Request:
    """One setting as it was asked for; its names are not yet checked against the plugins."""

    scenario: str
    values: dict[str, Any]
    # From `simulation.*`: these override `values` if the scenario has such a key.
    shared_values: dict[str, Any]
    entries: list[Entry] | None
    excluded: list[str]
    params: dict[str, dict[str, Any]]
    replicates: int | None
    seed: int


@dataclass(frozen=True)
class _Job:
    simulation: dict[str, Any] | str | None = None
    scenarios: dict[str, dict[str, Any] | None] | None = None
    methods: list[str | dict[str, Any]] | None = None
    exclude: list[str] | None = None
    params: dict[str, dict[str, Any]] | None = None
    replicates: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class _Config(_Job, Options):
    pass


def read_configs(configs: Sequence[Mapping[str, Any]]) -> tuple[Options, list[Request]]:
    """The study that these configs, one for each point of a sweep, ask for together."""
    for config in configs:
        if isinstance(version := config.get("format"), int) and version > FORMAT:
            raise InputError(
                f"the config is in format {version}, but this benchbench reads up to {FORMAT}; "
                "upgrade benchbench"
            )
        _refuse_unknown_keys(config)
    jobs = [_Config(**complete(_Config, config, "")) for config in configs]
    options = {option.name: getattr(jobs[0], option.name) for option in fields(Options)}
    for key, value in options.items():
        if any(getattr(job, key) != value for job in jobs):
            raise InputError(f"{key} holds for the whole study; give it one value")
        if isinstance(value, Path):
            options[key] = value.expanduser().absolute()
    if options["against"] not in (None, PUBLISHED):
        options["against"] = str(Path(options["against"]).expanduser().absolute())
    return Options(**options), [request for job in jobs for request in _requests(job)]


def _refuse_unknown_keys(config: Mapping[str, Any]) -> None:
    valid = [key.name for key in fields(_Config) if key.name != "format"]
    for key in config:
        if key not in (*valid, "format"):
            error = unknown("key", str(key), valid)
            raise InputError(f"{error} (a scenario's key is written simulation.{key})")


def _points(grid: Grid, where: str) -> list[dict[str, Any]]:
    if isinstance(grid, list):
        return grid or [{}]
    if not all(grid.values()):
        raise InputError(f"{where}.grid has an empty list; give each key a value")
    return [dict(zip(grid, point, strict=True)) for point in product(*grid.values())]


def _entries(item: str | Mapping[str, Any]) -> list[Entry]:
    """An entry for each point of the item's grid, with all it sets under `params`."""
    entry = Entry(item) if isinstance(item, str) else Entry(**complete(Entry, item, "methods[]."))
    return [
        Entry(entry.method, entry.label, entry.settings | point)
        for point in _points(entry.grid, entry.method)
    ]


def _named(simulation: dict[str, Any] | str | None, default: str) -> tuple[str, dict[str, Any]]:
    values = {"name": simulation} if isinstance(simulation, str) else dict(simulation or {})
    return str(values.pop("name", None) or default), values


def _requests(job: _Job) -> Iterator[Request]:
    chosen, shared_values = _named(job.simulation, "")
    parts = {
        key: Part(**complete(Part, part, f"scenarios.{key}."))
        for key, part in (job.scenarios or {}).items()
        if part is not None
    }
    if chosen:  # `simulation=` narrows an experiment to one scenario
        parts = {
            key: part
            for key, part in parts.items()
            if plain(chosen) == plain(_named(part.simulation, key)[0])
        } or {chosen: Part()}
    if not parts:
        raise InputError(
            "name a scenario, as in simulation=NAME; `list` shows them, --help the rest"
        )
    for key, part in parts.items():
        inherited = {name: getattr(job, name) for name in ("methods", "replicates", "seed")}
        part = replace(part, **{k: v for k, v in inherited.items() if getattr(part, k) is None})
        if part.replicates is not None and part.replicates < 1:
            raise InputError(f"replicates must be at least 1, not {part.replicates}")
        if part.methods == []:
            raise InputError("methods is empty; name at least one, or leave the key out")
        name, values = _named(part.simulation, key)
        entries = [
            entry for item in part.methods or part.default_methods or [] for entry in _entries(item)
        ]
        for case, point in product(part.cases or [{}], _points(part.grid, f"scenarios.{key}")):
            yield Request(
                name,
                values | case | point,
                shared_values,
                entries or None,
                job.exclude or [],
                job.params or {},
                part.replicates,
                part.seed or 0,
            )
