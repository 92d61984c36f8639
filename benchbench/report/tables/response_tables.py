"""Real data in each response's own units, and beside the records that others report."""

from benchbench.report import wording
from benchbench.report.document import Table, cells
from benchbench.report.stats.details import ResponseError, beside_records, response_errors
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.tables.measurements import filled, levels
from benchbench.report.text import bracketed, number

_RESPONSES = 12
_POOLED = "In each response's own units, over the held-out samples of all replicates together."


def response_tables(summary: Summary, scenario: Scenario) -> list[Table]:
    if len(scenario.data_sets) > 1:
        return filled([_by_data_set(summary, scenario)])
    errors = {
        (key, method): {error.response: error for error in found}
        for key in scenario.settings
        for method in scenario.methods
        if (found := response_errors(summary.fits(key, method)))
    }
    names = list(dict.fromkeys(name for by_name in errors.values() for name in by_name))
    shown = names[:_RESPONSES]
    rows = [
        cells(*levels(summary, scenario, key), method, *(_text(own.get(name)) for name in shown))
        for (key, method), own in errors.items()
    ]
    note = _POOLED + f" responses.csv has all {len(names)} responses." * (names != shown)
    keys = [*scenario.swept, "Method"]
    return filled(
        [Table("Held-out RMSE (R²) of each response", keys + shown, rows, len(keys), note)]
    )


def _by_data_set(summary: Summary, scenario: Scenario) -> Table:
    """Data sets differ in their responses, so those go down."""
    rows = [
        cells(*levels(summary, scenario, key), error.response, best, _text(error))
        for key in scenario.settings
        for best in summary.rankings[key].order[:1]
        for error in response_errors(summary.fits(key, best))[:_RESPONSES]
    ]
    keys = [*scenario.swept, "Response", "Method"]
    note = (
        f"{_POOLED} The method is that with the {wording.best_mean(summary)}, picked with "
        "hindsight; responses.csv has every method."
    )
    title = "Held-out RMSE (R²) of each response"
    return Table(title, [*keys, "RMSE (R²)"], rows, len(keys), note, scenario.is_collection)


def _text(error: ResponseError | None) -> str:
    if error is None:
        return ""
    return bracketed(number(error.rmse), f"{error.r2:.3f}".replace("nan", ""))


def record_tables(summary: Summary, scenario: Scenario) -> list[Table]:
    """Our lowest RMSE beside each known record, and then every method's."""
    lowest, every = [], []
    for key in scenario.settings:
        for record, ours in beside_records(summary, key):
            start = cells(*levels(summary, scenario, key), record.response, number(record.rmse))
            every.append(
                start + cells(*(number(ours[m]) if m in ours else "" for m in scenario.methods))
            )
            if whole := [method for method in summary.rankings[key].contenders if method in ours]:
                best = min(whole, key=ours.__getitem__)
                lowest.append(start + cells(number(ours[best]), best, record.source))
    keys = [*scenario.swept, "Response"]
    note = (
        "Test RMSE on the same split, in the response's units. Our lowest is picked with "
        "hindsight, and one split cannot show whether a difference is real."
    )
    header = [*keys, "Record", "Our lowest", "By", "Source of the record"]
    title = "RMSE beside the known records"
    return filled(
        [
            Table(title, header, lowest, len(keys), note, prose=True),
            Table(
                f"{title}: every method",
                [*keys, "Record", *scenario.methods],
                every,
                len(keys),
                supporting=True,
            ).without_empty_columns(),
        ]
    )
