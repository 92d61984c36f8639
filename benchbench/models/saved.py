"""Saved linear models: arrays and one JSON text in an .npz file, described in docs/models.md."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

import benchbench
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.scaling import Reach
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.dataset.reading import Paths, checked_options, data_files, read_dataset
from benchbench.data.formats.arrays import MODEL_KEY, read_numpy
from benchbench.data.formats.storage import reading
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.tables.contents import is_model
from benchbench.models.intervals import Calibration, Intervals
from benchbench.models.refits import CheckedData

FORMAT = 1


@dataclass(frozen=True, eq=False)
class SavedModel:
    """In the user's units, `X @ coef.T + intercept` predicts, with the curves side by side."""

    method: str
    response_names: tuple[str, ...]
    coef: Array
    intercept: Array
    _expectation: Expectation = field(repr=False)
    # The other arrays of the file, and its JSON values.
    _arrays: Mapping[str, Array] = field(repr=False)
    _facts: Mapping[str, Any] = field(repr=False)

    @property
    def has_intervals(self) -> bool:
        return "resamples" in self._arrays

    def read(self, path: Paths, **options: Any) -> Dataset:
        """New samples from files, on the model's grids. The options are those of `read_data`."""
        return read_dataset(data_files(path), checked_options(options), self._expectation)

    def predict(self, X: Any) -> Array:
        """Predictions as (samples, responses)."""
        return self._matrix(X) @ self.coef.T + self.intercept

    def intervals(self, X: Any, level: float = 0.95) -> Intervals:
        """Predictions with their intervals, if the model was fitted with --bootstrap."""
        if not self.has_intervals:
            raise InputError("the model holds no resamples; fit it again with --bootstrap 200")
        resamples = self._arrays["resamples"]
        draws = self._matrix(X) @ resamples[:, 1:] + resamples[:, :1]
        calibration = Calibration(
            self._arrays["cv_mse"], self._arrays["usual_variance"], self._facts["n_units"]
        )
        return calibration.intervals(self.predict(X), draws, level)

    def unusual(self, X: Any) -> Array:
        """For each sample, whether a curve of it lies far beyond those of the training samples."""
        reach = Reach(self._arrays["mean_curves"], self._arrays["reach"])
        return reach.exceeded(self._expectation.layout.with_matrix(self._matrix(X)))

    def _matrix(self, X: Any) -> Array:
        layout = self._expectation.layout
        if isinstance(X, Curves) and X.names != layout.names and {*X.names} == {*layout.names}:
            raise InputError(
                f"X's curves are in another order; the model's begins {', '.join(layout.names[:5])}"
            )
        training = CheckedData().fit(layout.with_matrix(self._arrays["mean_curves"][None]), [0])
        return training.new_curves(X).matrix


def save_model(
    path: Path, expectation: Expectation, arrays: Mapping[str, Array], facts: Mapping[str, Any]
) -> None:
    """Replaces `path` only once the whole model is written."""
    layout = expectation.layout
    described = {
        "format": FORMAT,
        "benchbench": benchbench.__version__,
        **facts,
        "curves": layout.names,
        "has_grids": layout.has_grids,
        "headers": expectation.headers,
        "reading": expectation.options,
    }
    contents: dict[str, Any] = {
        MODEL_KEY: np.array(json.dumps(described)),
        "lengths": layout.lengths,
        "grid": np.concatenate(layout.grids),
        **arrays,
    }
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            np.savez(file, **contents)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load_model(path: str | PathLike[str]) -> SavedModel:
    """The model that `benchbench fit` saved. Nothing in the file is run or unpickled."""
    path, kind = Path(path).expanduser(), "a benchbench model"
    if not is_model(path):
        with reading(path, kind), path.open("rb") as file:
            if MODEL_KEY.encode() in file.read(200):
                raise ValueError("it is cut short")
        raise InputError(f"{path} is not {kind}; name the file that `benchbench fit` wrote")
    arrays = {key: array.values for key, array in read_numpy(path, kind).items()}
    with reading(path, kind):
        facts = json.loads(arrays.pop(MODEL_KEY).item())
        if facts["format"] > FORMAT:
            raise InputError(
                f"{path} is in model format {facts['format']}, but this benchbench reads up to "
                f"{FORMAT}; upgrade benchbench"
            )
        _check(arrays, facts)
        ends = np.cumsum(arrays["lengths"])[:-1]
        layout = Curves(
            np.split(np.empty((0, len(arrays["grid"]))), ends, axis=1),
            np.split(arrays["grid"], ends) if facts["has_grids"] else None,
            facts["curves"],
        )
        expectation = Expectation(layout, _texts(facts["headers"]), _texts(facts["reading"]))
        names = tuple(map(str, facts["responses"]))
        coef, intercept = arrays.pop("coef"), arrays.pop("intercept")
        return SavedModel(str(facts["method"]), names, coef, intercept, expectation, arrays, facts)


def _texts(lists: Any) -> dict[str, list[str]]:
    return {key: list(map(str, names)) for key, names in lists.items()}


def _check(arrays: Mapping[str, Array], facts: Mapping[str, Any]) -> None:
    m, p, points = len(facts["responses"]), len(facts["curves"]), int(arrays["lengths"].sum())
    shapes: dict[str, tuple[int, ...]] = {
        "lengths": (p,),
        "grid": (points,),
        "coef": (m, points),
        "intercept": (m,),
        "cv_mse": (m,),
        "mean_curves": (points,),
        "reach": (p,),
    }
    if "resamples" in arrays:
        count = max(2, len(arrays["resamples"]))
        shapes |= {"resamples": (count, points + 1, m), "usual_variance": (m,)}
    for key, shape in shapes.items():
        if key not in arrays or arrays[key].shape != shape or not np.isfinite(arrays[key]).all():
            raise ValueError(f"'{key}' must be finite and of shape {shape}")
    if not facts["n_units"] >= 2:
        raise ValueError("'n_units' must be at least 2")
