"""The roles of the arrays in a MATLAB, NumPy or R file: curves, grids, or facts about samples."""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.cells import NumberFormat
from benchbench.data.formats.sheets import missing_marks
from benchbench.data.formats.storage import stem
from benchbench.data.layouts.grids import at_points, cropped, grid_order, is_range
from benchbench.data.layouts.pieces import FEW_POINTS, Context, Curve, Part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import (
    find,
    is_axis_header,
    is_id_header,
    is_monotone,
    positions,
)
from benchbench.data.tables.table import Table, listing, table_of


def with_tables(contents: Contents, options: ReadOptions) -> Contents:
    """The contents with what describes the samples made into tables, as a text file has them."""
    short = Counter(name.rpartition(".")[2] for name in contents.arrays)
    mentioned = {name for key in ("responses", "curves", "ignore") for name in options.names(key)}
    arrays, ignored = {}, list(contents.ignored)
    for name, array in contents.arrays.items():
        last = name.rpartition(".")[2]  # "spectra" will do for "data.spectra"
        name = last if short[last] == 1 and last.isidentifier() and name not in mentioned else name
        if _named(name, options.names("ignore")) or not array.values.size:
            ignored.append(name)
        else:
            arrays[name] = array
    tables, path, missing = list(contents.tables), contents.path, missing_marks(options)
    for name, array in list(arrays.items()):
        if array.values.ndim == 2 and (columns := _columns(name, arrays, options)):
            tables.append(table_of(name, f"{path}, '{name}'", columns, missing))
            del arrays[name]
    size = _n_samples(arrays, tables, options)
    vectors = [
        (name, array.values)
        for name, array in arrays.items()
        if array.values.shape == (size,) and not _is_grid_name(name, array.values, options)
    ]
    if vectors:
        tables.append(table_of(stem(path), str(path), vectors, missing))
        arrays = {name: array for name, array in arrays.items() if name not in dict(vectors)}
    return replace(contents, tables=tables, arrays=arrays, ignored=ignored)


def _named(name: str, names: list[str]) -> bool:
    return any(find(wanted, [name]) for wanted in names)


def _is_grid_name(name: str, values: Array, options: ReadOptions) -> bool:
    if (
        _named(name, [*options.names("responses"), *options.names("covariates")])
        or values.dtype.kind not in "iuf"
    ):
        return False
    return _named(name, options.names("grid")) or (is_axis_header(name) and is_monotone(values))


def _labels(arrays: dict[str, NamedArray], size: int) -> tuple[str, ...] | None:
    """The one vector of text with this length, if there is just one."""
    texts = [
        array.values
        for name, array in arrays.items()
        if array.values.shape == (size,) and array.values.dtype.kind == "U"
        if not is_id_header(name) or "name" in name.lower() or "label" in name.lower()
    ]
    return tuple(map(str.strip, texts[0].tolist())) if len(texts) == 1 else None


def _label_grid(labels: tuple[str, ...] | None) -> Array | None:
    found = positions(labels or [""])
    if len({item and item[0] for item in found}) > 1 or not found[0]:
        return None
    return np.array([item[1] for item in found if item])


def _columns(
    name: str, arrays: dict[str, NamedArray], options: ReadOptions
) -> list[tuple[str, Array]]:
    """A matrix as named columns, if it holds responses or has labels that are not a grid."""
    array = arrays[name]
    values, labels = array.values, array.labels
    responses = [*options.names("responses"), *options.names("covariates")]
    wanted = _named(name, [*responses, *(r.rpartition(".")[0] for r in responses if "." in r)])
    if wanted and labels is None and array.ids is None and len(values) < values.shape[1]:
        sizes = {n for key, other in arrays.items() if key != name for n in other.values.shape}
        values = values.T if values.shape[1] in sizes else values
    if labels is None and values.shape[1] < min(len(values), 50):
        labels = _labels(arrays, values.shape[1])
    is_curve = array.axis is not None or _label_grid(labels) is not None or labels is None
    holds_response = any(find(response, labels or []) for response in responses)
    is_curve = _named(name, options.names("curves")) or (
        is_curve and not (wanted or holds_response)
    )
    if is_curve and values.shape[1] > 1:
        return []
    numbered = (
        [f"{name}.{k + 1}" for k in range(values.shape[1])] if values.shape[1] > 1 else [name]
    )
    columns = list(zip(labels or numbered, values.T, strict=True))
    return [("id", np.array(array.ids)), *columns] if array.ids else columns


def _n_samples(arrays: dict[str, NamedArray], tables: list[Table], options: ReadOptions) -> int:
    """As the responses or ids have it; failing them, as the largest array does."""
    for key in ("responses", "covariates", "id"):
        for name, array in arrays.items():
            if array.values.ndim == 1 and _named(name, options.names(key)):
                return len(array.values)
        for table in tables:
            if any(find(name, [table.name, *table.headers]) for name in options.names(key)):
                return len(table.cells)
    matrices = [array.values for array in arrays.values() if array.values.ndim > 1]
    chosen = [a.values for name, a in arrays.items() if _named(name, options.names("curves"))]
    largest = max(chosen or matrices, key=np.size, default=np.empty(0))
    for name, array in arrays.items():
        if array.values.ndim == 1 and is_id_header(name) and len(array.values) in largest.shape:
            return len(array.values)
    return largest.shape[-1 if options.choice("layout") == "columns" else 0]


