"""`benchbench fit`: fit one method to the user's data, and save the model."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benchbench.cli.shared import data_arguments, training
from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.core.errors import InputError
from benchbench.data.options import spelling

if TYPE_CHECKING:
    from benchbench.data.dataset.assembly import Dataset


def main(arguments: list[str]) -> int:
    parser = Parser("benchbench fit", description="Fit a method to your data, and save the model.")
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
    from benchbench.cli.shared import fit_figures, fit_summary
    from benchbench.models.drafts import Draft

    method, output = training.chosen_method(given), given.output
    if given.folds < 2:
        raise InputError(f"--folds must be at least 2, not {given.folds}")
    files = data_arguments.named_files(given.data)
    _check_output(output, files)
    data, test = _split(training.training_data(given, files))
    refits = training.refits_of(given, method, data, many=bool(given.bootstrap))
    facts: dict[str, Any] = {"parameters": training.method_parameters(given), "seed": given.seed}
    if steps := training.step_names(given):
        facts["preprocess"] = steps

    with training.blamed_on(method):
        fit = refits.whole()
        draft = Draft(method, fit, data, facts)
        if given.bootstrap is not None:
            draft.require_room(given.bootstrap)
        held_out = refits.held_out_predictions(given.folds)
        draft.add_validation(held_out)
        folds = min(given.folds, draft.facts["n_units"])
        fit_summary.print_errors(f"{method.name} in {folds}-fold cross-validation", data, held_out)
        if test is not None:
            heading = f"{method.name} on the {len(test.ids):,} test samples, which it has not seen"
            fit_summary.print_errors(heading, test, fit.predict(test.curves))
        fit_summary.print_model(method, data, fit)
    with data_arguments.writing(output):  # now, so that an interrupted bootstrap leaves a model
        draft.save(output)
        with warnings.catch_warnings(action="ignore"):  # the fit has given them
            figures = fit_figures.draw_fit(output, data, fit, held_out, method.linear)
    print(f"Wrote {output} and, as .png and .pdf, {', '.join(map(str, figures))}", flush=True)

    if given.bootstrap:
        with training.blamed_on(method):
            count = draft.add_resamples(refits, given.bootstrap)
        with data_arguments.writing(output):
            draft.save(output)
        print(f"Added {count:,} resampled fits to {output}")
    if given.method is None:
        print(
            "On real data --method auto is usually more accurate, and gives intervals", flush=True
        )
    data_arguments.warn(data)


def _split(data: Dataset) -> tuple[Dataset, Dataset | None]:
    """The training samples, and those that --split sets aside."""
    from benchbench.data.dataset.reading import require_learnable

    if data.test_rows is None:
        return data, None
    rest, test = (
        replace(
            data,
            curves=data.curves[rows],
            responses=data.responses[rows],
            ids=tuple(compress(data.ids, rows)),
        )
        for rows in (~data.test_rows, data.test_rows)
    )
    require_learnable(rest)
    return rest, test


def _check_output(output: Path, files: list[Path]) -> None:
    """An earlier model may be replaced, even if it lies in the folder of the data."""
    from benchbench.data.tables.contents import is_model

    if output.suffix.lower() != ".npz" and not output.is_dir():
        raise InputError(f"a model is an .npz file; write --output {output.stem}.npz")
    if output.is_file() and not is_model(output):
        raise InputError(f"{output} exists and is no model; remove it, or choose another --output")
    data_arguments.check_output(output, [path for path in files if not is_model(path)])
