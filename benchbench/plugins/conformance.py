"""What studies rely on in a method, as checks that say how to mend each failure."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import joblib
import numpy as np
from sklearn.base import clone

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Method
from benchbench.plugins.metrics.selection import selected_curves

_TRAIN, _TEST, _RESPONSES = 40, 7, 3


@dataclass(frozen=True)
class Check:
    """`run` raises if the check fails."""

    name: str
    run: Callable[[Any], object]
    remedy: str
    # True if the checks after it can only repeat its failure.
    is_basic: bool = False
    applies: Callable[[Any], bool] = lambda subject: True


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise InputError(fault)


def _sample(lengths: list[int], n_responses: int, seed: int) -> tuple[Curves, Array, Curves]:
    """Training curves, their responses and new curves."""
    rng = np.random.default_rng(seed)
    values = [rng.standard_normal((_TRAIN + _TEST, size)).cumsum(axis=1) for size in lengths]
    grids = [np.linspace(0, 1, size) for size in lengths]
    signal = values[0] @ np.cos(np.outer(grids[0], np.arange(1, n_responses + 1))) / lengths[0]
    Y = 1 + signal + 0.3 * rng.standard_normal(signal.shape)
    curves = Curves(values, grids)
    return curves[:_TRAIN], Y[:_TRAIN], curves[_TRAIN:]


class Trial:
    """A method under test. The checks share one fit, and no two share their data."""

    def __init__(self, method: Method, model: Any) -> None:
        self.method, self.model = method, model
        self.is_deterministic = False
        self.lengths = [32] * (4 if method.many_curves else 1)

    def data(self, seed: int = 0) -> tuple[Curves, Array, Curves]:
        return _sample(self.lengths, _RESPONSES, seed)

    def fit(self, curves: Curves, Y: Array) -> Any:
        return adapter.fit(adapter.seeded_clone(self.model, 0), curves, Y)

    @cached_property
    def fitted(self) -> Any:
        return self.fit(*self.data()[:2])

    def predict(self, model: Any, rows: Any = slice(None)) -> Array:
        return adapter.predict(model, self.data()[2][rows], _RESPONSES)


def _same(first: Array, second: Array, fault: str, tolerance: float = 1e-9) -> None:
    gap = np.abs(first - second).max()
    require(gap <= tolerance * max(1, np.abs(first).max()), f"{fault} (by {gap:.2g})")


def _shapes(trial: Trial) -> None:
    trial.predict(trial.fitted)
    trial.predict(trial.fitted, [0])
    curves, Y, new = _sample(trial.lengths[:1], 1, 0)
    adapter.predict(trial.fit(curves, Y), new, 1)


def _parameters(trial: Trial) -> None:
    model, (curves, Y, _) = clone(trial.model), trial.data()
    before = _parameter_digests(model)
    adapter.fit(model, curves, Y)
    changed = [key for key, value in _parameter_digests(model).items() if value != before.get(key)]
    require(not changed, f"fit changes the parameter {', '.join(changed)}")


def _parameter_digests(model: Any) -> dict[str, Any]:
    values = adapter.parameters(model)
    simple = (str, int, float, type(None), np.ndarray)
    return {
        key: joblib.hash(value) if isinstance(value, simple) else repr(value)
        for key, value in values.items()
    }


def _unseen_rows(trial: Trial) -> None:
    together, fault = trial.predict(trial.fitted), "a prediction changes with the other new samples"
    for rows in [5, 0, 3], [2]:
        _same(together[rows], trial.predict(trial.fitted, rows), fault, 1e-5)  # allows float32


def _determinism(trial: Trial) -> None:
    again = trial.fit(*trial.data()[:2])
    _same(trial.predict(trial.fitted), trial.predict(again), "two fits with one seed differ")
    trial.is_deterministic = True


def _refitting(trial: Trial) -> None:
    used = trial.fit(*trial.data(seed=1)[:2])
    refitted = adapter.fit(used, *trial.data()[:2])
    _same(trial.predict(trial.fitted), trial.predict(refitted), "a fit feels the one before it")


def _inputs(trial: Trial) -> None:
    curves, Y, new = trial.data()
    arrays = {"training curves": curves.matrix, "responses": Y, "new curves": new.matrix}
    before = copy.deepcopy(arrays)
    adapter.predict(trial.fit(curves, Y), new, _RESPONSES)
    for name, array in arrays.items():
        require(np.array_equal(array, before[name]), f"it writes to the {name}")


def _differing_grids(trial: Trial) -> None:
    curves, Y, new = _sample([32, 21, 40], 2, 0)
    adapter.predict(trial.fit(curves, Y), new, 2)


def _untidy_data(trial: Trial) -> None:
    curves, Y, new = trial.data()
    Y[:5, 0] = Y[-5:, 1:] = np.nan

    def untidy(part: Curves) -> Curves:
        part.matrix[::3, 4:9] = np.nan
        rows = np.arange(len(part))
        table = {"age": 20 + rows % 7, "sex": np.where(rows % 2, "f", "m")}
        return Curves(
            [part.curve(j) for j in range(part.n_curves)], part.grids, None, None, table, "fill"
        )

    adapter.predict(trial.fit(untidy(curves), Y), untidy(new), _RESPONSES)


def _claims_support(trial: Trial) -> bool:
    has_own = adapter.fitted_attribute(trial.fitted, "support_") is not None
    return trial.method.selects_curves or has_own


def _support(trial: Trial) -> None:
    model, count = trial.fitted, len(trial.lengths)
    found = adapter.fitted_attribute(model, "support_")
    require(found is not None, "selects_curves is declared, but fit sets none")
    support = np.asarray(found)
    require(
        selected_curves(model, count) is not None,
        f"it holds {support.dtype} of shape {support.shape}, for {count} curves",
    )


def _coefficients(trial: Trial) -> None:
    model, new = trial.fitted, trial.data()[2]
    functions, intercept = (
        adapter.fitted_attribute(model, key) for key in ("coef_functions_", "intercept_")
    )
    require(
        functions is not None and intercept is not None, "there is no coef_functions_ or intercept_"
    )
    integrals = (new.matrix * new.weights) @ np.concatenate(functions)
    fault = "the coefficient functions do not reproduce predict"
    _same(trial.predict(model), intercept + integrals, fault, 1e-6)


_STORE_ARGUMENTS = (
    "subclass FunctionalRegressor or BaseEstimator; store each argument of __init__ unchanged "
    "under its own name, and what fit learns under names that end in _"
)
METHOD_CHECKS = [
    Check("cloning", lambda trial: clone(trial.model), _STORE_ARGUMENTS, is_basic=True),
    Check(
        "shapes",
        _shapes,
        "fit must take one or several responses, and predict return finite (samples, responses)",
        is_basic=True,
    ),
    Check("parameters unchanged", _parameters, _STORE_ARGUMENTS),
    Check(
        "unseen rows",
        _unseen_rows,
        "learn means, scales and components in fit, and only apply them in predict",
    ),
    Check(
        "determinism",
        _determinism,
        "take random_state in __init__, and draw from np.random.default_rng(self.random_state)",
    ),
    Check(
        "refitting",
        _refitting,
        "start each fit afresh, and keep nothing in the class or module",
        applies=lambda trial: trial.is_deterministic,
    ),
    Check("inputs unchanged", _inputs, "work on a copy: X = X - mean, not X -= mean"),
    Check(
        "differing grids",
        _differing_grids,
        "treat each curve on its own grid, or declare many_curves=False",
        applies=lambda trial: trial.method.many_curves,
    ),
    Check(
        "covariates, gaps and missing responses",
        _untidy_data,
        "write fit_curves and predict_curves, not fit and predict; check the takes_* flags",
    ),
    Check(
        "support_",
        _support,
        "set support_ in fit to one bool for each curve, not each point",
        applies=_claims_support,
    ),
    Check(
        "coefficient functions",
        _coefficients,
        "subclass LinearFunctionalRegressor and call set_coefficients, or drop linear=True",
        applies=lambda trial: trial.method.linear,
    ),
]
