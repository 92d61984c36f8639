"""The arrays of a MATLAB, NumPy or R file that describe the samples, made into tables."""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.sheets import missing_marks
from benchbench.data.formats.storage import stem
from benchbench.data.layouts.evidence import grid_weight, is_smoother, label_grid, roughness
from benchbench.data.layouts.pieces import FEW_POINTS, describes
from benchbench.data.layouts.wide import families, widest_family
from benchbench.data.options import FACTS, ROLES, ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import (
    find,
    find_run,
    is_axis_header,
    is_grid,
    is_id_header,
    is_monotone,
)
from benchbench.data.tables.table import Table, listing, table_of

Arrays = dict[str, NamedArray]


def is_named(name: str, options: ReadOptions, *keys: str) -> bool:
    return any(find(wanted, [name]) for key in keys for wanted in options.names(key))


def is_grid_vector(name: str, values: Array, options: ReadOptions) -> bool:
    if values.ndim > 1 or values.dtype.kind not in "iuf" or is_named(name, options, *ROLES):
        return False
    says_so = is_axis_header(name.rpartition(".")[2]) or is_axis_header(name)
    return is_named(name, options, "grid") or (says_so and is_grid(values.astype(float)))


def label_vectors(arrays: Arrays, size: int, options: ReadOptions) -> dict[str, tuple[str, ...]]:
    """The vectors of text that could label an axis of this length."""
    return {
        name: tuple(map(str.strip, array.values.tolist()))
        for name, array in arrays.items()
        if array.values.shape == (size,) and array.values.dtype.kind == "U"
        if not is_id_header(name) or "name" in name.lower() or "label" in name.lower()
        if not is_named(name, options, *ROLES)
    }


def with_tables(contents: Contents, options: ReadOptions) -> Contents:
    """The contents with what describes the samples made into tables, as a text file has them."""
    arrays, ignored = {}, list(contents.ignored)
    has_matrix = any(
        a.values.ndim > 1 and 1 not in a.values.shape for a in contents.arrays.values()
    )
    for name, array in zip(
        _short_names(contents.arrays, options), contents.arrays.values(), strict=True
    ):
        if is_named(name, options, "ignore") or not array.values.size:
            ignored.append(name)
        else:
            arrays[name] = _as_vector(name, array, options, has_matrix)
    path, missing, made = contents.path, missing_marks(options), []
    for name, array in list(arrays.items()):
        if columns := _columns(name, arrays, options):
            table = table_of(name, f"{path}, '{name}'", columns, missing)
            made.append(replace(table, excluded=array.excluded))
            del arrays[name]
    whole = [
        table for table in made if widest_family(table) >= FEW_POINTS and describes(table, options)
    ]
    chosen = [table for table in whole if is_named(table.name, options, "curves")]
    if len(whole) > 1 and not chosen and len({tuple(table.headers) for table in whole}) == 1:
        raise InputError(
            f"the samples in {path} could be those of {listing([t.name for t in whole])}; "
            "name the right ones with `curves`"
        )
    ignored += [table.name for table in whole if chosen and table not in chosen]
    made = [table for table in made if table.name not in ignored]
    sizes = {len(t.cells) for t in made + [t for t in contents.tables if describes(t, options)]}
    sizes |= {
        len(a.values)
        for n, a in arrays.items()
        if a.values.ndim == 1 and is_named(n, options, *ROLES)
    }
    made += filter(None, [take_vectors(arrays, size, contents, options) for size in sorted(sizes)])
    return replace(contents, tables=[*contents.tables, *made], arrays=arrays, ignored=ignored)


def endings(name: str, array: NamedArray) -> list[str]:
    """What an array may be called: "spectra" will do for "data.spectra"."""
    pieces = name.split(".")
    found = [".".join(pieces[k:]) for k in range(len(pieces)) if not pieces[k][:1].isdigit()]
    return list(dict.fromkeys([name, *found, array.short_name or name]))


def _short_names(arrays: Arrays, options: ReadOptions) -> list[str]:
    """For each array the name that the user gave it, or else a short one that no other has."""
    counts = Counter(ending for name, array in arrays.items() for ending in endings(name, array))
    names = []
    for name, array in arrays.items():
        own = [ending for ending in endings(name, array) if counts[ending] == 1]
        given = [e for e in own if is_named(e, options, *ROLES, "curves", "grid", "ignore")]
        usual = array.short_name or name.rpartition(".")[2]
        names.append(given[0] if given else usual if usual in own else name)
    return names


def take_vectors(
    arrays: Arrays, size: int, contents: Contents, options: ReadOptions
) -> Table | None:
    """Move the vectors that have a value for each sample from `arrays` into a table."""
    names = [
        name
        for name, array in arrays.items()
        if array.values.shape == (size,) and array.values.dtype.kind in "biufU"
        if not is_grid_vector(name, array.values, options)
    ]
    if not names:
        return None
    source = f"{contents.path}, '{names[0]}'" if len(names) == 1 else str(contents.path)
    columns = [(name, arrays.pop(name).values) for name in names]
    name = stem(contents.path) if len(names) > 1 else names[0]
    return replace(table_of(name, source, columns, missing_marks(options)), in_rows=True)


