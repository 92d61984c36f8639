"""Scalar covariates: their table, and its encoding as numbers."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from benchbench.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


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
