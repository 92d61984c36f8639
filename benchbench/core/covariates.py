"""Scalar covariates: their table, and its encoding as numbers."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from benchbench.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from benchbench.core.curves import Array, Curves


def covariate_table(covariates: Any, n_samples: int) -> pd.DataFrame | None:
    """A table whose columns hold floats, or text for categories. NaN marks a missing value."""
    import pandas as pd

    named = isinstance(covariates, pd.DataFrame | Mapping) or getattr(covariates, "name", None)
    try:
        table = pd.DataFrame(covariates).reset_index(drop=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"covariates must be a table, a row for each sample ({error})") from None
    if table.shape[1] == 0:
        return None
    if len(table) != n_samples:
        raise InputError(
            f"covariates have {len(table)} rows for {n_samples} samples; give one each"
        )
    names = [str(name) if named else f"covariate {j + 1}" for j, name in enumerate(table.columns)]
    if len(set(names)) < len(names):
        raise InputError(f"covariates share a name ({', '.join(names)}); name each differently")
    return pd.DataFrame({name: _column(table.iloc[:, j], name) for j, name in enumerate(names)})


def _column(column: pd.Series, name: str) -> pd.Series:
    if column.dtype.kind in "cmM":
        raise InputError(f"the covariate {name} holds {column.dtype}; give real numbers or text")
    present = column.dropna()
    numeric = column.dtype.kind in "biuf" or all(isinstance(cell, Real) for cell in present)
    if column.dtype == "category" or not numeric:
        return present.map(str).astype(object).reindex(column.index)
    numbers = present.astype(float).reindex(column.index)
    if np.isinf(numbers).any():
        row = np.flatnonzero(np.isinf(numbers))[0]
        raise InputError(
            f"the covariate {name} is infinite in sample {row + 1}; correct or drop it"
        )
    return numbers


class Encoding:
    """Turns covariates into columns of numbers, as learnt from the training table.

    A category has a column for each level but the first in alphabetical order. A missing value,
    or a level that training did not see, is replaced by the training mean of these columns.

    >>> from benchbench import Curves
    >>> curves = Curves(np.ones((3, 2)), covariates={"age": [30, 40, 50], "sex": ["f", "m", "m"]})
    >>> encoding = Encoding(curves.covariates)
    >>> encoding.names, encoding.matrix(curves)[0].tolist()
    (['age', 'sex=m'], [30.0, 0.0])
    """

    def __init__(self, table: pd.DataFrame | None) -> None:
        # None for a number; else the levels.
        self.levels: dict[str, list[str] | None] = {}
        self.means: dict[str, Array] = {}
        self.spreads: dict[str, float] = {}
        for name in [] if table is None else table.columns:
            column = table[name].dropna()  # type: ignore[index]
            self.levels[name] = None if column.dtype.kind == "f" else sorted(set(column))
            values = self._columns(column, name)
            self.means[name] = values.sum(axis=0) / max(1, len(values))
            varies = column.nunique() > 1
            self.spreads[name] = float(np.sqrt(values.var(axis=0).sum())) if varies else np.inf

    @property
    def names(self) -> list[str]:
        """Of the columns of `matrix`."""
        return [
            label
            for name, levels in self.levels.items()
            for label in ([name] if levels is None else [f"{name}={one}" for one in levels[1:]])
        ]

    def matrix(self, curves: Curves) -> Array:
        """The covariates of these samples, numbers in their own units."""
        parts = [
            values if self.levels[name] is None else values[:, 1:]
            for name, values in self._encoded(curves)
        ]
        return np.hstack([np.empty((len(curves), 0)), *parts])

    def standardised(self, curves: Curves) -> Array:
        """For distances: centred, a column for every level, each covariate of variance one."""
        parts = [
            (values - self.means[name]) / self.spreads[name]
            for name, values in self._encoded(curves)
        ]
        return np.hstack([np.empty((len(curves), 0)), *parts])

    def _encoded(self, curves: Curves) -> Iterator[tuple[str, Array]]:
        table = covariates_named(curves, list(self.levels))
        for name in self.levels:
            column = table[name]
            values, missing = self._columns(column, name), column.isna().to_numpy()
            if missing.any():
                _warn(f"the covariate {name} is missing in some samples")
            if self.levels[name] is not None:
                unseen = ~values.any(axis=1) & ~missing
                if unseen.any():
                    found = _listed(sorted({_label(cell) for cell in column[unseen]}))
                    known = _listed(self.levels[name] or [])
                    _warn(f"the covariate {name} has {found}, unseen in training (it had {known})")
                missing = missing | unseen
            yield name, np.where(missing[:, None], self.means[name], values)

    def _columns(self, column: pd.Series, name: str) -> Array:
        levels = self.levels[name]
        if levels is None:
            try:
                return column.to_numpy(dtype=float)[:, None]
            except ValueError as error:
                raise InputError(
                    f"the covariate {name} was a number in training ({error}); give numbers"
                ) from None
        # Levels such as 1 and 2 are numbers in a file that happens to hold no others.
        by_number = column.dtype.kind == "f"
        places = {_number(level) if by_number else level: k for k, level in enumerate(levels)}
        codes = np.array([places.get(cell, -1) for cell in column], int)
        return (codes[:, None] == np.arange(len(levels))).astype(float)


def covariates_named(curves: Curves, names: Sequence[str]) -> Any:
    """The table of these samples, which must hold the covariates that a model was trained on."""
    given = () if curves.covariates is None else curves.covariates.columns
    if lacking := [name for name in names if name not in given]:
        raise InputError(
            f"the new samples lack the covariates {_listed(lacking)}, which the model was trained "
            "on; give them as Curves(..., covariates=...)"
        )
    return curves.covariates


def _number(level: str) -> float | str:
    try:
        return float(level)
    except ValueError:
        return level


def _label(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")


def _warn(fault: str) -> None:
    warnings.warn(f"{fault}; the training average stands in", stacklevel=2)
