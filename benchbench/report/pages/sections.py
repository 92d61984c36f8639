"""The contents of a report, in order."""

from collections import defaultdict

from benchbench.core.results import Row
from benchbench.report.document import LEADERBOARD, Pictures, Section, Table, cells
from benchbench.report.pages.findings import trouble
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.tables.comparison_tables import (
    agreement_tables,
    paired_tables,
    published_tables,
    standing_tables,
)
from benchbench.report.tables.leaderboard_tables import board_table, sets_by_methods
from benchbench.report.tables.measurements import (
    filled,
    levels,
    main_tables,
    other_metric_tables,
    time_tables,
)
from benchbench.report.tables.response_tables import record_tables, response_tables
from benchbench.report.text import assignments, counted, one_line
from benchbench.report.wording import metric_title

_MESSAGES = 3


def result_sections(comparisons: Comparisons, pictures: Pictures) -> list[Section]:
    """The leaderboard, a section for several scenarios together, and one for each of them."""
    summary, sections = comparisons.summary, []
    if boards := comparisons.leaderboards:
        first, *others = (board_table(comparisons, board) for board in boards)
        tables = [*others, sets_by_methods(comparisons, boards[0])]
        sections.append(Section("Leaderboard", [], [first], pictures.get(LEADERBOARD, []), tables))
    if len(summary.scenarios) > 1 and (overall := standing_tables(comparisons, summary.settings)):
        agreement = agreement_tables(comparisons, summary.settings)
        sections.append(Section("All scenarios", [], overall, pictures.get(None, []), agreement))
    return sections + [
        Section(
            scenario.name,
            description(summary, scenario),
            record_tables(summary, scenario)
            + main_tables(comparisons, scenario)
            + response_tables(summary, scenario),
            pictures.get(scenario.name, []),
            ([] if scenario.is_collection else standing_tables(comparisons, scenario.settings))
            + paired_tables(comparisons, scenario)
            + published_tables(comparisons, scenario)
            + time_tables(comparisons, scenario)
            + other_metric_tables(comparisons, scenario)
            + _data_set_tables(summary, scenario),
        )
        for scenario in summary.scenarios
    ]


def closing_sections(summary: Summary) -> list[Section]:
    results = summary.results
    entrants = []
    for label in summary.methods:
        entrant = results.entrants[label]
        plugin = "" if entrant.method == label else entrant.method
        entrants.append(cells(label, plugin, assignments(entrant.parameters), entrant.description))
    used = {
        name.partition(":")[0]
        for row in results.rows
        for name, value in row.metrics.items()
        if value is not None
    }
    metrics = [
        cells(metric_title(name), text)
        for name, text in results.metrics.items()
        if text and name in used
    ]
    glossary = [
        Table("Methods", ["Method", "Plugin", "Parameters", "Description"], entrants, prose=True),
        Table("Metrics", ["Metric", "Description"], metrics, prose=True),
    ]
    return [
        Section(
            "Failures, skips and warnings",
            [trouble(summary) or "No fit failed, was skipped or gave a warning."],
            trouble_tables(summary),
        ),
        Section(
            "Methods and metrics", leading=filled([t.without_empty_columns() for t in glossary])
        ),
    ]


def description(summary: Summary, scenario: Scenario) -> list[str]:
    settings = [summary.results.settings[key] for key in scenario.settings]
    paragraphs = list(dict.fromkeys(s.description for s in settings if s.description))
    fixed = {name: value for name, value in scenario.fixed.items() if value not in (None, [], ())}
    if fixed:
        paragraphs.append(
            f"{'In every setting' if scenario.swept else 'Setting'}: {assignments(fixed)}"
        )
    if scenario.is_collection:  # a table has their notes
        return paragraphs
    return paragraphs + list(dict.fromkeys(note for s in settings for note in s.outline.notes))


def _data_set_tables(summary: Summary, scenario: Scenario) -> list[Table]:
    rows = []
    for key in scenario.settings if scenario.is_collection else []:
        o = summary.results.settings[key].outline
        sizes = (o.n_train, o.n_test, o.n_curves, o.n_points, o.n_covariates)
        notes = " ".join(note.rstrip(".") + "." for note in o.notes)
        rows.append(
            cells(*levels(summary, scenario, key), o.kind, *(n or "" for n in sizes), notes)
        )
    header = [*scenario.swept, "Kind", "Train", "Test", "Curves", "Points", "Covariates", "Notes"]
    table = Table("The data sets", header, rows, len(scenario.swept), supporting=True, prose=True)
    return filled([table.without_empty_columns()])


def trouble_tables(summary: Summary) -> list[Table]:
    """For each method and kind of trouble, the commonest messages and where each came first."""
    groups: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in summary.results.rows:
        if row.status != "ok":
            groups[row.method, row.status][row.message].append(row)
        for message in row.warnings:
            groups[row.method, "warning"][message].append(row)
    lines = []
    for (method, kind), messages in sorted(groups.items(), key=lambda g: g[0][1] == "warning"):
        commonest = sorted(messages.items(), key=lambda item: -len(item[1]))
        for message, rows in commonest[:_MESSAGES]:
            where = f"{summary.titles[rows[0].setting]}, replicate {rows[0].replicate}"
            text = one_line(message)
            lines.append(
                cells(method, kind, len(rows), where, text[:400] + "…" * (len(text) > 400))
            )
        if rest := commonest[_MESSAGES:]:
            count = sum(len(rows) for _, rows in rest)
            lines.append(cells(method, kind, count, "", f"({counted(len(rest), 'other message')})"))
    header = ["Method", "Kind", "Count", "First in", "Message"]
    return filled([Table("Messages", header, lines, prose=True)])
