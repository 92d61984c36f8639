"""What training data tell about how to read new samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from benchbench.core.curves import Curves
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import fold


@dataclass(frozen=True, eq=False)
class Expectation:
    """`layout` has the curves' names and grids."""

    layout: Curves
    # The headers of each curve that was given as FIRST:LAST, since no grid can verify its order.
    headers: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Options that hold for new files too, wherever those have such names.
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def applied_to(self, given: ReadOptions) -> ReadOptions:
        def names(key: str) -> list[str]:
            return [*given.names(key), *self.options.get(key, ())]

        wanted = {fold(name) for key in ("id", "grid", "curves") for name in names(key)}
        return replace(
            given,
            responses=[],
            groups=None,
            id=names("id"),
            grid=names("grid"),
            missing=names("missing") or None,
            ignore=[name for name in names("ignore") if fold(name) not in wanted],
        )


def lasting_options(
    options: ReadOptions, responses: Sequence[str], id_header: str
) -> dict[str, list[str]]:
    """Column numbers are left out, since they shift when a file has no responses."""
    wholes = [name for name in options.names("responses") if ":" not in name]  # a sheet or matrix
    named = {
        "id": options.names("id") or [id_header],
        "grid": options.names("grid"),
        "ignore": [*responses, *wholes, *options.names("ignore")],
    }
    kept = {
        key: [name for name in dict.fromkeys(names) if any(map(str.isalpha, name))]
        for key, names in named.items()
    }
    return kept | {"missing": options.names("missing")}
