"""`benchbench data FOLDER`: the data that a study's fits saw, for another program."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.cli.shared.arguments import Parser
from benchbench.cli.shared.data_arguments import user_path, writing
from benchbench.core.errors import InputError

if TYPE_CHECKING:
    from benchbench.core.curves import Array, Curves
    from benchbench.core.design import Replicate


def main(arguments: list[str]) -> int:
    parser = Parser("benchbench data", description="Write the data that a study's fits saw.")
    add = parser.add_argument
    add("folder", type=user_path, metavar="FOLDER", help="the study's output")
    add("values", nargs="*", metavar="KEY=VALUE", help="picks a setting, such as sigma=1")
    add("--setting", help="its number from 0, or its scenario or data set; needless if it is alone")
    add("--replicate", type=int, default=0, help="from 0 (default: 0)")
    add("--seed", type=int, help="where the study has several")
    add(
        "--output",
        type=user_path,
        default="data.npz",
        help="FILE.npz, or FILE.csv (default: data.npz)",
    )
    given = parser.parse_intermixed_args(arguments)
    if given.output.suffix.lower() not in (".npz", ".csv"):
        raise InputError(f"--output must end in .npz or .csv, such as {given.output.stem}.npz")

    import numpy as np

    from benchbench.study.api import load_study
    from benchbench.study.config.overrides import read_override

    texts = [*given.values, *(given.setting.split(",") if "=" in (given.setting or "") else [])]
    overrides = (read_override(text, False, lambda group: []) for text in texts)
    setting: Any = {o.key: o.values[0] for o in overrides if o.values}
    replicate, seed = setting.pop("replicate", given.replicate), setting.pop("seed", given.seed)
    if given.setting and "=" not in given.setting:
        if setting:
            raise InputError("--setting and KEY=VALUE both pick a setting; give one of them")
        setting = int(given.setting) if given.setting.isdigit() else given.setting
    data = load_study(given.folder).data(setting, replicate, seed)
    with writing(given.output):
        given.output.parent.mkdir(parents=True, exist_ok=True)
        if given.output.suffix.lower() == ".csv":
            _write_table(data, given.output)
        else:
            with given.output.open("wb") as file:
                np.savez(file, **_arrays(data))
    sizes = f"{len(data.X_train):,} training and {len(data.X_test):,} test samples"
    print(f"Wrote {sizes} to {given.output}")
    return 0


def _arrays(data: Replicate) -> dict[str, Any]:
    """The replicate's fields under their own names, with the curves side by side."""
    import numpy as np

    X = data.X_train
    arrays = vars(data) | {"names": X.names, "lengths": X.lengths, "grid": np.concatenate(X.grids)}
    for side, curves in ("train", data.X_train), ("test", data.X_test):
        arrays |= {f"X_{side}": curves.matrix, f"groups_{side}": curves.groups}
        if curves.covariates is not None:
            arrays |= {f"covariate_{k}_{side}": v.tolist() for k, v in curves.covariates.items()}
    made = {name: np.asarray(value) for name, value in arrays.items() if value is not None}
    return {name: a.astype(str) if a.dtype == object else a for name, a in made.items()}


def _write_table(data: Replicate, path: Path) -> None:
    """A row for each sample, with a column that says which side it was on."""
    import numpy as np

    from benchbench.plugins.metrics.prediction import response_names
    from benchbench.report.tables.spreadsheet import write_csv

    X, responses = data.X_train, response_names(data)
    header = [
        "split",
        *responses,
        *(f"{name} without noise" for name in responses if data.F_test is not None),
    ]
    header += ["group"] * (X.groups is not None) + list(
        () if X.covariates is None else X.covariates
    )
    header += [
        f"{name}: {t!r}" for name, grid in zip(X.names, X.grids, strict=True) for t in grid.tolist()
    ]
    unknown = None if data.F_test is None else np.full_like(data.Y_train, np.nan)

    def lines(side: str, curves: Curves, Y: Array, F: Array | None) -> Iterator[list[Any]]:
        groups = None if curves.groups is None else curves.groups[:, None]
        given = (Y, F, groups, curves.covariates, curves.matrix)
        for parts in zip(*(np.asarray(part) for part in given if part is not None), strict=True):
            yield [side, *(cell for part in parts for cell in part.tolist())]

    train = lines("train", X, data.Y_train, unknown)
    write_csv(path, header, chain(train, lines("test", data.X_test, data.Y_test, data.F_test)))
