"""The .ts files of aeon and sktime. Their readers come only with those toolkits, whole."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.formats.storage import content, reading, require_values


@dataclass(frozen=True, eq=False)
class Series:
    """Each channel is (samples, points), with NaN in gaps and after a shorter series' end."""

    channels: list[Array]
    # Each channel's time stamps, if the file has any.
    times: list[Array | None]
    # Numbers, or the text of class labels.
    target: Array | None


def is_ts(text: str) -> bool:
    return bool(
        re.search(r"(?im)^@(problemname|timestamps|univariate|targetlabel)\b", text[:50_000])
    )


def read_ts(path: Path, text: str | None = None) -> Series:
    with reading(path, "a .ts file of time series"):
        text = content(path).decode(errors="replace") if text is None else text
        head, body = re.split(r"(?im)^@data\s*$", text, maxsplit=1)
        flags = {key.lower() for key in re.findall(r"(?im)^@(\w+)\s+true\b", head)}
        require_values(path, body.count(","))
        lines = [line for line in map(str.strip, body.splitlines()) if line[:1] not in "#%"]
        colon = r":(?![^()]*\))" if "timestamps" in flags else ":"  # but for those of a clock
        rows = [re.split(colon, line) for line in lines]
        if len({len(row) for row in rows}) != 1:
            raise ValueError("its lines must all have the same number of channels")
        target = None
        if flags & {"targetlabel", "classlabel"}:
            labels = [row.pop().strip() for row in rows]
            target = _numbers(labels) if "targetlabel" in flags else np.array(labels)
        read = _stamped if "timestamps" in flags else _plain
        channels = [read(path, cells) for cells in zip(*rows, strict=True)]
        return Series([values for values, _ in channels], [at for _, at in channels], target)


def _numbers(cells: list[str]) -> Array:
    return np.array([cell.replace("?", "nan") for cell in cells], dtype=float)


def _plain(path: Path, cells: tuple[str, ...]) -> tuple[Array, Array | None]:
    series = [_numbers(cell.split(",") if cell.strip() else []) for cell in cells]
    return _placed(path, series, [np.arange(len(values)) for values in series])[0], None


def _stamped(path: Path, cells: tuple[str, ...]) -> tuple[Array, Array | None]:
    """Dates count in days from each series' start, since samples are seldom of the same days."""
    series, times = [], []
    for cell in cells:
        pairs = re.findall(r"\(([^(),]+),([^(),]+)\)", cell)
        series.append(_numbers([value for _, value in pairs]))
        try:
            times.append(np.array([at for at, _ in pairs], dtype=float))
        except ValueError:
            dates = np.array([at.strip() for at, _ in pairs], "datetime64[ms]")
            times.append((dates - dates.min()) / np.timedelta64(1, "D"))
    return _placed(path, series, times)


def _placed(path: Path, series: list[Array], times: list[Array]) -> tuple[Array, Array]:
    grid = np.unique(np.concatenate(times))
    require_values(path, len(series) * len(grid))
    matrix = np.full((len(series), len(grid)), np.nan)
    for row, values, at in zip(matrix, series, times, strict=True):
        if len(np.unique(at)) < len(at):
            raise ValueError("a series has a time stamp twice")
        row[np.searchsorted(grid, at)] = values
    return matrix, grid
