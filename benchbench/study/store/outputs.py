"""What `keep` stores of a fit, as an .npz file without pickles, and the tidy tables made of it."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.evaluation import Evaluation
from benchbench.core.results import Results
from benchbench.plugins.metrics.prediction import response_names
from benchbench.study.store.records import OUTPUTS

_COLUMNS = {
    "predictions": ["sample", "response", "predicted", "observed", "truth", "scale"],
    "coefficients": ["curve", "position", "response", "estimate", "truth"],
}


def packed(evaluation: Evaluation, keep: Sequence[str]) -> bytes:
    data = evaluation.data
    arrays: dict[str, Any] = {"responses": response_names(data), "kept": keep}
    if "predictions" in keep:
        arrays |= {"predictions": evaluation.predictions, "fitted": evaluation.fitted}
        arrays |= {"observed": data.Y_test, "truth": data.F_test, "scales": data.response_scales}
    if "coefficients" in keep and evaluation.coefficients is not None:
        X = data.X_train
        arrays |= {"coefficients": evaluation.coefficients, "true": data.true_coefficients}
        arrays |= {"curves": X.names, "lengths": X.lengths, "grid": np.concatenate(X.grids)}
    file = io.BytesIO()
    # Coefficients of many curves are mostly zeros; predictions do not shrink.
    save = np.savez_compressed if "coefficients" in arrays else np.savez
    save(file, **{name: value for name, value in arrays.items() if value is not None})
    return file.getvalue()


def unpacked(path: Path) -> dict[str, Array]:
    try:
        with np.load(path, allow_pickle=False) as file:
            return dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"the kept outputs '{path}' are missing or damaged; delete that file if it is there, "
            "and run the study again"
        ) from None


def kept_tables(results: Results, store: Path, kind: str) -> Iterator[dict[str, Any]]:
    """For one fit at a time, its lines as columns: a value that they share, or an array."""
    paths = {path.name: path for path in store.rglob(f"{OUTPUTS}/*.npz")}
    header = kept_header(results, kind)
    for row in results.rows:
        if name := row.details.get(OUTPUTS):
            arrays = unpacked(paths.get(name, store / OUTPUTS / name))
            if kind in arrays:
                setting = results.settings[row.setting]
                keys = header[1 : -3 - len(_COLUMNS[kind])]
                values = [
                    _plain(setting.parameters.get(key.removeprefix("simulation."))) for key in keys
                ]
                own = _predictions(arrays) if kind == "predictions" else _coefficients(arrays)
                shared = [setting.simulation, *values, row.seed, row.replicate, row.method]
                yield dict(zip(header, [*shared, *own], strict=True))


def kept_header(results: Results, kind: str) -> list[str]:
    """Of the scenarios' keys, those that tell settings apart."""
    first: dict[tuple[str, str], Any] = {}
    keys = {
        key: None
        for setting in results.settings.values()
        for key, value in setting.parameters.items()
        if first.setdefault((setting.simulation, key), value) != value
    }
    own = ["seed", "replicate", "method", *_COLUMNS[kind]]
    return ["simulation", *(f"simulation.{k}" if k in own else k for k in keys), *own]


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value


def _predictions(arrays: dict[str, Array]) -> list[Array]:
    n, m = arrays["predictions"].shape
    return [
        np.repeat(np.arange(n), m),
        np.tile(arrays["responses"], n),
        arrays["predictions"].ravel(),
        arrays["observed"].ravel(),
        arrays.get("truth", arrays["observed"]).ravel(),
        np.tile(arrays.get("scales", np.ones(m)), n),
    ]


def _coefficients(arrays: dict[str, Array]) -> list[Array]:
    points, m = arrays["coefficients"].shape
    return [
        np.repeat(arrays["curves"], arrays["lengths"] * m),
        np.repeat(arrays["grid"], m),
        np.tile(arrays["responses"], points),
        arrays["coefficients"].ravel(),
        arrays.get("true", np.full(points * m, np.nan)).ravel(),
    ]