def array_parts(contents: Contents, context: Context) -> tuple[list[Part], list[str]]:
    """A part for each array of curves, and the names of the arrays that went unused."""
    options, arrays = context.options, dict(contents.arrays)
    if context.predicting and all(array.values.ndim == 1 for array in arrays.values()):
        for name, array in arrays.items():  # a single sample
            if array.values.dtype.kind == "f" and not _is_grid_name(name, array.values, options):
                arrays[name] = replace(array, values=array.values[None])
    described = contents.tables and not context.predicting
    size = _n_samples({} if described else arrays, contents.tables, options) or None
    size = size or (len(contents.tables[-1].cells) if described else None)
    parts, used = [], set()
    for name, array in arrays.items():
        values, source = array.values, f"{contents.path}, '{name}'"
        wanted = _named(name, context.curve_names)
        if values.ndim not in (2, 3) or values.dtype.kind not in "biufc":
            continue
        if size not in (values.shape[0], values.shape[-1]) and described and not wanted:
            continue
        if values.dtype.kind == "c":
            raise InputError(f"{source} holds complex numbers; save real ones, or set `ignore`")
        values, layout = _samples_first(source, array, size if described else None, arrays, context)
        if values.shape[-1] < 3 and not wanted:
            continue
        grid_name, grid = _grid(source, array, values.shape[-1], arrays, options)
        part = Part(name, source, len(values), list(array.ids or ()) or None, layout=layout)
        part.curves = _curves(name, source, values, grid, array, arrays, options)
        parts.append(part)
        used |= {name, grid_name}
    if not context.predicting and all(map(is_range, options.names("curves"))):
        _doubt_all_but_the_evident(parts, contents)
    return parts, [name for name in arrays if name not in used]


def _samples_first(
    source: str,
    array: NamedArray,
    size: int | None,
    arrays: dict[str, NamedArray],
    context: Context,
) -> tuple[Array, str]:
    """As (samples, points) or (samples, curves, points), with words for what was found."""
    values, layout = array.values, context.options.choice("layout")
    lengths = {
        len(other.values)
        for name, other in arrays.items()
        if other.values.ndim == 1 and _is_grid_name(name, other.values, context.options)
    } | set(() if context.expected is None else context.expected.lengths.tolist())
    first, last = values.shape[0], values.shape[-1]
    if layout in ("rows", "columns") or array.axis is not None:
        turned = layout == "columns"
    elif first == last == size:
        raise InputError(
            f"{source} has {size} rows and as many columns; set `layout=rows` if each row is a "
            "sample, or `layout=columns` if each column is"
        )
    else:
        turned = last == size if size else first in lengths and last not in lengths
    if turned:
        values = values.T
    if values.ndim == 3 and values.shape[1] in lengths and values.shape[2] not in lengths:
        values = values.swapaxes(1, 2)
    return values, "samples in columns" if turned else "samples in rows"


def _grid(
    source: str, array: NamedArray, size: int, arrays: dict[str, NamedArray], options: ReadOptions
) -> tuple[str, Array | None]:
    for own in (array.axis, _label_grid(array.labels or _labels(arrays, size))):
        if own is not None and len(own) == size and not options.names("grid"):
            return "", own
    vectors = {
        name: other.values.astype(float)
        for name, other in arrays.items()
        if other.values.shape == (size,) and other.values.dtype.kind in "iuf"
    }
    fitting = (
        [name for name in vectors if _named(name, options.names("grid"))]
        or [name for name in vectors if _is_grid_name(name, vectors[name], options)]
        or [name for name in vectors if is_monotone(vectors[name])]
    )
    if len({vectors[name].tobytes() for name in fitting}) > 1:
        raise InputError(f"the grid of {source} could be {listing(fitting)}; name it with `grid`")
    return (fitting[0], vectors[fitting[0]]) if fitting else ("", array.axis)


def _curves(
    name: str,
    source: str,
    values: Array,
    grid: Array | None,
    array: NamedArray,
    arrays: dict[str, NamedArray],
    options: ReadOptions,
) -> list[Curve]:
    values = NumberFormat(missing=missing_marks(options)).without_codes(np.asarray(values, float))
    if np.isinf(values).any():
        place = ", ".join(str(index + 1) for index in np.argwhere(np.isinf(values))[0])
        raise InputError(f"{source} is infinite at ({place}), samples first; mend that value")
    if values.ndim == 2:
        names, values = [name], values[:, None]
    else:
        count = values.shape[1]
        labels = array.labels if len(array.labels or ()) == count else _labels(arrays, count)
        distinct = labels and len(set(labels)) == count
        names = list(labels) if labels and distinct else [f"{name}.{j + 1}" for j in range(count)]
    short = values.shape[2] < FEW_POINTS
    curves = [Curve(label, values[:, j], grid, short) for j, label in enumerate(names)]
    if grid is not None and not is_monotone(grid):
        order = grid_order(grid, source)
        curves = [at_points(curve, order) for curve in curves]
    return [cropped(curve, options) for curve in curves]


def _doubt_all_but_the_evident(parts: list[Part], contents: Contents) -> None:
    """A matrix without a grid, beside another, may hold more responses, which would leak."""
    likely = [part for part in parts if not part.curves[0].doubtful] or parts
    with_grid = [part for part in likely if part.curves[0].grid is not None]
    if len(likely) > 1 and not with_grid:
        raise InputError(
            f"the curves in {contents.path} could be {listing([part.name for part in likely])}; "
            "name the right ones with `curves`, and the responses with `responses`"
        )
    for part in parts:
        if with_grid and part not in with_grid:
            part.curves = [replace(curve, doubtful=True) for curve in part.curves]
