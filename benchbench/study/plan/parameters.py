"""Refuses a bad value of a method's parameter before any long work."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from benchbench.core.curves import Curves
from benchbench.core.design import Outline
from benchbench.core.errors import InputError
from benchbench.plugins import adapter
from benchbench.plugins.registry import one_line
from benchbench.study.plan.tasks import Record

_SAMPLES, _MOST_CURVES, _MOST_POINTS = 40, 3, 1024


def named_in(message: str, keys: Iterable[str]) -> str | None:
    """The first of the parameters that an error's message complains of."""
    if "n_samples" in message:  # then the data are too few, which another setting's may not be
        return None
    names = (key.rpartition("__")[2] for key in keys)
    return next((name for name in names if re.search(rf"\b{re.escape(name)}\b", message)), None)


def refusal(label: str, message: str) -> InputError:
    return InputError(f"bad parameter for {label}: {message}")


def check_declared(label: str, model: Any) -> None:
    """By the constraints that scikit-learn's classes declare."""
    for part in (model, *adapter.parameters(model).values()):
        # A subclass with a `fit` of its own may give the parameters other meanings.
        is_theirs = getattr(getattr(type(part), "fit", None), "__module__", "").startswith(
            "sklearn."
        )
        if (
            is_theirs
            and isinstance(part, BaseEstimator)
            and hasattr(part, "_parameter_constraints")
        ):
            try:
                part._validate_params()
            except ValueError as error:
                raise refusal(label, " ".join(str(error).split())) from None


def check_by_trial(label: str, model: Any, keys: Iterable[str], outline: Outline) -> None:
    """Fit a little noise. Only for a built-in method, which can neither crash nor hang."""
    curves = outline.n_curves or 1
    shape = min(curves, _MOST_CURVES), min((outline.n_points or 32) // curves, _MOST_POINTS)
    X = np.random.default_rng(0).standard_normal((_SAMPLES, *shape))
    try:
        with warnings.catch_warnings(action="ignore"):
            adapter.fit(adapter.seeded_clone(model, 0), Curves(X), X[:, 0, :2] + X[::-1, 0, :1])
    except Exception as error:
        if isinstance(error, TypeError) or named_in(str(error), keys):
            raise refusal(label, one_line(error)) from None


class Refusals:
    """A plugin is not run in planning, so its own checks show at its first fits."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        """For each label with parameters, each setting that it is in."""
        self._unrefused: dict[str, set[str]] = {}
        for label, setting in pairs:
            self._unrefused.setdefault(label, set()).add(setting)

    def see(self, label: str, keys: Iterable[str], record: Record) -> None:
        """Raise once a method has complained of a parameter in all its settings, and never ran."""
        if not (record.get("is_refusal") and named_in(record["message"], keys)):
            self._unrefused.pop(label, None)
        elif label in self._unrefused:
            self._unrefused[label].discard(record["setting"])
            if not self._unrefused[label]:
                raise refusal(label, record["message"])
