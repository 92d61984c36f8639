"""Short stand-ins for values, files and data."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.design import Replicate

# Far above the differences between processors, which reach 1e-7 where a draw takes matrix roots.
_TOLERANCE = 1e-5


def digest(*parts: Any) -> str:
    """20 hexadecimal digits that stand for these JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_signature(data: Replicate) -> list[float]:
    """Five numbers that tell one replicate's data from another's. Compare with `same_data`.

    A hash would also tell apart the last digits, which differ between processors.
    """
    truth = data.Y_test if data.F_test is None else data.F_test
    scales = 1.0 if data.response_scales is None else data.response_scales
    covariates = [X.covariates for X in (data.X_train, data.X_test) if X.covariates is not None]
    numbers = [
        _projection(data.X_train.matrix),
        _projection(data.X_test.matrix),
        _projection(data.Y_train / scales),
        _projection(truth / scales),
        sum(_projection(_as_numbers(table)) for table in covariates),
    ]
    return [round(float(number), 7) for number in numbers]


def same_data(first: Sequence[float] | None, second: Sequence[float] | None) -> bool:
    """False if two signatures show different data. A row without one cannot show that."""
    if first is None or second is None:
        return True
    return len(first) == len(second) and all(
        abs(a - b) <= _TOLERANCE for a, b in zip(first, second, strict=True)
    )


def _projection(matrix: Any) -> float:
    """A fixed irregular weighting of the cells, over their spread, plus the spread's logarithm."""
    rows, columns = (np.cos(np.arange(1, size + 1) ** 1.5) for size in matrix.shape)
    values = matrix @ columns
    if not np.isfinite(values).all():
        values = np.nan_to_num(matrix) @ columns
    level = values.mean()
    spread = max(values.std(), 1e-6 * abs(level), 1e-300)
    shape = rows @ (values - level) / spread / np.sqrt(len(rows))
    return float(shape + np.log(spread) + np.arcsinh(level / spread))


def _as_numbers(table: Any) -> Any:
    def number(cell: Any) -> float:
        return int(digest(cell)[:6], 16) / 16**6 if isinstance(cell, str) else float(cell)

    return np.array([[number(cell) for cell in row] for row in table.to_numpy(dtype=object)])
