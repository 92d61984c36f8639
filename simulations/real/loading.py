"""From a set's entry to its curves, responses, covariates, groups and published split."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from benchbench.core.curves import Array, Curves
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.layouts.expectation import Expectation

from .download import fetch
from .entries import Entry, entry
from .objects import Objects, read_objects
from .recipes import RECIPES, Reading


@cache
def load(name: str) -> Dataset:
    """Read once in each process, and shared: do not change what it returns."""
    about = entry(name)
    files = read_objects(fetch(about))
    parts = RECIPES[name](files) if about.read is None else _declared(about, about.read, files)
    values, grids = zip(*parts.curves.values(), strict=True)
    covariates = dict(zip(about.covariates, parts.covariates, strict=True))
    curves = Curves(
        list(values),
        None if grids[0] is None else list(grids),
        list(parts.curves),
        None if parts.groups is None else _labels(parts.groups),
        covariates=pd.DataFrame(covariates).astype(float) if covariates else None,
        gaps="fill" if any(np.isnan(curve).any() for curve in values) else "refuse",
    )
    responses = np.column_stack(parts.responses).astype(float)
    test_rows = parts.test_rows
    if about.published and test_rows is None:
        test_rows = np.arange(len(curves)) >= about.published[0]
    return Dataset(
        curves=curves,
        responses=responses,
        response_names=tuple(about.responses),
        ids=tuple(str(row + 1) for row in range(len(curves))),
        notes=_notes(about, curves, responses),
        expectation=Expectation(curves[:0], options={"covariates": list(about.covariates)}),
        test_rows=test_rows,
    )


def _declared(about: Entry, read: Mapping[str, Any], files: Objects) -> Reading:
    def columns(key: str, names: Sequence[str]) -> list[Array]:
        where = read.get(key, "")
        sources = [where + name for name in names] if isinstance(where, str) else where
        return [files[source] for source in sources]

    return Reading(
        {name: _curve(files, *where) for name, where in read["curves"].items()},
        columns("responses", about.responses),
        columns("covariates", about.covariates),
        files[read["groups"]] if "groups" in read else None,
        files[read["test"][0]] == read["test"][1] if "test" in read else None,
    )


def _curve(files: Objects, name: str, grid: Any) -> tuple[Array, Array | None]:
    values = files[name[:-1]].T if name.endswith("'") else files[name]
    if isinstance(grid, list):
        return values, np.linspace(grid[0], grid[1], values.shape[1])
    return values, None if grid is None else files[grid]


def _labels(groups: Array) -> Array:
    """As text, like the groups of a user's file."""
    return (groups.astype(int) if groups.dtype.kind == "f" else groups).astype(str)


def _notes(about: Entry, curves: Curves, responses: Array) -> tuple[str, ...]:
    gaps, missing = np.isnan(curves.matrix).mean(), np.isnan(responses).mean()
    lines = {
        "Data": f"{about.name} ({about.field}), {about.size} points",
        "Responses": ", ".join(about.responses) + (f" ({missing:.0%} missing)" if missing else ""),
        "This project defined the response": about.derived,
        "Covariates": ", ".join(about.covariates),
        "Groups": curves.groups is not None and f"{len(set(curves.groups))}, by {about.groups}",
        "Order": about.block > 1 and f"in time, so splits keep blocks of {about.block} rows whole",
        "Gaps": gaps and f"{gaps:.1%} of the points",
        "Credit": about.credit,
        "Licence": about.licence,
    }
    return tuple(f"{label}: {text}" for label, text in lines.items() if text)
