"""Predictors from BOLD images: means over regions, or screened voxels. Runs are read one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.fft import dct
from scipy.sparse import csr_array

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import reading, require_values

# Screening looks at the slow part of a time course, which is what a smooth coefficient can use.
_COSINES = 32
_SECONDS = {"msec": 1e-3, "usec": 1e-6}
_KIND = "a NIfTI image"


@dataclass(frozen=True, eq=False)
class Space:
    """What all runs share. Voxels are numbered in the files' own (Fortran) order."""

    shape: tuple[int, ...]
    affine: Array
    times: Array

    def voxel_name(self, voxel: int) -> str:
        return f"voxel {tuple(map(int, np.unravel_index(voxel, self.shape, order='F')))}"


def _open(path: Path) -> Any:
    try:
        import nibabel
    except ImportError:
        raise InputError(
            "reading NIfTI images needs nibabel; run `pip install nibabel` (the extra 'neuro')"
        ) from None
    with reading(path, _KIND):
        image: Any = nibabel.load(path)
        require_values(path, int(np.prod(image.shape, dtype=float)))
        return image


def common_space(paths: Sequence[Path]) -> Space:
    """From the headers alone. Runs that differ are refused by name."""
    spaces = [_space(path) for path in paths]
    first = spaces[0]
    voxel = np.linalg.norm(first.affine[:3, :3], axis=0).min()
    for path, space in zip(paths, spaces, strict=True):
        if space.shape != first.shape or np.abs(space.affine - first.affine).max() > 0.01 * voxel:
            raise InputError(
                f"{path} and {paths[0]} differ in their voxels' number, size or position; "
                "register all runs to one space"
            )
        if len(space.times) != len(first.times) or not np.allclose(space.times, first.times, 1e-3):
            ours, theirs = (
                f"{len(s.times)} volumes {s.times[1]:g} s apart" for s in (space, first)
            )
            raise InputError(f"{path} has {ours}, but {paths[0]} has {theirs}; make the runs alike")
    return first


def _space(path: Path) -> Space:
    image = _open(path)
    if len(image.shape) != 4 or image.shape[3] < 2:
        raise InputError(f"{path} has shape {image.shape}; a BOLD image needs x, y, z and time")
    unit = image.header.get_xyzt_units()[1] if hasattr(image.header, "get_xyzt_units") else ""
    interval = float(image.header.get_zooms()[3]) * _SECONDS.get(unit, 1) or 1.0
    return Space(image.shape[:3], image.affine, interval * np.arange(image.shape[3]))


def _time_courses(path: Path) -> Array:
    """As (voxels, times)."""
    with reading(path, _KIND):
        values = _open(path).get_fdata(dtype=np.float32, caching="unchanged")
    return values.reshape(-1, values.shape[3], order="F")


def read_labels(path: Path, space: Space) -> tuple[Array, list[str]]:
    """An atlas or mask as one value for each voxel of the runs, with a note if it was resampled."""
    image, notes = _open(path), []
    if len(image.shape) < 3 or any(size > 1 for size in image.shape[3:]):
        raise InputError(f"{path} has shape {image.shape}; an atlas or mask is a single volume")
    with reading(path, _KIND):
        values = np.nan_to_num(image.get_fdata().reshape(image.shape[:3]))
        if values.shape != space.shape or not np.allclose(image.affine, space.affine, atol=1e-3):
            from scipy.ndimage import affine_transform

            mapping = np.linalg.solve(image.affine, space.affine)
            values = affine_transform(
                values, mapping, 0, space.shape, order=0, mode="grid-constant"
            )
            notes = [f"Resampled to the runs' voxels, by nearest neighbour: {path}"]
    if not values.any():
        raise InputError(f"{path} marks no voxel of the runs; register it to their space")
    return values.ravel(order="F"), notes


def region_means(paths: Sequence[Path], labels: Array) -> tuple[Array, list[str]]:
    """(runs, regions, times) and the regions' names. Label 0 is background; NaN is left out."""
    inside = np.flatnonzero(labels)
    regions, index = np.unique(labels[inside], return_inverse=True)
    members = csr_array((np.ones(len(inside)), (index, np.arange(len(inside)))))
    names, means = [f"region {label:.0f}" for label in regions], []
    for path in paths:
        values = _time_courses(path)[inside]
        usable = np.isfinite(values).all(axis=1)
        values[~usable] = 0
        counts = members @ usable
        if not counts.all():
            raise InputError(
                f"{names[counts.argmin()]} is all NaN in {path}; take it out of the atlas"
            )
        means.append(members @ values / counts[:, None])
    return np.array(means), names


def screen(paths: Sequence[Path], Y: Array, candidates: Array, count: int) -> Array:
    """The `count` voxels most related to Y in these runs, the best first.

    A voxel's score is the sum of the squared correlations between the responses and the first
    cosine coefficients of its time course. Voxels that are constant or hold NaN come last.
    """
    Y = Y - Y.mean(axis=0)
    Y = Y / np.maximum(np.linalg.norm(Y, axis=0), 1e-300)
    origin = _cosines(paths[0], candidates)  # sums about one run keep their precision
    sums, squares = np.zeros((2, *origin.shape))
    products = np.zeros((Y.shape[1], *origin.shape))
    for path, responses in zip(paths[1:], Y[1:], strict=True):
        values = _cosines(path, candidates) - origin
        sums += values
        squares += values**2
        for product, response in zip(products, responses, strict=True):
            product += response * values
    variation = squares - sums**2 / len(Y)
    explained = np.einsum("kvc,kvc->vc", products, products)
    scores = (explained / np.where(variation > 0, variation, np.inf)).sum(axis=1)
    return candidates[np.argsort(-np.nan_to_num(scores), kind="stable")[:count]]


def _cosines(path: Path, voxels: Array) -> Array:
    values = _time_courses(path)
    basis = dct(np.eye(values.shape[1], dtype=np.float32), norm="ortho")[:, :_COSINES]
    with np.errstate(invalid="ignore"):
        coefficients = (values @ basis)[voxels].astype(float)
    return np.where(np.isfinite(coefficients), coefficients, np.nan)


def voxel_curves(paths: Sequence[Path], voxels: Array, space: Space, train: Array) -> Array:
    """(runs, voxels, times), with the training runs' mean in place of NaN."""
    curves = np.empty((len(paths), len(voxels), len(space.times)))
    for run, path in zip(curves, paths, strict=True):
        run[:] = _time_courses(path)[voxels]
    for j in np.flatnonzero(~np.isfinite(curves.sum(axis=(0, 2)))):
        voxel = np.ma.masked_invalid(curves[:, j])
        curves[:, j] = np.where(voxel.mask, voxel[train].mean(axis=0).filled(0), voxel.data)
    return curves
