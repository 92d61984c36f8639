"""Saved models: arrays and one JSON text in an .npz file, described in docs/reference/models.md."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import stdtrit

import benchbench
from benchbench.core.curves import Array, Curves, unit_positions
from benchbench.core.errors import InputError
from benchbench.core.scaling import Reach
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.dataset.reading import Paths, checked_options, data_files, read_dataset
from benchbench.data.formats.arrays import MODEL_KEY, read_numpy
from benchbench.data.formats.storage import MAX_VALUES, reading
from benchbench.data.layouts.expectation import Expectation
from benchbench.data.tables.contents import is_model
from benchbench.models import state
from benchbench.models.fitted import Fit
from benchbench.models.intervals import Calibration, Intervals, require_level
from benchbench.models.refits import CheckedData
from benchbench.plugins.registry import one_line

FORMAT = 2
_MOST_TEXT = 100 * 10**6


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A model that `benchbench fit` saved.

    For a linear one, `X @ coef.T + intercept` predicts in the user's units, with the curves side by
    side. X is then `preprocessed(curves)` if there are steps or gaps, and `covariate_coef` has the
    further terms. For any other, and after a transform of the responses, these three are None.
    """

    method: str
    response_names: tuple[str, ...]
    coef: Any
    intercept: Any
    _expectation: Expectation = field(repr=False)
    # The other arrays of the file, and its JSON values.
    _arrays: Mapping[str, Array] = field(repr=False)
    _facts: Mapping[str, Any] = field(repr=False)
    # The fit and then its resamples, unless coefficients are all that it takes.
    _fits: Sequence[Fit] = field(default=(), repr=False)

    @property
    def covariate_coef(self) -> dict[str, dict[str, float]] | None:
        """By response and then by column, such as `age` or `sex=m`."""
        if self.coef is None:
            return None
        found = self._fits[0].covariate_coefficients() if self._fits else [{} for _ in self.coef]
        return dict(zip(self.response_names, found, strict=True))

    @property
    def has_intervals(self) -> bool:
        """Whether it has resamples, or a method that knows its own error."""
        return "usual_variance" in self._arrays or bool(self._facts.get("own_intervals"))

    def read(self, path: Paths, **options: Any) -> Dataset:
        """New samples from files, on the model's grids. The options are those of `read_data`."""
        return read_dataset(data_files(path), checked_options(options), self._expectation)

    def predict(self, X: Any) -> Array:
        """Predictions as (samples, responses)."""
        if not self._fits:
            return self._curves(X).matrix @ self.coef.T + self.intercept
        with _distrusted():
            return self._fits[0].predict(self._curves(X))

    def preprocessed(self, X: Any) -> Curves:
        """The curves with their gaps filled, after the model's steps."""
        with _distrusted():
            return self._fits[0].preprocessed(self._curves(X)) if self._fits else self._curves(X)

    def intervals(self, X: Any, level: float = 0.95) -> Intervals:
        """From the resamples; else the method's own; else from the cross-validated error alone."""
        require_level(level)
        curves = self._curves(X)
        predictions, errors, count = (
            self.predict(curves),
            self._arrays["cv_mse"],
            self._facts["n_units"],
        )
        if "usual_variance" in self._arrays:
            calibration = Calibration(errors, self._arrays["usual_variance"], count)
            return calibration.intervals(predictions, self._draws(curves), level)
        if self.has_intervals:
            with _distrusted():
                limits: Any = self._fits[0].interval(curves, level)
                return Intervals.without_draws(predictions, *limits)
        margin = stdtrit(count - 1, (1 + level) / 2) * np.sqrt(errors)
        return Intervals.without_draws(predictions, predictions - margin, predictions + margin)

    def unusual(self, X: Any) -> Array:
        """For each sample, whether it lies far beyond the training samples."""
        curves = self._curves(X)
        far = Reach(self._arrays["mean_curves"], self._arrays["reach"]).exceeded(curves)
        with _distrusted():
            return far | self._fits[0].unusual(curves) if self._fits else far

    def _draws(self, curves: Curves) -> Array:
        if (resamples := self._arrays.get("resamples")) is not None:
            return curves.matrix @ resamples[:, 1:] + resamples[:, :1]
        with _distrusted(), warnings.catch_warnings(action="ignore"):  # `predict` has given them
            return np.array([fit.predict(curves) for fit in self._fits[1:]])

    def _curves(self, X: Any) -> Curves:
        layout = self._expectation.layout
        if isinstance(X, Curves) and X.names != layout.names and {*X.names} == {*layout.names}:
            raise InputError(
                f"X's curves are in another order; the model's begins {', '.join(layout.names[:5])}"
            )
        training = CheckedData().fit(layout.with_matrix(self._arrays["mean_curves"][None]), [0])
        return training.new_curves(X)


@contextmanager
def _distrusted() -> Iterator[None]:
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        raise InputError(f"the model is damaged ({one_line(error)}); fit it again") from None


