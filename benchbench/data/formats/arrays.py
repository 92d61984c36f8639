"""The named arrays of MATLAB and NumPy files."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.signatures import library
from benchbench.data.formats.storage import open_zip, reading, require_bytes, require_values, stem

# The entry of an .npz file that marks it as a saved model.
MODEL_KEY = "benchbench_model"


@dataclass(frozen=True, eq=False)
class NamedArray:
    """Numbers or text, with what the file says of the columns (labels) and rows (ids)."""

    values: Array
    # The grid, which runs along `point_axis`.
    axis: Array | None = None
    labels: tuple[str, ...] | None = None
    ids: tuple[str, ...] | None = None
    point_axis: int = -1
    # True where the format itself says that the other axis, or the first, holds the samples.
    oriented: bool = False
    # The samples and the points that the file marks as left out.
    excluded: Array | None = None
    excluded_points: Array | None = None
    # The names along a third axis.
    layers: tuple[str, ...] | None = None
    # Its name within its list, where that is not simply what follows the last dot.
    short_name: str = ""


def read_mat(path: Path) -> dict[str, NamedArray]:
    """The arrays of a .mat file, with axes of length one removed.

    A struct's fields are named `struct.field`. A dataset object (PLS_Toolbox) is one array.
    What cannot be read as an array, such as a table, is an empty one.
    """
    from scipy.io import loadmat

    with reading(path, "a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        require_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            header = file.read(128)
            if header.startswith(b"MATLAB 7.3"):
                variables = _hdf5_variables(path)
            else:
                _check_mat(path, file, header)
                variables = loadmat(file, squeeze_me=True, struct_as_record=False)
        arrays = {
            name: array
            for key, value in variables.items()
            if not key.startswith(("__", "#"))
            for name, array in _mat_arrays(key, value)
        }
    if not any(array.values.size for array in arrays.values()):
        raise InputError(
            f"{path} holds no arrays, or only MATLAB objects such as tables; save plain matrices, "
            "or export with writetable"
        )
    return arrays


def _check_mat(path: Path, file: IO[bytes], header: bytes) -> None:
    tag, total = struct.Struct("<II" if header[126:] == b"IM" else ">II"), 0
    while header.startswith(b"MATLAB") and len(start := file.read(8)) == 8:
        kind, size = tag.unpack(start)
        end = file.tell() + size
        if kind == 15:  # a compressed variable begins with its unpacked size
            size = tag.unpack(zlib.decompressobj().decompress(file.read(4096), 8))[1]
        total += size
        require_bytes(path, total)
        file.seek(end)


def _hdf5_variables(path: Path) -> dict[str, Any]:
    pymatreader = library("pymatreader", path, "a MATLAB v7.3 file")
    import h5py

    count = size = 0

    def measure(node: Any) -> None:
        """Cells are followed as the reader will follow them, since many may point to one array."""
        nonlocal count, size
        if isinstance(node, h5py.Group):
            links = {key: node.get(key, getlink=True) for key in node if key[0] != "#"}
            if any(isinstance(link, h5py.ExternalLink) for link in links.values()):
                raise ValueError("it points to other files")
            inside = [node[key] for key in links]
        elif node.external or node.is_virtual:
            raise ValueError("it points to other files")
        else:
            require_values(path, count := count + max(node.size, 1000))
            require_bytes(path, size := size + node.nbytes)
            inside = [node.file[at] for at in node[()].flat] if node.dtype == object else []
        for item in inside:
            measure(item)

    with h5py.File(path, "r") as file:
        measure(file)
        # An object such as a table is stored as a few numbers that stand for it.
        objects = [key for key in file if file[key].attrs.get("MATLAB_object_decode") == 3]
    variables = pymatreader.read_mat(path, ignore_fields=["#subsystem#", *objects])
    return dict(sorted((variables | dict.fromkeys(objects)).items()))


def _fields(value: Any) -> dict[str, Any] | None:
    if isinstance(value, dict):  # from HDF5, in no lasting order
        return dict(sorted(value.items()))
    names = getattr(value, "_fieldnames", None)
    return None if names is None else {name: getattr(value, name) for name in names}


def _cells(value: Any) -> list[Any] | None:
    """The items of a cell or struct array, column by column."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.ravel(order="F"))
    return value if isinstance(value, list) else None


