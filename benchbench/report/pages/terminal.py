"""The main tables, printed."""

import sys
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from benchbench.report.document import Table
from benchbench.report.pages import cautions
from benchbench.report.pages.findings import findings
from benchbench.report.pages.sections import trouble_tables
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.summary import Scenario, Summary
from benchbench.report.tables.comparison_tables import standing_tables
from benchbench.report.tables.leaderboard_tables import board_table
from benchbench.report.tables.measurements import OTHER_METRICS, main_tables, other_metric_tables
from benchbench.report.tables.response_tables import record_tables, response_tables
from benchbench.report.text import assignments, lowered, one_line

_STYLES = {"best": "bold green", "tied": "green"}
_SHORT = {
    "Training R²": "R²",
    "Sensitivity": "Sens.",
    "Specificity": "Spec.",
    "Components": "Comp.",
    "Fit time (s)": "Time (s)",
}
# A log file has no edge, so its tables need not be split at 80 columns.
_LOG_WIDTH, _NOTE_WIDTH = 160, 100


def print_tables(summary: Summary) -> None:
    console = Console(width=None if sys.stdout.isatty() else _LOG_WIDTH)
    comparisons = Comparisons(summary)
    for scenario in summary.scenarios:
        fixed = assignments({k: v for k, v in scenario.fixed.items() if v is not None})
        _say(console, f"{scenario.name}  {fixed}", "bold", gap=True)
        for table in _scenario_tables(comparisons, scenario):
            _print_table(console, table)
    for board in comparisons.leaderboards:
        if not (table := board_table(comparisons, board)).supporting:
            _print_table(console, table)
    for finding in findings(comparisons):
        _say(console, finding, gap=True)
    for table in trouble_tables(summary):
        for method, kind, count, _, message in table.rows:
            _say(console, f"- {method.text}, {kind.text} ({count.text}): {message.text}")
    # Last, since the end of the output is what stays on the screen.
    for i, note in enumerate(cautions.notes(summary)):
        _say(console, f"note: {note}", gap=i == 0)
    for warning in cautions.warnings(summary):
        _say(console, f"WARNING: {warning}", "bold red", gap=True)


def _scenario_tables(comparisons: Comparisons, scenario: Scenario) -> list[Table]:
    summary = comparisons.summary
    records = record_tables(summary, scenario)[:1]
    if scenario.is_collection and comparisons.leaderboards:
        return records
    tables = main_tables(comparisons, scenario)
    # Of the supporting tables, only the standard errors of a sweep's leading metric.
    shown = [t for i, t in enumerate(tables) if not t.supporting or (scenario.swept and i < 2)]
    shown += [t for t in other_metric_tables(comparisons, scenario) if t.title == OTHER_METRICS]
    shown += response_tables(summary, scenario) + records
    return shown + standing_tables(comparisons, scenario.settings)


def _print_table(console: Console, table: Table) -> None:
    _say(console, table.title, "bold", gap=True)
    if len(table.split(console.width)) > 1:
        table = _shortened(table)
    for i, part in enumerate(table.split(console.width)):
        shown = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False
        )
        for heading, width in zip(part.header, part.widths(), strict=True):
            shown.add_column(_text(console, heading), overflow="fold", width=min(width, 30))
        for row in part.rows:
            shown.add_row(
                *(_text(console, c.text + c.symbol, _STYLES.get(c.mark, "")) for c in row)
            )
        console.line(min(i, 1))
        console.print(shown)
    if table.footnote:
        _say(console, table.footnote, "dim")


def _shortened(table: Table) -> Table:
    """So that a single setting's results fit 80 columns. The note has the count."""
    if table.header[0] != "Method":
        return table
    table = table.pick([j for j, heading in enumerate(table.header) if heading != "Count"])
    return replace(table, header=[_SHORT.get(heading, heading) for heading in table.header])


def _say(console: Console, words: str, style: str = "", gap: bool = False) -> None:
    console.line(int(gap))
    console.print(_text(console, words, style), width=min(console.width, _NOTE_WIDTH))


def _text(console: Console, words: str, style: str = "") -> Text:
    """`Text` is never read as markup. What the terminal cannot encode becomes a question mark."""
    if not console.encoding.startswith("utf"):
        words = lowered(words.replace("†", "~").replace("×10", "e").replace("–", "-"))
    return Text(one_line(words).encode(console.encoding, "replace").decode(console.encoding), style)