def _probe(fit: Fit, expectation: Expectation, arrays: Mapping[str, Array]) -> Array:
    """The prediction for a wave around the mean curves, at average covariates."""
    layout = expectation.layout
    wave = np.sin(5 * np.concatenate([unit_positions(grid) for grid in layout.grids]))
    values = arrays["mean_curves"] + np.repeat(arrays["reach"], layout.lengths) * wave / 4
    average = dict.fromkeys(expectation.covariates, (np.nan,))
    curves = layout.with_matrix(values[None]).with_covariates(average)
    with warnings.catch_warnings(action="ignore"):
        return fit.predict(curves)[0]


def save_model(
    path: Path,
    expectation: Expectation,
    arrays: Mapping[str, Array],
    facts: Mapping[str, Any],
    fits: Sequence[Fit] = (),
) -> None:
    """Replaces `path` only once the whole model is written.

    Without `fits` the model is its coefficients, and is written in format 1, which more can read.
    """
    if fits:
        nodes, numbers = state.encode(list(fits))
        text = np.frombuffer(json.dumps(nodes, separators=(",", ":")).encode(), np.uint8)
        probe = _probe(fits[0], expectation, arrays)
        arrays = {**arrays, **numbers, "state": text, "probe": probe}
    layout = expectation.layout
    described = {
        "format": FORMAT if fits else 1,
        "benchbench": benchbench.__version__,
        **facts,
        "curves": layout.names,
        "has_grids": layout.has_grids,
        "headers": expectation.headers,
        "reading": expectation.options,
    }
    if fits:
        described["gaps"] = layout.gaps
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
            gaps=facts.get("gaps", "refuse"),
        )
        expectation = Expectation(layout, _texts(facts["headers"]), _texts(facts["reading"]))
        names = tuple(map(str, facts["responses"]))
        linear = arrays.pop("coef", None), arrays.pop("intercept", None)
        fits = _fits(arrays, expectation) if facts["format"] > 1 else []
        return SavedModel(str(facts["method"]), names, *linear, expectation, arrays, facts, fits)


def _fits(arrays: dict[str, Array], expectation: Expectation) -> list[Fit]:
    if arrays["state"].nbytes > _MOST_TEXT:
        raise ValueError(f"its state is over {_MOST_TEXT:,} bytes long")
    numbers = {key: arrays.pop(key) for key in list(arrays) if key.startswith(state.PREFIX)}
    fits = state.decode(json.loads(arrays.pop("state").tobytes()), numbers)
    if not all(type(fit) is Fit for fit in fits) or ("usual_variance" in arrays) != (len(fits) > 2):
        raise ValueError("its state is not a list of fits")
    expected, found = arrays["probe"], _probe(fits[0], expectation, arrays)
    if (
        np.abs(found - expected) > 1e-2 * np.sqrt(arrays["cv_mse"]) + 1e-6 * np.abs(expected)
    ).any():
        raise ValueError("it no longer predicts what it did when it was saved")
    return list(fits)


def room_for_resamples(fit: Fit | None, n_points: int, n_responses: int) -> int:
    """How many a file can hold and still be read; `fit` is None if coefficients are enough."""
    if fit is None:
        return MAX_VALUES // ((n_points + 3) * n_responses) - 3
    nodes, numbers = state.encode(fit)
    text = len(json.dumps(nodes))
    values = text + sum(map(len, numbers.values()))
    # With a margin, since resamples differ in size.
    return min(MAX_VALUES // (2 * values), _MOST_TEXT // (2 * text)) - 1


def _texts(lists: Any) -> dict[str, list[str]]:
    return {key: list(map(str, names)) for key, names in lists.items()}


def _check(arrays: Mapping[str, Array], facts: Mapping[str, Any]) -> None:
    m, p, points = len(facts["responses"]), len(facts["curves"]), int(arrays["lengths"].sum())
    shapes: dict[str, tuple[int, ...]] = {
        "lengths": (p,),
        "grid": (points,),
        "cv_mse": (m,),
        "mean_curves": (points,),
        "reach": (p,),
    }
    if facts["format"] > 1:
        shapes["probe"] = (m,)
    if "coef" in arrays or facts["format"] == 1:
        width = arrays["coef"].shape[-1] if facts["format"] > 1 else points  # steps may bin or crop
        shapes |= {"coef": (m, width), "intercept": (m,)}
    if "usual_variance" in arrays:
        shapes["usual_variance"] = (m,)
    if "resamples" in arrays or (facts["format"] == 1 and "usual_variance" in arrays):
        count = max(2, len(arrays["resamples"]))
        shapes |= {"resamples": (count, points + 1, m), "usual_variance": (m,)}
    for key, shape in shapes.items():
        if key not in arrays or arrays[key].shape != shape or not np.isfinite(arrays[key]).all():
            raise ValueError(f"'{key}' must be finite and of shape {shape}")
    if not facts["n_units"] >= 2:
        raise ValueError("'n_units' must be at least 2")
