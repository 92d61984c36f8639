"""`benchbench bootstrap`: predictions with intervals, from any method, without a saved model."""

import argparse
from dataclasses import replace

from benchbench.cli.shared import data_arguments, predictions, training
from benchbench.cli.shared.arguments import Parser, with_plugin_dir
from benchbench.data.options import spelling
from benchbench.study.terminal import say


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench bootstrap",
        description="Predict new samples with intervals, refitting any method to resamples.",
    )
    training.add_training(parser, without=("split",))
    parser.add_argument("--new", nargs="+", required=True, help="the samples to predict")
    parser.add_argument("--resamples", type=int, default=1000, metavar="N", help="default: 1000")
    predictions.add_output(parser)
    given = with_plugin_dir(parser, arguments)
    with spelling("--", " "):
        _bootstrap(given)
    return 0


def _bootstrap(given: argparse.Namespace) -> None:
    from benchbench.core.scaling import Reach
    from benchbench.data.dataset.reading import read_dataset
    from benchbench.models.intervals import intervals_for

    method = training.chosen_method(given)
    files, new_files = map(data_arguments.named_files, (given.data, given.new))
    predictions.check_output(given.output, [*files, *new_files])
    data = training.training_data(given, files)
    # The training data pass on those of their names that the new files may lack.
    options = data_arguments.reading_options(given)
    ids = [name for name in options.names("id") if name.isdigit()]
    options = replace(
        options,
        responses=[],
        curves=None,
        id=ids,
        groups=None,
        ignore=None,
        grid=None,
        covariates=None,
    )
    new = read_dataset(new_files, options, data.expectation)
    say("\nTo predict:")
    data_arguments.tell(new)
    predictions.warn_of_unusual(new.ids, Reach.of(data.curves).exceeded(new.curves))
    refits = training.refits_of(given, method, data, many=True)
    level = 0.95 if given.level is None else given.level
    with training.blamed_on(method):
        found = intervals_for(refits, new.curves, given.resamples, level)
    predictions.write_predictions(
        given.output, new.ids, data.response_names, found.predictions, found
    )
    data_arguments.warn(data)
