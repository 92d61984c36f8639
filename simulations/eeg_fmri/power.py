"""Responses from EEG: multitaper power around the peaks of the gamma band."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.fft import rfft
from scipy.signal import find_peaks, peak_widths
from scipy.signal.windows import dpss

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.data.options import ReadOptions
from benchbench.data.tables.contents import read_contents
from benchbench.data.tables.table import listing

GAMMA = (25.0, 100.0)
PEAK_WIDTH = 0.2
N_PEAKS = 10
# The paper used Chronux, and names no settings; these are a common choice there.
_TIME_BANDWIDTH, _TAPERS = 3, 5


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The power accumulated up to each of the `edges`, in Hz, of the frequency bins."""

    edges: Array
    cumulative: Array

    def power(self, centres: Array) -> Array:
        """The integral over `PEAK_WIDTH` around each centre."""
        below, above = (
            np.interp(centres + side * PEAK_WIDTH / 2, self.edges, self.cumulative)
            for side in (-1, 1)
        )
        return np.maximum(above - below, 0)


def read_eeg(path: Path, variable: str | None, channels: int | None) -> Array:
    """The recording as (channels, times); its longer axis is time."""
    arrays = {
        name: array.values
        for name, array in read_contents(path, ReadOptions()).arrays.items()
        if array.values.dtype.kind in "iuf" and array.values.ndim <= 2
    }
    if not arrays:
        raise InputError(f"{path} holds no channels-by-times array; save one as .mat, .npy or .npz")
    largest = max(values.size for values in arrays.values())
    names = [name for name, values in arrays.items() if 2 * values.size > largest]
    if variable is not None:
        names = [match(f"array in {path}", variable, arrays)]
    if len(names) > 1:
        raise InputError(f"the EEG in {path} could be {listing(names)}; set simulation.variable")
    eeg = np.atleast_2d(arrays[names[0]])
    eeg = eeg.T if len(eeg) > eeg.shape[1] else eeg
    if channels is not None and channels > len(eeg):
        raise InputError(f"{path} has only {len(eeg)} channels; lower simulation.channels")
    eeg = eeg[:channels]
    if not np.isfinite(eeg).all():
        channel, time = np.argwhere(~np.isfinite(eeg))[0] + 1
        raise InputError(f"{path} has no number in channel {channel} at time point {time}; mend it")
    return eeg


@lru_cache(maxsize=1)
def _tapers(length: int) -> Array:
    return dpss(length, _TIME_BANDWIDTH, _TAPERS, norm=2)


def multitaper(eeg: Array, rate: float, band: tuple[float, float]) -> Spectrum:
    """The one-sided spectrum, averaged over tapers and channels, kept for `band` only."""
    length = eeg.shape[1]
    step = rate / length
    first = max(0, int((band[0] - PEAK_WIDTH) / step) - 1)
    bins = np.arange(first, min(length // 2, int((band[1] + PEAK_WIDTH) / step) + 2) + 1)
    total = np.zeros(len(bins))
    for channel in eeg:
        centred = channel - channel.mean(dtype=float)
        total += np.mean(np.abs(rfft(_tapers(length) * centred)[:, bins]) ** 2, axis=0)
    cumulative = np.append(0, np.cumsum(2 * total / (len(eeg) * length)))
    return Spectrum((np.append(bins, bins[-1] + 1) - 0.5) * step, cumulative)


def common_peaks(spectra: Sequence[Spectrum]) -> Array:
    """The most prominent peaks of the runs' mean gamma spectrum, on a log scale, lowest first."""
    per_width = 20
    step = PEAK_WIDTH / per_width
    centres = np.arange(GAMMA[0] - PEAK_WIDTH, GAMMA[1] + PEAK_WIDTH, step)
    level = np.log(sum(spectrum.power(centres) for spectrum in spectra) + 1e-300)
    tops, found = find_peaks(level, distance=per_width, prominence=0, wlen=10 * per_width)
    if len(tops) < N_PEAKS:
        raise InputError(
            f"the mean EEG spectrum has {len(tops)} gamma peaks, not {N_PEAKS}; "
            "give their frequencies as simulation.peaks=[...]"
        )
    tops = tops[np.argsort(-found["prominences"], kind="stable")[:N_PEAKS]]
    # A sharp line integrates to a plateau, whose highest point may lie anywhere on it.
    left, right = peak_widths(level, tops, wlen=10 * per_width)[2:]
    return np.sort(centres[0] + step * (left + right) / 2).round(2)
