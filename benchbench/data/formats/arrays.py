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
from benchbench.data.formats.storage import open_zip, reading, require_bytes, require_values, stem

# The entry of an .npz file that marks it as a saved model.
MODEL_KEY = "benchbench_model"


@dataclass(frozen=True, eq=False)
class NamedArray:
    """Numbers or text, with what the file says of the columns (axis, labels) and rows (ids)."""

    values: Array
    axis: Array | None = None
    labels: tuple[str, ...] | None = None
    ids: tuple[str, ...] | None = None


def read_mat(path: Path) -> dict[str, NamedArray]:
    """The arrays of a .mat file, with axes of length one removed.

    A struct's fields are named `struct.field`. A dataset object (PLS_Toolbox) is one array.
    """
    from scipy.io import loadmat

    with reading(path, "a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _check_mat(path)
        variables = loadmat(str(path), appendmat=False, squeeze_me=True, struct_as_record=False)
        if "None" in variables and sum(not name.startswith("__") for name in variables) == 1:
            raise InputError(
                f"{path} holds only MATLAB objects, such as tables; save plain matrices, "
                "or export with writetable"
            )
        return {
            name: array
            for key, value in variables.items()
            if not key.startswith("__")
            for name, array in _mat_arrays(key, value)
        }


def _check_mat(path: Path) -> None:
    require_bytes(path, path.stat().st_size)
    with path.open("rb") as file:
        header = file.read(128)
        if header.startswith((b"MATLAB 7.3", b"\x89HDF")):
            raise InputError(
                f"{path} is in MATLAB's v7.3 (HDF5) format; save it again with save(..., '-v7')"
            )
        if not header.startswith(b"MATLAB"):
            return
        tag, total = struct.Struct("<II" if header[126:] == b"IM" else ">II"), 0
        while len(start := file.read(8)) == 8:
            kind, size = tag.unpack(start)
            end = file.tell() + size
            if kind == 15:  # a compressed variable begins with its unpacked size
                size = tag.unpack(zlib.decompressobj().decompress(file.read(4096), 8))[1]
            total += size
            require_bytes(path, total)
            file.seek(end)


def _mat_arrays(name: str, value: Any) -> Iterator[tuple[str, NamedArray]]:
    if hasattr(value, "toarray"):
        require_values(name, math.prod(value.shape))
        value = value.toarray()
    fields = getattr(value, "_fieldnames", None)
    if fields is not None and {"data", "axisscale", "label"} <= set(fields):
        yield name, _dataset_object(value)
    elif fields is not None:
        for field in fields:
            yield from _mat_arrays(f"{name}.{field}", getattr(value, field))
    elif (array := np.atleast_1d(value)).dtype.kind in "biufcU":
        require_values(name, array.size)
        yield name, NamedArray(array)
    elif array.dtype == object and all(isinstance(item, str) for item in array.flat):
        yield name, NamedArray(array.astype(str))
    elif array.dtype == object and all(np.ndim(item) == 2 for item in array.flat):
        for number, item in enumerate(array.flat, 1):  # a cell for each curve
            yield from _mat_arrays(f"{name}.{number}", item)


def _dataset_object(dataset: Any) -> NamedArray:
    values = np.atleast_1d(dataset.data)

    def entry(field: Any, mode: int, size: int) -> Array | None:
        """These fields have a row for each mode, and the first set comes first in it."""
        if np.ndim(field) < 2 or len(field) <= mode:
            return None
        found = np.atleast_1d(field[mode].flat[0])
        return found if found.shape == (size,) else None

    def texts(found: Array | None) -> tuple[str, ...] | None:
        return None if found is None else tuple(str(item).strip() for item in found)

    if values.ndim == 1:  # one sample or one variable, which squeezing has made look alike
        one_sample = entry(dataset.axisscale, 1, len(values)) is not None
        values = values[None] if one_sample else values[:, None]
    axis = entry(dataset.axisscale, values.ndim - 1, values.shape[-1])
    return NamedArray(
        values,
        None if axis is None else axis.astype(float),
        texts(entry(dataset.label, 1, values.shape[1])),
        texts(entry(dataset.label, 0, len(values))),
    )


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
