"""Reading users' files into curves, responses and ids, with an account of what was understood."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.errors import InputError
from benchbench.core.names import unknown
from benchbench.data.dataset.assembly import Dataset, assemble
from benchbench.data.dataset.files import TEXT_OPTIONS, read_files
from benchbench.data.dataset.joins import stack_parts
from benchbench.data.dataset.selection import match_curves, select_curves
from benchbench.data.dataset.sources import check_names, find_parts, unknown_name
from benchbench.data.dataset.subsets import by_subset
from benchbench.data.formats.storage import find_files
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.layouts.labelled import endings
from benchbench.data.layouts.pieces import Context, Part
from benchbench.data.options import BY_RESPONSES, OPTION_HELP, ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import find, find_run, fold
from benchbench.data.tables.table import listing

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def read_data(path: Paths, **options: Any) -> Dataset:
    """Read one or several files, folders or patterns.

    docs/reference/data.md lists the options. Give `responses=[]` to read curves alone.
    """
    return read_dataset(data_files(path), checked_options(options))


def checked_options(options: dict[str, Any]) -> ReadOptions:
    for key in options.keys() - OPTION_HELP.keys():
        raise unknown("option", key, OPTION_HELP)
    return ReadOptions(**options)


def data_files(path: Paths) -> list[Path]:
    paths = [path] if isinstance(path, str | PathLike) else path
    if not paths or not all(map(str, paths)):
        raise InputError("no data file was named; give its path")
    return find_files(map(str, paths))


@np.errstate(all="ignore")  # what overflows is refused by name
def read_dataset(
    paths: Sequence[Path], options: ReadOptions, expectation: Expectation | None = None
) -> Dataset:
    """The data in these files, or only the curves that a model expects."""
    applied = expectation.applied_to(options) if expectation else options
    return dataset_of(read_files(paths, applied, options.names("ignore")), options, expectation)


def dataset_of(
    files: list[Contents], given: ReadOptions, expectation: Expectation | None = None
) -> Dataset:
    """`files` is emptied on the way, since text takes much memory."""
    refusals = [file.refusal for file in files if file.refusal]
    try:
        return _dataset(files, given, expectation, [f"File passed over: {r}" for r in refusals])
    except InputError as error:
        if not refusals:
            raise
        more = f" (and {len(refusals) - 1:,} more)" if len(refusals) > 1 else ""
        raise InputError(f"{error}. Passed over{more}: {refusals[0]}") from None


def _dataset(
    files: list[Contents], given: ReadOptions, expectation: Expectation | None, notes: list[str]
) -> Dataset:
    expected = expectation.layout if expectation else None
    options = expectation.applied_to(given) if expectation else given
    files[:], options = by_subset(files, options, () if expected is None else expected.names)
    check_names(files, options if expected is None else given)
    if options.responses is None:
        options = replace(options, responses=[evident_response(files, options)])
    parts, context, unused = find_parts(files, options, expectation)
    options, names = context.options, _column_names(parts, files, context)
    _refuse_unheeded(parts, files, given if expectation else options)
    files.clear()

    select_parts = stack_parts([p for p in parts if p.has_role], context)
    select_curves(select_parts or parts, options, keep_doubtful=expected is not None)
    if expected is not None:
        match_curves(select_parts, expected, options.choice("gaps") == "fill", notes)
    idle = [p for p in parts if not p.has_role and p not in select_parts]
    idle = [p for p in idle if not p.subsets] + stack_parts([p for p in idle if p.subsets], context)
    containers = {part.container for part in select_parts if part.curves} - {None}
    used = sorted(
        (p for p in select_parts + idle if _is_used(p, containers, select_parts)),
        key=lambda part: not part.curves,
    )
    if given.names("id") and not any(part.ids for part in used):
        raise InputError(f"'{given.names('id')[0]}' has not one id for each sample; correct `id`")
    ignored = [name for part in used for name in part.ignored]
    unused += [part.name for part in select_parts + idle if part not in used]
    if ignored:
        notes.append(f"Columns ignored: {listing(list(dict.fromkeys(ignored)), 12)}")
    if unused:
        notes.append(f"Files, sheets or arrays ignored: {listing(unused, 12)}")
    return assemble(used, names, context, notes)


def require_learnable(data: Dataset) -> None:
    """Refuse data from which nothing can be learnt."""
    if not data.response_names:
        raise InputError("say what to predict with `responses`")
    if len(data.ids) < 4:
        raise InputError(f"the data hold {len(data.ids)} usable samples; at least 4 are needed")
    for name, values in zip(data.response_names, data.responses.T, strict=True):
        values = values[np.isfinite(values)]
        if len(values) < 4:
            raise InputError(f"'{name}' has {len(values)} values; drop it from `responses`")
        if not np.ptp(values):
            raise InputError(f"'{name}' is {values[0]:g} in every sample; drop it from `responses`")
    matrix = data.curves.matrix
    if not (np.fmax.reduce(matrix) > np.fmin.reduce(matrix)).any():
        raise InputError("every sample has the same curves; check the file, or set `curves`")


def _refuse_unheeded(parts: list[Part], files: list[Contents], options: ReadOptions) -> None:
    """An option that changed nothing would let the user believe in a reading that was not made."""
    with_curves = [part for part in parts if part.curves]
    layouts, layout = {part.layout for part in with_curves}, options.choice("layout")
    cubes = any(array.values.ndim == 3 for file in files for array in file.arrays.values())
    if layout and layouts and not (cubes if options.axis_order() else layout in layouts):
        raise InputError(
            f"`layout={layout}` does not fit {with_curves[0].source}, whose headers or format give "
            f"the layout {with_curves[0].layout}; leave it out, or correct `responses` or `header`"
        )
    for name in options.names("grid"):
        if with_curves and not any(find(name, [p.grid_name]) for p in with_curves):
            arrays = (
                a for f in files for key, a in f.arrays.items() if find(name, endings(key, a))
            )
            size = next((f" has {array.values.size:,} points and" for array in arrays), "")
            curves = [
                f"{c.name or p.name} has {c.values.shape[1]:,}"
                for p in with_curves
                for c in p.curves
            ]
            raise InputError(
                f"'{name}'{size} is the grid of no curve ({listing(curves, 3)}); correct `grid`"
            )
    for key in TEXT_OPTIONS:
        if getattr(options, key) is not None and not any(f.has_cells or f.refusal for f in files):
            raise InputError(
                f"`{key}` is for text and workbooks, and {files[0].path} is neither; leave it out"
            )


def _is_used(part: Part, containers: set[Any], parts: list[Part]) -> bool:
    gives_ids = (
        part.ids and part.container in containers and not any(p.ids for p in parts if p.curves)
    )
    sizes = {p.size for p in parts if p.curves}
    return bool(part.has_role or (gives_ids and part.size in sizes))


def evident_response(files: list[Contents], options: ReadOptions) -> str:
    """An array called y or target, or the only column of numbers that has no other role."""
    for name in (n for file in files for n, array in file.arrays.items() if array.axis is None):
        if fold(name.rpartition(".")[2]) in ("y", "target"):
            return name.rpartition(".")[2]
    parts = find_parts(files, options, None)[0]
    names = list(dict.fromkeys(name for part in parts for name in part.numeric))
    if len(names) == 1:
        return names[0]
    choices = f"from: {listing(names, 25)}" if names else "(no column of numbers is left for it)"
    raise InputError(f"say what to predict with `responses` {choices}")


def _column_names(
    parts: list[Part], files: list[Contents], context: Context
) -> dict[str, list[str]]:
    """The headers of the responses and of the covariates, in the order that they were asked for."""
    names: dict[str, list[str]] = {}
    for role in ("responses", "covariates"):
        found = list(dict.fromkeys(name for part in parts for name in getattr(part, role)))
        chosen = []
        for name in context.options.names(role):
            matches = find(name, found)[:1] or find_run(name, found)
            if not matches and context.predicting:
                raise InputError(
                    f"the model needs the covariate '{name}', but the data have no such column; "
                    "add it, or name the columns with `covariates`"
                )
            if not matches:
                raise unknown_name(name, files)
            chosen += [found[j] for j in matches]
        names[role] = list(dict.fromkeys(chosen))
    for name in {*names["responses"]} & {*names["covariates"]}:
        raise InputError(
            f"'{name}' cannot predict itself; drop it from `covariates` or `responses`"
        )
    for key, held in ("groups", "groups"), ("split", "sets"):
        for name in context.options.names(key):
            if name != BY_RESPONSES and not any(getattr(part, held) for part in parts):
                raise unknown_name(name, files)
    return names