def _mat_arrays(name: str, value: Any) -> Iterator[tuple[str, NamedArray]]:
    if hasattr(value, "toarray"):
        require_values(name, math.prod(value.shape))
        value = value.toarray()
    fields, cells = _fields(value), _cells(value)
    if cells and all(records := list(map(_fields, cells))):  # a struct for each sample
        fields = {key: [(record or {})[key] for record in records] for key in records[0] or ()}
    if fields is not None and {"data", "axisscale", "label"} <= set(fields) and not cells:
        yield name, _dataset_object(fields)
    elif fields is not None:
        for field, item in fields.items():
            yield from _mat_arrays(f"{name}.{field}", item)
    elif cells and all(_is_numbers(item) and np.ndim(item) == 2 for item in cells):
        for number, item in enumerate(cells, 1):  # a cell for each curve
            yield from _mat_arrays(f"{name}.{number}", item)
    else:
        array = np.atleast_1d(value) if cells is None else _cell_array(cells, value)
        require_values(name, array.size)
        yield name, NamedArray(array if array.dtype.kind in "biufcU" else np.empty(0))


def _is_numbers(item: Any) -> bool:
    return (
        isinstance(item, np.ndarray | np.number | int | float)
        and np.asarray(item).dtype.kind in "biuf"
    )


def _cell_array(cells: list[Any], value: Any) -> Array:
    """Cells of vectors as rows; cells of words and single numbers as text; else nothing."""
    if cells and all(map(_is_numbers, cells)) and len({np.shape(item) for item in cells}) == 1:
        array = np.array(cells)
    elif all(
        isinstance(item, str) or (isinstance(item, np.ndarray | int | float) and np.size(item) < 2)
        for item in cells
    ):
        array = np.array([str(item) if np.size(item) else "" for item in cells], str)
    else:
        return np.empty(0)
    laid_out = isinstance(value, np.ndarray) and array.ndim == 1
    return array.reshape(value.shape, order="F") if laid_out else array


def _dataset_object(fields: dict[str, Any]) -> NamedArray:
    values = np.atleast_1d(fields["data"])

    def entry(field: str, mode: int) -> Array:
        """These fields have a row for each mode, and the first set comes first in it."""
        cells = _cells(fields.get(field)) or []
        return np.atleast_1d(cells[mode]) if mode < len(cells) else np.empty(0)

    def texts(mode: int) -> tuple[str, ...] | None:
        found = entry("label", mode)
        return (*(str(i).strip() for i in found),) if found.shape == (values.shape[mode],) else None

    def excluded(mode: int) -> Array | None:
        kept = entry("include" if "include" in fields else "includ", mode)
        out = ~np.isin(np.arange(1, values.shape[mode] + 1), kept)
        return out if kept.size and out.any() else None

    if values.ndim == 1:  # one sample or one variable, which squeezing has made look alike
        values = values[None] if entry("axisscale", 1).shape == values.shape else values[:, None]
    modes = range(values.ndim - 1, 0, -1)
    scaled = [m for m in modes if entry("axisscale", m).shape == (values.shape[m],)]
    at = max(scaled or modes[:1], key=lambda m: values.shape[m] >= 8)
    axis = entry("axisscale", at).astype(float) if scaled else None
    return NamedArray(values, axis, texts(1), texts(0), at, True, excluded(0), excluded(at))


def read_numpy(path: Path, kind: str = "a NumPy file") -> dict[str, NamedArray]:
    """The arrays of an .npz file, or the one of an .npy file. Nothing is unpickled."""
    with reading(path, kind):
        with path.open("rb") as file:
            if file.read(6) == b"\x93NUMPY":
                return {stem(path): _npy(file, str(path))}
        arrays = {}
        with open_zip(path) as archive:
            for entry in archive.namelist():
                name = entry.removesuffix(".npy")
                with archive.open(entry) as member:
                    arrays[name] = _npy(member, f"'{name}' in {path}")
        return arrays


def _npy(file: IO[bytes], source: str) -> NamedArray:
    file.seek(0)
    formats = np.lib.format
    first_version = formats.read_magic(file) == (1, 0)
    read_header = formats.read_array_header_1_0 if first_version else formats.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{source} is an array of Python objects, which only pickle can read; "
            "save it with .astype(float) or .astype(str)"
        )
    require_values(source, math.prod(shape))
    require_bytes(source, math.prod(shape) * dtype.itemsize)
    file.seek(0)
    values = np.atleast_1d(formats.read_array(file, allow_pickle=False))
    return NamedArray(np.char.decode(values, "utf-8") if dtype.kind == "S" else values)