def _as_vector(name: str, array: NamedArray, options: ReadOptions, has_matrix: bool) -> NamedArray:
    """R and NumPy keep axes of length one. A single row may still be one sample's curve."""
    values = array.values
    if values.ndim != 2 or 1 not in values.shape or array.oriented:
        return array
    if is_grid_vector(name, values.ravel(), options):
        return NamedArray(values.ravel())
    column = values.shape[1] == 1 or is_named(name, options, *ROLES)
    column |= has_matrix and values.dtype.kind in "iuf" and is_monotone(values[0].astype(float))
    return NamedArray(values.ravel()) if column and not (array.labels or array.ids) else array


def _columns(name: str, arrays: Arrays, options: ReadOptions) -> list[tuple[str, Array]]:
    """An array as named columns, if it holds more than a curve; else nothing."""
    array, values = arrays[name], arrays[name].values
    asked = [wanted for key in FACTS for wanted in options.names(key)]
    if values.ndim == 1:  # R's names say which sample each value is of
        named = array.ids and len(set(array.ids)) == len(values) and is_named(name, options, *FACTS)
        return [("id", np.array(array.ids)), (name, values)] if named else []
    if values.ndim != 2 or values.dtype.kind == "c":
        return []
    by_number = [
        n
        for n in asked
        if n.rpartition(".")[2].isdigit() and find(n.rpartition(":")[2].rpartition(".")[0], [name])
    ]
    wanted = is_named(name, options, *FACTS) or bool(by_number)
    own = (array.ids, array.labels)
    for axis in (1, 0):
        vectors = label_vectors(arrays, values.shape[axis], options)
        choices = [own[axis]] if own[axis] else list(vectors.values())
        for labels in map(list, filter(None, choices)):
            holds = any(find(n, labels) or find_run(n, labels) for n in asked if not n.isdigit())
            if holds or _is_mixed(labels):
                return _labelled(name, values, axis, labels, own[1 - axis], by_number)
    if is_named(name, options, "curves"):
        return []
    axis = 1
    if (
        wanted
        and own == (None, None)
        and not array.oriented
        and _lies_across(name, arrays, options)
    ):
        axis = 0
    vectors = label_vectors(arrays, values.shape[axis], options)
    narrow = values.shape[axis] < min(values.shape[1 - axis], 50)
    names = own[axis] or (next(iter(vectors.values())) if len(vectors) == 1 and narrow else None)
    has_grid = (
        array.axis is not None or grid_weight(label_grid(own[0])[0]) * label_grid(own[0])[1] > 1
    )
    if (
        wanted
        or values.shape[1] == 1
        or (names and label_grid(names)[0] is None and not has_grid and options.layout != "columns")
    ):
        return _labelled(name, values, axis, list(names or ()), own[1 - axis], by_number)
    return []


def _is_mixed(labels: list[str]) -> bool:
    """Names beside grid positions, as in fat, batch, 1100, 1102, ..."""
    points = max(families(labels).values(), key=len, default={})
    grid, as_numbers = label_grid([labels[j] for j in points])
    return (
        FEW_POINTS <= len(points) < len(labels)
        and as_numbers
        and grid is not None
        and is_grid(grid)
        and 2 * len(points) > len(labels)
    )


def _lies_across(name: str, arrays: Arrays, options: ReadOptions) -> bool:
    """Whether a bare matrix of responses has a sample in each column."""
    values = arrays[name].values
    others = [a.values.shape for key, a in arrays.items() if key != name and a.values.ndim > 1]
    sizes = {size for shape in others for size in shape}
    if values.shape[0] in sizes or values.shape[1] in sizes:
        return values.shape[1] in sizes and (
            values.shape[0] not in sizes or len(values) < values.shape[1]
        )
    if min(values.shape) < FEW_POINTS or values.dtype.kind == "U":
        return len(values) < min(4, values.shape[1])  # too few to be samples
    if options.choice("layout") in ("rows", "columns"):
        return options.choice("layout") == "columns"
    return is_smoother(roughness(values, 0), roughness(values, 1))  # it holds the curves too


def _labelled(
    name: str,
    values: Array,
    axis: int,
    labels: list[str],
    ids: tuple[str, ...] | None,
    by_number: list[str],
) -> list[tuple[str, Array]]:
    """Columns without a label, and those that the user asks for so, are `name.1`, `name.2`, ..."""
    count = values.shape[axis]
    numbered = [f"{name}.{k + 1}" for k in range(count)] if count > 1 else [name]
    headers = labels or numbered
    for wanted in by_number:
        for j in find(wanted, numbered) or find_run(wanted, numbered):
            headers[j] = numbered[j]
    columns = list(zip(headers, np.moveaxis(values, axis, 0), strict=True))
    return [("id", np.array(ids)), *columns] if ids else columns
