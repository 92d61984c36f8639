"""`benchbench predict`: predict new samples with a saved model."""

from dataclasses import asdict

from benchbench.cli.shared import data_arguments, predictions, training
from benchbench.cli.shared.arguments import Parser
from benchbench.data.options import spelling
from benchbench.study.terminal import say


def main(arguments: list[str]) -> int:
    parser = Parser(
        "benchbench predict",
        description="Predict new samples, with intervals if the model has them or with --level.",
    )
    parser.add_argument("model", type=data_arguments.user_path, metavar="MODEL", help="from `fit`")
    parser.add_argument("data", nargs="+", metavar="DATA", help="files, folders or patterns")
    predictions.add_output(parser)
    data_arguments.add_reading(parser, without=("responses", "groups"))
    given = parser.parse_args(arguments)

    from benchbench.models.saved import load_model

    with spelling("--", " "):
        model, files = load_model(given.model), data_arguments.named_files(given.data)
        predictions.check_output(given.output, [given.model, *files])
        data = model.read(files, **asdict(data_arguments.reading_options(given)))
    data_arguments.tell(data)
    intervals = None
    with training.warnings_as_lines():
        if model.has_intervals or given.level is not None:
            intervals = model.intervals(data.curves, 0.95 if given.level is None else given.level)
        found = model.predict(data.curves) if intervals is None else intervals.predictions
        predictions.warn_of_unusual(data.ids, model.unusual(data.curves))
    if intervals is not None and not model.has_intervals:
        say(
            "These intervals come from the cross-validated error and are equally wide for all "
            "samples; for ones that vary, fit with --bootstrap 200 or --method auto"
        )
    predictions.write_predictions(given.output, data.ids, model.response_names, found, intervals)
    return 0
