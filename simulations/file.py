"""The user's own curves and responses, split for testing."""

from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.design import Outline, Replicate
from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.folds import units
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.dataset.reading import data_files, read_dataset, require_learnable
from benchbench.data.formats.storage import stamps
from benchbench.data.options import Names, ReadOptions, respell, spelling

from .held_out import HeldOut, content_digest


@dataclass(frozen=True, kw_only=True)
class _Source:
    path: Names = None


@dataclass(frozen=True, kw_only=True)
class File(HeldOut, ReadOptions, _Source):
    """`path` names files, folders or patterns; docs/reference/data.md describes the other keys."""

    def __post_init__(self) -> None:
        HeldOut.__post_init__(self)
        with spelling("simulation.", "="):
            ReadOptions.__post_init__(self)
        if self.split:
            self._refuse_own_splits(self.split)

    def outline(self) -> Outline:
        data = self._data()
        notes, warnings = (
            [respell(line, "simulation.", "=") for line in lines]
            for lines in (data.notes, data.warnings)
        )
        X = data.curves
        return self._outline(X, X.n_curves, X.shape[1], notes, warnings)

    def replicate(self, seed: int, index: int) -> Replicate:
        data = self._data()
        train, test = self._split(data.curves, seed, index)
        return self._scaled(data.curves, data.responses, data.response_names, train, test)

    def identity(self) -> dict[str, Any]:
        """By what was read, so that one table gets the same splits however it was saved."""
        data = self._data()
        X = data.curves
        identity = {
            "data": content_digest(
                X.matrix, X.lengths, np.concatenate(X.grids), units(X), data.responses
            ),
            "names": [*data.response_names, *(X.names if X.n_curves > 1 else ())],
            **{field.name: getattr(self, field.name) for field in fields(HeldOut)},
        }
        # Only where they are used, so that data without them keep their keys and their splits.
        if X.covariates is not None:
            identity["covariates"] = digest(X.covariates.to_dict("list"))
        if (given := self._given_test()) is not None:
            identity["split"] = content_digest(given)
        return identity

    def _given_test(self) -> Array | None:
        return self._data().test_rows if self.split else None

    def _data(self) -> Dataset:
        if not self.path:
            raise InputError("name your data with simulation.path=FILE")
        values = {field.name: getattr(self, field.name) for field in fields(ReadOptions)}
        options: Any = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
        with spelling("simulation.", "="):
            return _read(stamps(data_files(self.path)), ReadOptions(**options))


@lru_cache(maxsize=1)
def _read(files: tuple[tuple[Path, int, int], ...], options: ReadOptions) -> Dataset:
    data = read_dataset([path for path, _, _ in files], options)
    require_learnable(data)
    return data
