"""The curves among the arrays of a MATLAB, NumPy or R file: their axes, grids and names."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.arrays import NamedArray
from benchbench.data.formats.cells import NumberFormat
from benchbench.data.formats.sheets import missing_marks
from benchbench.data.layouts import evidence
from benchbench.data.layouts.evidence import (
    Clue,
    Undecided,
    grid_weight,
    is_smoother,
    label_grid,
    roughness,
)
from benchbench.data.layouts.grids import at_points, cropped, in_order, is_range
from benchbench.data.layouts.labelled import (
    Arrays,
    is_grid_vector,
    is_named,
    label_vectors,
    take_vectors,
)
from benchbench.data.layouts.pieces import FEW_POINTS, Context, Curve, Part, describes
from benchbench.data.layouts.wide import wide_part
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import Contents
from benchbench.data.tables.headers import find, is_counter, is_grid, is_id_header
from benchbench.data.tables.table import listing

# Which axis holds the samples, and which the points.
Axes = tuple[int, int]


def array_parts(contents: Contents, context: Context) -> tuple[list[Part], list[str]]:
    """A part for each array of curves, and the names of the arrays that went unused."""
    options, arrays = context.options, dict(contents.arrays)
    if context.predicting and all(array.values.ndim == 1 for array in arrays.values()):
        for name, array in arrays.items():  # a single sample
            if array.values.dtype.kind == "f" and not is_grid_vector(name, array.values, options):
                arrays[name] = NamedArray(array.values[None], labels=array.ids, oriented=True)
    sizes = {len(table.cells) for table in contents.tables if describes(table, options)}
    matrices = [
        n for n, a in arrays.items() if a.values.ndim in (2, 3) and a.values.dtype.kind in "biufc"
    ]
    largest = max(matrices, key=lambda name: arrays[name].values.size, default="")
    parts, used = [], set()
    for name in matrices:
        array, source = arrays[name], f"{contents.path}, '{name}'"
        wanted = any(find(curve, [name]) for curve in context.curve_names)
        by_id = context.knows(array.ids or ()) or context.knows(array.labels or ())
        if sizes and not wanted and not by_id and sizes.isdisjoint(array.values.shape):
            continue
        if array.values.dtype.kind == "c":
            raise InputError(f"{source} holds complex numbers; save real ones, or set `ignore`")
        try:
            axes = _axes(source, array, arrays, contents, context)
        except Undecided:
            if wanted or (name == largest and not options.names("curves")) or len(matrices) == 1:
                raise
            continue
        if array.values.shape[axes[1]] >= 3 or wanted:
            parts.append(_part(name, source, axes, arrays, options))
            used |= {name, parts[-1].grid_name}
    if not context.predicting and all(map(is_range, options.names("curves"))):
        _doubt_all_but_the_evident(parts, contents)
    grids = [arrays[name].axis for name in used & arrays.keys()]
    used |= {
        n
        for n, a in arrays.items()
        if any(np.array_equal(a.values, g) for g in grids if g is not None)
    }
    arrays = {name: array for name, array in arrays.items() if name not in used}
    lengths = Counter(len(array.values) for array in arrays.values() if array.values.ndim == 1)
    for size in (
        {part.size for part in parts}
        if matrices or contents.tables
        else dict(lengths.most_common(1))
    ):
        if table := take_vectors(arrays, size, contents, options):
            parts.append(wide_part(table, context))
    return parts, list(arrays)


def _axes(
    source: str, array: NamedArray, arrays: Arrays, contents: Contents, context: Context
) -> Axes:
    ndim, layout = array.values.ndim, context.options.choice("layout")
    readings: list[Axes] = list(permutations(range(ndim), 2))
    if array.oriented:
        points = array.point_axis % ndim
        readings = [(int(points == 0), points)]
    given = {"rows": 0, "columns": ndim - 1}.get(layout or "")
    order = context.options.axis_order() if ndim == 3 else None
    obeyed = [r for r in readings if given in (None, r[0]) and order in (None, r)]
    if not obeyed:
        raise InputError(
            f"{source} says where its samples are, and `layout={layout}` disagrees; leave it out"
        )
    remedy = evidence.ROWS_OR_COLUMNS
    if ndim == 3:
        remedy = (
            f"name its axes of {array.values.shape} in order, as in `layout=samples:points:curves`"
        )
    clues = _clues(array, obeyed, arrays, contents, context) if len(obeyed) > 1 else ()
    return evidence.decide(obeyed, clues, source, remedy)


def _clues(
    array: NamedArray, readings: list[Axes], arrays: Arrays, contents: Contents, context: Context
) -> Iterator[Clue]:
    options, shape = context.options, array.values.shape
    vectors = {name: a.values for name, a in arrays.items() if a.values.ndim == 1}
    grids = {name: len(v) for name, v in vectors.items() if is_grid_vector(name, v, options)}
    asked = {size for name, size in grids.items() if is_named(name, options, "grid")}
    expected = set(() if context.expected is None else context.expected.lengths.tolist())
    counts = {
        len(v)
        for name, v in vectors.items()
        if is_id_header(name.rpartition(".")[2]) and "label" not in name.lower()
    }
    counts |= {len(table.cells) for table in contents.tables}
    own = {len(table.cells) for table in contents.tables if describes(table, options)}
    rough = [roughness(array.values, axis) for axis in range(len(shape))]
    for axis, size in enumerate(shape):
        samples, points = ([r for r in readings if r[k] == axis] for k in (0, 1))
        where = f"its axis of {size}" if shape.count(size) == 1 else f"its axis {axis + 1}"
        labels = _names(array, axis) or _sibling_labels(arrays, size, options)
        grid, as_numbers = label_grid(labels)
        yield Clue(
            9 * (size in own) or 7 * (size in context.sizes and not own),
            f"{where} matches the responses",
            samples,
        )
        yield Clue(3 * (size in counts), f"{where} matches a list of samples", samples)
        yield Clue(
            5 * context.knows(_names(array, axis) or ()), f"{where} bears the samples' ids", samples
        )
        yield Clue(
            7 * (size in asked) or 4 * (size in grids.values()), f"{where} matches a grid", points
        )
        yield Clue(7 * (size in expected), f"{where} matches the model's grid", points)
        yield Clue(grid_weight(grid) * as_numbers, f"{where} is labelled with positions", points)
        yield Clue(
            2 * (size < 3),
            f"{where} is too short for a curve",
            [r for r in readings if r not in points],
        )
        smooth = all(is_smoother(rough[axis], other) for k, other in enumerate(rough) if k != axis)
        yield Clue(smooth * (len(shape) + 1), f"the values are smooth along {where}", points)
        if (
            len(shape) == 2
            and labels
            and len(set(labels)) == size
            and not as_numbers
            and not _names(array, 1 - axis)
        ):
            yield Clue(1, f"{where} is labelled with names", samples)
    yield Clue(len(shape) == 2, "samples are usually rows", [(0, 1)])
    if len(shape) == 3:  # (samples, curves, points), or the same reversed
        yield Clue(2, "the curves are usually the middle axis", [(0, 2), (2, 0)])
        yield Clue(2, "the samples are usually the first axis", [(0, 1), (0, 2)])


def _names(array: NamedArray, axis: int) -> tuple[str, ...] | None:
    return (array.ids, array.labels, array.layers)[axis]


def _sibling_labels(arrays: Arrays, size: int, options: ReadOptions) -> tuple[str, ...] | None:
    found = {*label_vectors(arrays, size, options).values()}
    return found.pop() if len(found) == 1 else None


def _part(name: str, source: str, axes: Axes, arrays: Arrays, options: ReadOptions) -> Part:
    array = arrays[name]
    values = np.moveaxis(np.asarray(array.values, float), axes, (0, -1))
    values = NumberFormat(missing=missing_marks(options)).without_codes(values)
    if np.isinf(values).any():
        place = ", ".join(str(index + 1) for index in np.argwhere(np.isinf(values))[0])
        raise InputError(f"{source} is infinite at ({place}), samples first; mend that value")
    part = Part(name, source, len(values), list(_names(array, axes[0]) or ()) or None)
    part.layout, part.excluded = "columns" if axes[0] else "rows", array.excluded
    values = _unfolded(values, source, arrays, options, part.notes)
    part.grid_name, grid = _grid(name, source, axes[1], values.shape[-1], arrays, options)
    names = [name]
    if values.ndim == 3:
        count = values.shape[1]
        labels = _names(array, 3 - sum(axes)) if array.values.ndim == 3 else None
        labels = labels or _sibling_labels(arrays, count, options)
        distinct = labels and len(set(labels)) == count
        names = list(labels) if labels and distinct else [f"{name}.{j + 1}" for j in range(count)]
    for j, label in enumerate(names):
        curve = Curve(
            label, values[:, j] if values.ndim == 3 else values, grid, values.shape[-1] < FEW_POINTS
        )
        if array.excluded_points is not None and len(array.excluded_points) == values.shape[-1]:
            curve = at_points(curve, ~array.excluded_points)
            part.notes.append(f"Points left out, as {source} says: {array.excluded_points.sum():,}")
        part.curves.append(cropped(in_order(curve, source, part.notes), options))
    return part


def _unfolded(
    values: Array, source: str, arrays: Arrays, options: ReadOptions, notes: list[str]
) -> Array:
    """Several curves side by side, if the grid that was asked for fits a whole number of times."""
    sizes = [a.values.size for name, a in arrays.items() if is_named(name, options, "grid")]
    if (
        values.ndim > 2
        or len(sizes) != 1
        or values.shape[1] % sizes[0]
        or values.shape[1] == sizes[0]
    ):
        return values
    if any(sizes[0] in array.values.shape for array in arrays.values() if array.values.ndim > 1):
        return values
    n, size = len(values), sizes[0]
    cubes = [values.reshape(n, -1, size), values.reshape(n, size, -1).swapaxes(1, 2)]
    rough = [roughness(cube, 2) for cube in cubes]
    if not min(rough) < max(rough) / 2:
        return values
    notes.append(f"Cut into {cubes[0].shape[1]:,} curves of the grid's {size:,} points: {source}")
    return cubes[int(np.argmin(rough))]


def _grid(
    name: str, source: str, axis: int, size: int, arrays: Arrays, options: ReadOptions
) -> tuple[str, Array | None]:
    """From the user, the array itself, or a vector beside it; with that vector's name."""
    array = arrays[name]
    vectors = {
        key: other.values.astype(float)
        for key, other in arrays.items()
        if other.values.shape == (size,) and other.values.dtype.kind in "iuf"
    }
    texts = label_vectors(arrays, size, options)
    vectors |= {key: grid for key in texts if (grid := label_grid(texts[key])[0]) is not None}
    fitting = [key for key in vectors if is_named(key, options, "grid")]
    own = array.axis if array.axis is not None else label_grid(_names(array, axis))[0]
    own = own if own is not None and len(own) == size else None
    if not fitting and own is not None and (array.axis is not None or not is_counter(own)):
        return "", own
    fitting = (
        fitting
        or [
            key
            for key in vectors
            if key in texts and len(texts) == 1 and not is_counter(vectors[key])
        ]
        or [key for key in vectors if is_grid_vector(key, vectors[key], options)]
        or [key for key in vectors if own is None and key not in texts and is_grid(vectors[key])]
        or [key for key in vectors if own is None and key in texts and len(texts) == 1]
    )
    # Within one list or struct, or named after the array, as nir.lambda is after NIR.
    stems = [stem.casefold() for stem in name.rpartition(".")[::2] if stem]
    fitting = [key for key in fitting if any(stem in key.casefold() for stem in stems)] or fitting
    if len({vectors[key].tobytes() for key in fitting}) > 1:
        if size < FEW_POINTS:
            return "", own
        raise InputError(f"the grid of {source} could be {listing(fitting)}; name it with `grid`")
    return (fitting[0], vectors[fitting[0]]) if fitting else ("", own)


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
