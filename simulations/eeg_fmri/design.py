"""Section 6.2 of Luo and Qi on the user's recordings: EEG gamma peaks from fMRI time courses."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Outline, Replicate
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import digest, stamps
from benchbench.data.tables.table import listing

from ..held_out import HeldOut
from . import images
from .power import GAMMA, PEAK_WIDTH, common_peaks, multitaper, read_eeg
from .runs import Runs, read_runs


@dataclass(frozen=True, eq=False)
class _Prepared:
    """All that does not depend on the split."""

    # The responses with the runs' groups, which is what a split needs to know.
    samples: Curves
    response_names: list[str]
    space: images.Space
    # The regions' curves if there is an atlas, else the voxels to screen.
    predictors: Curves | Array
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class EegFmri(HeldOut):
    """`path` is a table with the columns `eeg` and `bold`; see docs/how-to/eeg_fmri.md."""

    path: str | None = None
    atlas_path: str | None = None
    mask_path: str | None = None
    n_voxels: int = 3559
    peaks: Sequence[float] | None = None
    sampling_rate: float = 1000.0
    variable: str | None = None
    channels: int | None = None
    groups: str | None = None
    # The paper tests on 22 of 102 runs.
    test_size: float = 0.216
    scale_curves: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("n_voxels", 1)
        if self.channels is not None:
            self.require("channels", 1)
        if self.peaks is not None:
            object.__setattr__(self, "peaks", tuple(self.peaks))
            distinct = 0 < len({*self.peaks}) == len(self.peaks)
            if not (distinct and all(PEAK_WIDTH <= peak < np.inf for peak in self.peaks)):
                raise InputError(
                    "simulation.peaks must be distinct frequencies in Hz, as [31,40.5]"
                )
        self.require("sampling_rate", 2 * (max(self.peaks or GAMMA) + PEAK_WIDTH))
        if self.atlas_path and (self.mask_path or self.n_voxels != EegFmri.n_voxels):
            raise InputError(
                "simulation.mask_path and simulation.n_voxels are for screened voxels; "
                "leave them out, or leave out simulation.atlas_path"
            )

    def outline(self) -> Outline:
        data = self._prepared(self._runs())
        X = data.predictors
        count = X.n_curves if isinstance(X, Curves) else min(len(X), self.n_voxels)
        return self._outline(data.samples, count, count * len(data.space.times), data.notes)

    def replicate(self, seed: int, index: int) -> Replicate:
        runs = self._runs()
        data = self._prepared(runs)
        X, Y, space = data.predictors, data.samples.matrix, data.space
        train, test = self._split(data.samples, seed, index)
        if not isinstance(X, Curves):
            voxels = images.screen([runs.bold[i] for i in train], Y[train], X, self.n_voxels)
            values = images.voxel_curves(runs.bold, voxels, space, train)
            X = Curves(values, space.times, [*map(space.voxel_name, voxels)], runs.groups)
        return self._scaled(X, Y, data.response_names, train, test)

    def identity(self) -> dict[str, Any]:
        runs = self._runs()
        keys = {
            key: bool(value) if key.endswith("path") else value
            for key, value in asdict(self).items()
        }
        return keys | {"groups": runs.groups, "files": [*map(digest, self._files(runs))]}

    def _runs(self) -> Runs:
        if not self.path:
            raise InputError("name the table of your runs with simulation.path=runs.csv")
        return read_runs(Path(self.path).expanduser(), self.groups)

    def _files(self, runs: Runs) -> list[Path]:
        volumes = [Path(path).expanduser() for path in (self.atlas_path, self.mask_path) if path]
        for path in volumes:
            if not path.is_file():
                raise InputError(f"there is no file {path}; check the path")
        return [*runs.eeg, *runs.bold, *volumes]

    def _prepared(self, runs: Runs) -> _Prepared:
        return _prepare(self, runs, stamps(self._files(runs)))


@lru_cache(maxsize=1)
def _prepare(design: EegFmri, runs: Runs, _stamps: object) -> _Prepared:
    space = images.common_space(runs.bold)
    predictors, notes = _predictors(design, runs, space)
    Y, names, eeg_notes = _responses(design, runs)
    size = " x ".join(map(str, space.shape))
    first = (
        f"Runs: {len(Y)}, of {len(space.times)} volumes {space.times[1]:g} s apart, {size} voxels"
    )
    samples = Curves(Y, groups=runs.groups)
    return _Prepared(samples, names, space, predictors, [first, *eeg_notes, *notes])


def _predictors(
    design: EegFmri, runs: Runs, space: images.Space
) -> tuple[Curves | Array, list[str]]:
    labels, notes = np.ones(np.prod(space.shape)), list[str]()
    if path := design.atlas_path or design.mask_path:
        labels, notes = images.read_labels(Path(path).expanduser(), space)
    if not design.atlas_path:
        voxels = np.flatnonzero(labels)
        count = min(design.n_voxels, len(voxels))
        return voxels, [
            f"Curves: {count:,} of {len(voxels):,} voxels, screened in each split",
            *notes,
        ]
    if np.abs(labels - labels.round()).max() > 1e-3:
        raise InputError(f"{path} holds fractions; an atlas has a whole number for each region")
    means, names = images.region_means(runs.bold, labels.round())
    line = f"Curves: the means of {len(names):,} regions"
    return Curves(means, space.times, names, runs.groups), [line, *notes]


def _responses(design: EegFmri, runs: Runs) -> tuple[Array, list[str], list[str]]:
    """sqrt(log(1 + power)) at each peak, scaled to variance one; the names; and notes."""
    band, rate = design.peaks or GAMMA, design.sampling_rate
    spectra, shapes = [], []
    for path in runs.eeg:
        eeg = read_eeg(path, design.variable, design.channels)
        shapes.append(eeg.shape)
        if len(eeg) != shapes[0][0]:
            raise InputError(
                f"{path} has {len(eeg)} channels, but {runs.eeg[0]} has {shapes[0][0]}; "
                "use the first few of each with simulation.channels"
            )
        if eeg.shape[1] < rate / PEAK_WIDTH:
            raise InputError(
                f"{path} lasts {eeg.shape[1] / rate:g} s, too short to resolve {PEAK_WIDTH} Hz; "
                "check simulation.sampling_rate and simulation.variable"
            )
        spectra.append(multitaper(eeg, rate, (min(band), max(band))))
    peaks = np.array(design.peaks) if design.peaks else common_peaks(spectra)
    Y = np.sqrt(np.log1p([spectrum.power(peaks) for spectrum in spectra]))
    if not np.ptp(Y, axis=0).all():
        raise InputError("the EEG power is the same in every run; check the files of the table")
    names = [f"{peak:g} Hz" for peak in peaks]
    seconds = listing([f"{n / rate:g}" for n in sorted({n for _, n in shapes})], 4)
    notes = [
        f"EEG: {shapes[0][0]} channels at {rate:g} Hz, for {seconds} s",
        f"Responses, at the peaks {'given' if design.peaks else 'found'}: {listing(names, 25)}",
    ]
    return Y / Y.std(axis=0, ddof=1), names, notes
