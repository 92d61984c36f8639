"""The scikit-learn regressor that stands for an R script."""

import secrets
import warnings
from pathlib import Path
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.names import unknown
from benchbench.plugins.r.process import ask, inspect_script

_DOUBLE = np.dtype("<f8")


class RRegressor(FunctionalRegressor):
    """Calls the script's `fit` and `predict`. Further parameters are arguments of its `fit`.

    `fit_seconds_` is measured inside R, around the call to `fit` alone.
    """

    def __init__(
        self, r_script: str, r_packages: Any = (), random_state: Any = None, **arguments: Any
    ) -> None:
        self.r_script = r_script
        self.r_packages = r_packages
        self.random_state = random_state
        self._arguments = arguments

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return super().get_params(deep) | self._arguments

    def set_params(self, **params: Any) -> Self:
        own = super().get_params()
        self._arguments |= {key: value for key, value in params.items() if key not in own}
        return super().set_params(**{key: params[key] for key in params.keys() & own})

    @property
    def takes_covariates(self) -> bool:  # type: ignore[override]
        return inspect_script(self.r_script, self.r_packages).takes_covariates

    def unavailable(self) -> str | None:
        """Why the script cannot run here. An argument that its `fit` lacks is refused."""
        found = inspect_script(self.r_script, self.r_packages)
        if found.parameters is not None and "..." not in found.parameters:
            for key in self._arguments:
                if key.replace(".", "_") not in found.parameters:
                    raise unknown(f"{Path(self.r_script).name} parameter", key, found.parameters)
        return found.lacking

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        self._id = secrets.token_hex(8)
        self._seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        self._n_responses = Y.shape[1]
        columns = {} if curves.covariates is None else dict(curves.covariates.items())
        self._levels = {
            name: None if column.dtype.kind == "f" else sorted(column.dropna().unique())
            for name, column in columns.items()
        }
        answer = self._call("fit", curves, Y, {}, arguments=self._arguments)
        self._model = answer["model"]
        self.fit_seconds_ = float(_doubles(answer["seconds"])[0])
        if "support" in answer:
            self.support_ = _doubles(answer["support"]).astype(bool)
        if answer.get("n_components"):
            self.n_components_ = float(_doubles(answer["n_components"]).mean())

    def predict_curves(self, curves: Curves) -> Array:
        answer = self._call("predict", curves, np.empty((len(curves), 0)), {"model": self._model})
        shape = tuple(_doubles(answer["shape"]).astype(int).tolist())
        n, m = len(curves), self._n_responses
        # R drops a dimension of one as readily as its packages add one at the end.
        if [size for size in shape if size != 1] != [size for size in (n, m) if size != 1]:
            raise InputError(
                f"predictions have shape {shape}, not {(n, m)}; "
                "return a row for each sample and a column for each response"
            )
        return _doubles(answer["predictions"]).reshape(m, n).T.copy()

    def _covariates(self, curves: Curves) -> dict[str, list[float]]:
        """A category as its number among the training levels, for R to make a factor of."""
        columns = {}
        for name, levels in self._levels.items():
            column = curves.covariates[name]
            if levels is not None:
                if unseen := sorted(set(column.dropna()) - set(levels)):
                    message = f"the covariate {name} has {', '.join(unseen)}, unseen in training"
                    warnings.warn(f"{message}; R is given NA for it", stacklevel=2)
                column = column.map({level: k + 1 for k, level in enumerate(levels)})
            columns[name] = column.astype(float).tolist()
        return columns

    def _call(
        self, action: str, curves: Curves, Y: Array, files: dict[str, Any], **more: Any
    ) -> dict[str, bytes]:
        # R stores a matrix column by column.
        parts = [*curves.grids, curves.matrix.T, Y.T]
        data = b"".join(part.astype(_DOUBLE, copy=False).tobytes() for part in parts)
        layout = {"n": len(Y), "m": Y.shape[1], "lengths": curves.lengths, "names": curves.names}
        if curves.covariates is not None:
            layout |= {"covariates": self._covariates(curves), "levels": self._levels}
        script = {"script": self.r_script, "packages": self.r_packages}
        request = {"action": action, "id": self._id, "seed": self._seed, **script, **layout, **more}
        return ask(request, files | {"data": data})


def _doubles(content: bytes) -> Array:
    return np.frombuffer(content, _DOUBLE)
