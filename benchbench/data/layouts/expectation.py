"""What training data tell about how to read new samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from benchbench.core.curves import Curves
from benchbench.core.errors import InputError
from benchbench.data.options import ReadOptions
from benchbench.data.tables.headers import find, fold
from benchbench.data.tables.table import listing


@dataclass(frozen=True, eq=False)
class Expectation:
    """`layout` has the curves' names and grids."""

    layout: Curves
    # The headers of each curve that was given as FIRST:LAST, since no grid can verify its order.
    headers: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Options that hold for new files too, wherever those have such names.
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def covariates(self) -> Sequence[str]:
        return self.options.get("covariates", ())

    def is_category(self, header: str, options: ReadOptions) -> bool:
        pairs = zip(options.names("covariates"), self.covariates, strict=True)
        categories = self.options.get("categories", ())
        return any(find(name, [header]) for name, own in pairs if own in categories)

    def applied_to(self, given: ReadOptions) -> ReadOptions:
        def names(key: str) -> list[str]:
            return [*given.names(key), *self.options.get(key, ())]

        covariates = given.names("covariates") or list(self.covariates)
        if len(covariates) != len(self.covariates):
            raise InputError(
                f"the model's covariates are {listing(self.covariates) or 'none'}; with "
                "`covariates`, name one column for each, in that order"
            )
        keys = ("id", "grid", "curves", "covariates")
        wanted = {fold(name) for key in keys for name in names(key)}
        return replace(
            given,
            responses=[],
            covariates=covariates,
            gaps=given.gaps or next(iter(self.options.get("gaps", ())), None),
            groups=None,
            split=None,
            id=names("id"),
            grid=names("grid"),
            missing=names("missing") or None,
            ignore=[name for name in names("ignore") if fold(name) not in wanted],
        )


def lasting_options(
    options: ReadOptions, responses: Sequence[str], covariates: pd.DataFrame, id_header: str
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
    needed = {
        "covariates": list(covariates),
        "categories": [name for name in covariates if covariates[name].dtype.kind != "f"],
        "gaps": ["fill"] * (options.choice("gaps") == "fill"),
    }
    return kept | {"missing": options.names("missing")} | {k: v for k, v in needed.items() if v}
