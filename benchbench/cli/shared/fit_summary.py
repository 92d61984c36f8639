"""What `benchbench fit` prints about its model."""

import numpy as np

from benchbench.core.curves import Array
from benchbench.data.dataset.assembly import Dataset
from benchbench.data.tables.table import listing
from benchbench.models.fitted import Fit
from benchbench.plugins.adapter import fitted_attribute
from benchbench.plugins.hooks import Method
from benchbench.report.text import number, one_line


def print_errors(heading: str, data: Dataset, predictions: Array) -> None:
    """Each response's error, over the samples that have it."""
    names = [one_line(name) for name in data.response_names]
    width = max(map(len, ["Response", *names]))
    counted = np.isnan(data.responses).any()
    print(f"\nError of {heading}, in each response's units")
    print(f"{'Response':{width}}  {'RMSE':>9}  {'R2':>7}" + "  Samples" * int(counted))
    for name, observed, predicted in zip(names, data.responses.T, predictions.T, strict=True):
        seen, rmse, share = ~np.isnan(observed), "-", "-"
        if seen.any():
            error, variance = np.mean((predicted - observed)[seen] ** 2), observed[seen].var()
            rmse, share = number(error**0.5), f"{1 - error / variance:.3f}" if variance else "-"
        print(f"{name:{width}}  {rmse:>9}  {share:>7}" + f"  {seen.sum():7,}" * int(counted))


def print_model(method: Method, data: Dataset, fit: Fit) -> None:
    if method.selects_curves and data.curves.n_curves > 1:
        _print_selection(data, fit)
    if method.linear and data.curves.covariates is not None:
        _print_covariates(data, fit)
    for responses, model in fit.leaves():
        if hasattr(model, "explain"):
            lines = model.explain([one_line(data.response_names[k]) for k in responses])
            print("", *lines, sep="\n")


def _print_selection(data: Dataset, fit: Fit) -> None:
    names, support = data.curves.names, fitted_attribute(fit.method, "support_")
    if support is None:
        return
    chances = fitted_attribute(fit.method, "inclusion_probabilities_")
    chosen = [
        name if chances is None else f"{name} (probability {chances[j]:.2f})"
        for j, name in enumerate(names)
        if support[j]
    ]
    print(one_line(f"Selected curves, {len(chosen)} of {len(names):,}: {listing(chosen, 100)}"))


def _print_covariates(data: Dataset, fit: Fit) -> None:
    found = fit.covariate_coefficients()
    rows = [["Covariate", *map(one_line, data.response_names)]]
    for name in dict.fromkeys(name for own in found for name in own):
        rows.append([one_line(name), *(number(own[name]) if name in own else "-" for own in found)])
    if len(rows) == 1:
        return
    scale = " on the transformed responses" * fit.transforms_responses
    print(f"\nCoefficients of the covariates{scale}; a category's are against its first level")
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        print(name.ljust(first), *map(str.rjust, cells, widths), sep="  ")
