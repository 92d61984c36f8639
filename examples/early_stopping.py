"""How often does ending a path early change the chosen penalty?

    python examples/early_stopping.py [REPLICATES] [DATA SET ...]

Each path that ends early is walked again to its planned end, on the same folds.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from benchbench import make_method
from benchbench.core.curves import Array, Curves
from benchbench.simulations.paper import Sim1, Sim2, Sim3, Sim4
from benchbench.simulations.real import load_dataset

WAVELETS, GROUPS = ["wLasso", "wwLasso"], ["FPCA+gLasso", "FPCA+gSCAD"]


def cases(replicates: int, names: list[str]) -> Iterator[tuple[str, list[str], Curves, Array]]:
    for replicate in range(replicates):
        for sigma in (0.01, 0.1, 1):
            for design in (Sim1, Sim2, Sim3, Sim4):
                data = design(sigma=sigma, m=1 if design is Sim4 else 5).replicate(1, replicate)
                methods = WAVELETS + GROUPS * (design is Sim3)
                yield "simulated", methods, data.X_train, data.Y_train
    for name in names:
        real = load_dataset(name)
        complete = np.flatnonzero(np.isfinite(real.responses).all(axis=1))
        yield "real", WAVELETS + GROUPS, real.curves[complete], real.responses[complete]


def main(replicates: int, names: list[str]) -> None:
    # For each path: whether it ended early, and its least error over that of the whole path.
    found: dict[tuple[str, str], list[tuple[bool, float]]] = defaultdict(list)
    for seed, (kind, methods, X, Y) in enumerate(cases(replicates, names)):
        for name in methods:
            model = make_method(name).set_params(random_state=seed).fit(X, Y)
            least = np.nanmin(model.cv_errors_, axis=1)
            early = np.isfinite(model.cv_errors_).sum(axis=1) < model.n_penalties
            ratios = np.ones(len(least))
            if early.any():
                step = model.penalties_[0, 1] / model.penalties_[0, 0]
                model.set_params(min_ratio=step ** (model.n_penalties - 1)).fit(X, Y)
                ratios[early] = (least / np.nanmin(model.cv_errors_, axis=1))[early]
            found[kind, name] += zip(early, ratios, strict=True)
    print("data       method       paths  early  changed  largest loss")
    for (kind, name), paths in found.items():
        early, ratios = np.transpose(paths)
        counts = f"{len(paths):5} {early.sum():6.0f} {np.sum(ratios > 1 + 1e-4):8}"
        print(f"{kind:10} {name:12} {counts} {ratios.max() - 1:13.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3, sys.argv[2:])
