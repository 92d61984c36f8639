"""Measures methods on the public data sets against a yardstick of four tuned rivals.

    python examples/yardstick_benchmark.py path/to/yardstick.py auto tuned-ridge --cache rivals.json

The file must define `RIVALS`, which maps `pls+`, `ridge+`, `kernel+` and `trees+` to functions
`(train, Y, test)`. A set's yardstick is the lowest of their mean test errors.
docs/background/auto.md gives the protocol and the results.
"""

import argparse
import json
import runpy
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import benchbench
from benchbench.core.curves import Array, Curves
from benchbench.core.digests import file_digest
from benchbench.simulations.real import catalogue, load_dataset
from benchbench.simulations.splits import random_split

COUNTERPARTS = {
    "tuned-pls": "pls+",
    "tuned-ridge": "ridge+",
    "tuned-kernel": "kernel+",
    "extra-trees": "trees+",
}
SETS = [entry.name for entry in catalogue() if entry.name != "corn"]
# Drawn by a blind rule before `auto` was written, which was developed on the other sets only.
SET_ASIDE = [
    *("bikeshare", "bioethanol", "canadian_weather", "coal_dust", "covid3month"),
    *("dough", "gasoline", "medfly", "shootout2002", "sofa"),
]
PARTS = {"all": SETS, "aside": SET_ASIDE, "development": [s for s in SETS if s not in SET_ASIDE]}
MOST_TRAINING, MOST_RESPONSES, MOST_POINTS, FEWEST_GROUPS = 250, 3, 800, 20

Split = tuple[Curves, Array, Curves, Array]


def plain(values: Array, grid: Array) -> tuple[Array, Array]:
    """A curve with its gaps interpolated, and in bins if it is long."""
    table = pd.DataFrame(values.T, index=grid).interpolate("index", limit_direction="both")
    bins = np.arange(len(grid)) // -(-len(grid) // MOST_POINTS)
    table = table.reset_index(names="grid").groupby(bins).mean().set_index("grid")
    return table.to_numpy().T, table.index.to_numpy()


def splits(name: str, count: int, seed: int) -> Iterator[Split]:
    """The curves alone, and the first responses in their SDs; a quarter is held out."""
    data = load_dataset(name)
    X, Y = data.curves, data.responses[:, :MOST_RESPONSES]
    values, grids = zip(*(plain(X.curve(j), g) for j, g in enumerate(X.grids)), strict=True)
    grouped = X.groups is not None and len(np.unique(X.groups)) >= FEWEST_GROUPS
    complete = ~np.isnan(Y).any(axis=1)
    X = Curves(values, grids, groups=X.groups if grouped else None)[complete]
    Y = Y[complete] / Y[complete].std(axis=0)
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        train, test = random_split(X, len(X) // 4, rng)
        train = np.sort(rng.permutation(train)[:MOST_TRAINING])
        yield X[train], Y[train], X[test], Y[test]


def rival_error(rival: Callable[..., Array], split: Split) -> float:
    X, Y, X_test, Y_test = split
    train, test = ([part.curve(j) for j in range(X.n_curves)] for part in (X, X_test))
    return float(np.mean((rival(train, Y, test) - Y_test) ** 2))


def measure(method: str, split: Split) -> dict[str, float]:
    X, Y, X_test, Y_test = split
    start = time.process_time()
    model = benchbench.make_method(method, random_state=0).fit(X, Y)
    found = {"seconds": time.process_time() - start}
    found["error"] = float(np.mean((model.predict(X_test) - Y_test) ** 2))
    with suppress(benchbench.InputError):  # it has no intervals
        lower, upper = model.predict_interval(X_test)
        found["covered"] = float(np.mean((lower <= Y_test) & (Y_test <= upper)))
    return found


def run(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    rivals, cache = runpy.run_path(str(options.yardstick))["RIVALS"], options.cache
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    for name in options.sets or PARTS[options.part]:
        for index, split in enumerate(splits(name, options.splits, options.seed)):
            key = f"{file_digest(options.yardstick)[:12]}/{name}/{options.seed}/{index}"
            if key not in known:
                known[key] = {label: rival_error(rival, split) for label, rival in rivals.items()}
                if cache:
                    cache.write_text(json.dumps(known))
            yield from ({"set": name, "method": k, "error": e} for k, e in known[key].items())
            yield from ({"set": name, "method": k, **measure(k, split)} for k in options.methods)


def report(rows: pd.DataFrame, methods: list[str]) -> None:
    means = rows.groupby(["set", "method"], sort=False).mean()
    errors = means["error"].unstack(sort=False)
    table = errors.div(errors[list(COUNTERPARTS.values())].min(axis=1), axis=0)
    for method in methods:
        if method in COUNTERPARTS:
            table[f"/{COUNTERPARTS[method]}"] = errors[method] / errors[COUNTERPARTS[method]]
    summary = {
        f"geometric mean, {part}": np.exp(np.log(table[table.index.isin(names)]).mean())
        for part, names in PARTS.items()
    }
    print("Error over the yardstick; a column /NAME is a baseline's error over that rival's")
    table = pd.concat([table, pd.DataFrame(summary | {"worst": table.max()}).T.dropna()])
    print(table.round(3).to_string())
    if methods:
        print("\nMedian CPU seconds:", rows.groupby("method")["seconds"].median()[methods].round(2))
    if "covered" in means:
        covered = means["covered"].unstack(sort=False).dropna(axis=1)
        covered.loc["mean"] = covered.mean()
        print("\nCoverage of 95% intervals\n" + covered.round(3).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("yardstick", type=Path, help="the Python file that defines RIVALS")
    parser.add_argument("methods", nargs="*", default=[*COUNTERPARTS, "auto"])
    parser.add_argument("--part", choices=PARTS, default="all")
    parser.add_argument("--sets", nargs="+", choices=SETS, metavar="SET")
    parser.add_argument("--splits", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="a JSON file that keeps the rivals' errors")
    options = parser.parse_args()
    if not options.yardstick.is_file():
        parser.error(f"{options.yardstick} is not a file")
    report(pd.DataFrame(run(options)), options.methods)


if __name__ == "__main__":
    main()
