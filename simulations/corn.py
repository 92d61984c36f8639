"""Near-infrared spectra of 80 corn samples (Cargill, Mike Blackburn, Eigenvector Research)."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Design, Outline, Replicate
from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.data.formats.arrays import read_mat
from benchbench.data.formats.storage import digest

from .published import published_values
from .real.download import fetch
from .real.entries import entry
from .splits import random_split

_SOURCE = entry("corn")
_INSTRUMENTS = ("m5", "mp5", "mp6")


@dataclass(frozen=True)
class Corn(Design):
    """Random splits. As in the paper, errors are in SDs of each response over all samples."""

    path: str | None = None
    instrument: str = "mp5"
    n_test: int = 20

    def __post_init__(self) -> None:
        object.__setattr__(self, "instrument", match("instrument", self.instrument, _INSTRUMENTS))
        self.require("n_test", 1, 78)

    def load(self) -> tuple[Curves, Array, tuple[str, ...]]:
        """All the spectra, the responses in their own units, and the responses' names."""
        path = self._file()
        return _read(path, self.instrument, digest(path))

    def identity(self) -> dict[str, Any]:
        content = _SOURCE.files["corn.mat"] if self.path is None else digest(self._file())
        return {**super().identity(), "path": content}

    def outline(self) -> Outline:
        curves, Y, _ = self.load()
        as_in_paper = self.identity() == Corn().identity()
        return Outline(
            len(Y) - self.n_test,
            self.n_test,
            1,
            curves.shape[1],
            resampled=True,
            published=published_values("corn", {"m": Y.shape[1]}) if as_in_paper else {},
        )

    def draw(self, rng: np.random.Generator) -> Replicate:
        curves, Y, names = self.load()
        train, test = random_split(curves, self.n_test, rng)
        return Replicate(
            curves[train],
            Y[train],
            curves[test],
            Y[test],
            response_names=names,
            response_scales=Y.std(axis=0, ddof=1),
        )

    def _file(self) -> Path:
        if self.path is None:
            return fetch(_SOURCE)[0]
        path = Path(self.path).expanduser()
        if not path.is_file():
            raise InputError(
                f"there is no file {self.path}; point simulation.path at corn.mat, "
                f"from {_SOURCE.archive}"
            )
        return path


@lru_cache(maxsize=4)
def _read(path: Path, instrument: str, content: str) -> tuple[Curves, Array, tuple[str, ...]]:
    """`content` is the file's digest, which keeps the cache from serving an older file."""
    arrays = read_mat(path)
    spectra, contents = arrays.get(f"{instrument}spec"), arrays.get("propvals")
    if spectra is None or contents is None or len(spectra.values) != len(contents.values):
        raise InputError(
            f"{path} lacks matching {instrument}spec and propvals, so it is not the corn data; "
            "for your own data use simulation=file"
        )
    names = contents.labels or ("Moisture", "Oil", "Protein", "Starch")
    curves = Curves(spectra.values, spectra.axis, names=[instrument])
    return curves, contents.values.astype(float), names
