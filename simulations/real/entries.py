"""What is known of each data set without fetching it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from benchbench.core.names import match


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One set of catalogue.yaml, whose first lines explain the keys."""

    name: str
    samples: int
    points: Sequence[int]
    responses: Sequence[str]
    licence: str
    credit: str
    files: Mapping[str, str] = field(repr=False)
    read: Mapping[str, Any] | None = field(default=None, repr=False)
    field: str
    kind: str = "other"
    derived: str = ""
    covariates: Sequence[str] = ()
    groups: str = ""
    block: int = 1
    published: Sequence[int] = ()
    records: Sequence[tuple[str, float, str]] = ()
    source: str = ""
    archive: str = ""
    version: int = 1

    @property
    def size(self) -> str:
        """Samples by points, such as `129 x (231 + 134)` for two curves."""
        points = " + ".join(map(str, self.points))
        return f"{self.samples} x " + (f"({points})" if len(self.points) > 1 else points)


def catalogue() -> list[Entry]:
    """Every data set, in alphabetical order."""
    return list(_entries().values())


def entry(name: str) -> Entry:
    return _entries()[match("data set", str(name), _entries())]


@cache
def _entries() -> dict[str, Entry]:
    text = Path(__file__).with_name("catalogue.yaml").read_text(encoding="utf-8")
    sets = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: Entry(name=name, **sets[name]) for name in sorted(sets)}
