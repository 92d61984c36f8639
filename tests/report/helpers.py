"""Made-up studies, so that reports can be tested without fitting."""

import csv
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np

from benchbench.core.curves import Curves
from benchbench.core.design import Outline, Published, Replicate
from benchbench.core.evaluation import Evaluation
from benchbench.core.results import Entrant, Results, Row, Setting
from benchbench.study.execute.details import fit_details

AWKWARD = ["<b>a&b</b>", "50%_x", "a|b", "$x", "=1+1", "$\\frac{$", "[red]*a*`", "_λ é 漢#~^"]
RUN = {
    "command": "python -m benchbench simulation=toy 'methods=[a,b]'",
    "versions": {"benchbench": "0.1.0", "numpy": "2.4.6"},
    "hardware": {"processor": "Abacus 3000", "cores": 2},
}


def from_errors(errors, seed=0, **changes):
    """A study from {setting: {method: MSPE of each replicate}}; None is a failed fit."""
    rows = [
        Row(key, seed, i, method, "ok", {"mspe": value}, fit_seconds=1.0)
        if value is not None
        else Row(key, seed, i, method, "failed", message="ValueError: no luck")
        for key, methods in errors.items()
        for method, values in methods.items()
        for i, value in enumerate(values)
    ]
    settings = {key: Setting("toy", {"level": key}) for key in errors}
    entrants = {row.method: Entrant(row.method) for row in rows}
    return replace(Results(rows, settings, entrants), **changes)


def made_up_fit(rng, n_curves=12, real=False, noise=0.1, names=None, n_points=32):
    """A selecting linear model near the truth, of which the first two curves are active."""
    grid = np.linspace(900, 1100, n_points)
    X = Curves(rng.normal(size=(8, n_curves, n_points)).cumsum(axis=2), grid, names)
    true = np.arange(n_curves) < 2
    b = (true[:, None, None] * np.sin(grid[:, None] / 30 + np.arange(2))).reshape(-1, 2)
    Y = rng.normal([10, 0.5], [2, 0.01], size=(8, 2))
    data = Replicate(X, Y, X, Y, Y, true, b)
    if real:
        data = Replicate(X, Y, X, Y, response_names=(*(names or ["fat"]), "water")[:2])
    model = SimpleNamespace(
        support_=rng.random(n_curves) < np.where(true, 0.9, noise),
    )
    estimated = b + noise * rng.normal(size=b.shape)
    return Evaluation(
        model, data, Y + noise * Y.std(axis=0) * rng.normal(size=Y.shape), Y, estimated
    )


def made_up_study(
    methods=("a", "b", "c"), sweep=None, replicates=5, name="toy", failing=(), **fit_options
):
    """A scenario with every kind of row and detail; later methods are worse and faster."""
    rng, sweep = np.random.default_rng(0), sweep or {"sigma": [0.1]}
    real = fit_options.get("real", False)
    rows, settings = [], {}
    for values in product(*sweep.values()):
        key, parameters = f"{name}{values}", dict(zip(sweep, values, strict=True)) | {"n": 100}
        levels = {m: parameters.get("sigma", 1) ** 2 * 0.2 * 1.8**i for i, m in enumerate(methods)}
        published = {m: Published(float(f"{v:.1e}"), v / 3, v / 50) for m, v in levels.items()}
        outline = Outline(100, 500, resampled=real, published=published)
        settings[key] = Setting(name, parameters, "A made-up scenario", outline)
        shared = rng.normal(0, 0.3, replicates)
        for (i, method), replicate in product(enumerate(methods), range(replicates)):
            if method in failing:
                rows.append(Row(key, 0, replicate, method, "failed", message=f"{method} broke"))
                continue
            if replicate < 10:
                fit = made_up_fit(rng, noise=0.05 * (i + 1), **fit_options)
                details = fit_details(replace(fit, replicate=replicate))
            metrics = {
                "mspe": levels[method] * np.exp(shared[replicate] + rng.normal(0, 0.4)),
                "r2": rng.uniform(0.9, 1),
                "n_components": int(rng.integers(2, 5)) if i < 2 else None,
            }
            if "selection" in details and not real:
                metrics["sensitivity"] = rng.binomial(5, 0.98 - 0.03 * i) / 5
                metrics["specificity"] = rng.binomial(45, 0.95 - 0.04 * i) / 45
            warnings = [f"{method} did not converge"] * (i == 1 and replicate == 0)
            seconds = rng.uniform(2, 3) / 1.5**i
            rows.append(
                Row(key, 0, replicate, method, "ok", metrics, seconds, "", warnings, details)
            )
    entrants = {method: Entrant(method, {}, f"The method called {method}") for method in methods}
    return Results(rows, settings, entrants, {"mspe": "Mean squared prediction error"}, [RUN])


def made_up_board(sets=12, methods=("a", "b", "c", "d"), replicates=3, skipping=(), step=0.15):
    """One scenario of many data sets. Later methods are worse; some skip every fourth set."""
    rng, rows, settings = np.random.default_rng(0), [], {}
    for j in range(sets):
        key, kind = f"set{j}", "spectra" if j % 2 else "other"
        outline = Outline(60, 20, 1, 100, True, (f"A note on set {j}",), kind=kind)
        settings[key] = Setting("real", {"set": key, "test_size": 0.25}, "Real data", outline)
        shared = rng.normal(rng.normal(-2, 1), 0.3, replicates)
        for i, method in enumerate(methods):
            level = step * i + rng.normal(0, 0.15)
            for r in range(replicates):
                row = Row(key, 0, r, method, "skipped", message="takes one curve")
                if method not in skipping or j % 4:
                    mspe = float(np.exp(shared[r] + level + rng.normal(0, 0.1)))
                    metrics = {"mspe": mspe, "test_r2": 1 - 3 * mspe, f"rmsep:y{j}": mspe**0.5}
                    held_out = {"responses": [f"y{j}"], "count": 20, "mse": [mspe]}
                    held_out |= {"mean": [0], "variance": [1]}
                    seconds = float(np.exp(np.sin(7 * i) * 3 + rng.normal(-2, 0.3)))
                    row = Row(key, 0, r, method, "ok", metrics, seconds, run=0)
                    row.details["held_out"] = held_out
                rows.append(row)
    return Results(rows, settings, {method: Entrant(method) for method in methods}, runs=[RUN])


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
