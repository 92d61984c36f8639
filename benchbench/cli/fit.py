"""`benchbench fit`: fit one linear method to the user's data, and save the model."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.cli.shared import data_arguments, training
from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.core.errors import InputError
from benchbench.data.options import spelling
from benchbench.report.text import number, one_line

if TYPE_CHECKING:
    from benchbench.core.curves import Array
    from benchbench.data.dataset.assembly import Dataset
    from benchbench.models.refits import Fit, Refits


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench fit", description="Fit a linear method to your data, and save the model."
    )
    training.add_training(parser)
    add = parser.add_argument
    add("--output", type=data_arguments.user_path, default="model.npz", help="default: model.npz")
    add("--folds", type=int, default=10, help="of the cross-validation (default: 10)")
    add("--bootstrap", type=int, metavar="N", help="save N resampled fits, for intervals")
    given = with_plugin_dir(parser, arguments)
    with spelling("--", " "):
        _fit(given)
    return 0


def _fit(given: argparse.Namespace) -> None:
    import numpy as np

    from benchbench.cli.shared.fit_figures import draw_fit
    from benchbench.core.folds import units
    from benchbench.core.scaling import Reach
    from benchbench.models.saved import save_model

    method, output = training.chosen_method(given), given.output
    if not method.linear:
        raise InputError(
            f"{method.name} is not linear, so it cannot be saved; choose a method that `list` "
            "calls linear, or predict with `benchbench bootstrap`"
        )
    if given.folds < 2:
        raise InputError(f"--folds must be at least 2, not {given.folds}")
    files = data_arguments.named_files(given.data)
    _check_output(output, files)
    data = training.training_data(given, files)
    refits = training.refits_of(given, method, data, many=bool(given.bootstrap))
    _check_resamples(given.bootstrap, data)
    with training.blamed_on(method):
        fit = refits.whole()
        coefficients = _verified_coefficients(fit, refits)
        held_out = refits.held_out_predictions(given.folds)
        reach = Reach.of(data.curves)
        arrays = {
            "coef": coefficients[1:].T,
            "intercept": coefficients[0],
            "cv_mse": np.mean((held_out - data.responses) ** 2, axis=0),
            "mean_curves": reach.centre,
            "reach": reach.largest,
        }
        facts: dict[str, Any] = {
            "method": method.name,
            "parameters": training.method_parameters(given),
            "seed": given.seed,
            "responses": data.response_names,
            "n_units": int(units(data.curves).max()) + 1,
        }
        _print_errors(method.name, min(given.folds, facts["n_units"]), data, arrays["cv_mse"])
        if method.selects_curves and data.curves.n_curves > 1:
            _print_selection(data, fit)
    with data_arguments.writing(output):  # now, so that an interrupted bootstrap leaves a model
        save_model(output, data.expectation, arrays, facts)
        figures = draw_fit(output, data, fit, held_out)
    print(f"Wrote {output} and, as .png and .pdf, {', '.join(map(str, figures))}", flush=True)
    if given.bootstrap:
        with training.blamed_on(method):
            resampled = refits.resampled(given.bootstrap, type(fit).coefficients)
        arrays |= {"resamples": resampled.kept, "usual_variance": resampled.usual_variance}
        with data_arguments.writing(output):
            save_model(output, data.expectation, arrays, facts)
        print(f"Added {len(resampled.kept):,} resampled fits to {output}")


def _check_output(output: Path, files: list[Path]) -> None:
    """An earlier model may be replaced, even if it lies in the folder of the data."""
    from benchbench.data.tables.contents import is_model

    if output.suffix.lower() != ".npz" and not output.is_dir():
        raise InputError(f"a model is an .npz file; write --output {output.stem}.npz")
    if output.is_file() and not is_model(output):
        raise InputError(f"{output} exists and is no model; remove it, or choose another --output")
    data_arguments.check_output(output, [path for path in files if not is_model(path)])


def _check_resamples(count: int | None, data: Dataset) -> None:
    from benchbench.data.formats.storage import MAX_VALUES
    from benchbench.models.intervals import require_resamples

    if count is None:
        return
    require_resamples(count)
    most = MAX_VALUES // ((data.curves.shape[1] + 3) * len(data.response_names)) - 3
    if count > most:
        raise InputError(
            f"a model of this size has room for {max(most, 0):,} resampled fits; lower "
            "--bootstrap, or use `benchbench bootstrap`, which saves none"
        )


def _verified_coefficients(fit: Fit, refits: Refits) -> Array:
    import numpy as np

    coefficients, X = fit.coefficients(), refits.curves
    error = X.matrix @ coefficients[1:] + coefficients[0] - fit.predict(X)
    if not (np.abs(error) <= 1e-5 * np.abs(refits.Y).max(axis=0)).all():
        raise InputError(
            "the method's coef_ and intercept_ do not give its predictions, so it cannot be "
            "saved; predict with `benchbench bootstrap`"
        )
    return coefficients


def _print_errors(method: str, folds: int, data: Dataset, errors: Array) -> None:
    names = [one_line(name) for name in data.response_names]
    width = max(map(len, ["Response", *names]))
    print(f"\nError of {method} in {folds}-fold cross-validation, in each response's units")
    print(f"{'Response':{width}}  {'RMSE':>9}  {'R2':>7}")
    for name, error, variance in zip(names, errors, data.responses.var(axis=0), strict=True):
        print(f"{name:{width}}  {number(error**0.5):>9}  {1 - error / variance:7.3f}")


def _print_selection(data: Dataset, fit: Fit) -> None:
    from benchbench.data.tables.table import listing

    names, support = data.curves.names, fit.estimator.support_
    chances = getattr(fit.estimator, "inclusion_probabilities_", None)
    chosen = [
        name if chances is None else f"{name} (probability {chances[j]:.2f})"
        for j, name in enumerate(names)
        if support[j]
    ]
    print(one_line(f"Selected curves, {len(chosen)} of {len(names):,}: {listing(chosen, 100)}"))
