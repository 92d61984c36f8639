"""report.html, report.md and tables.tex, from their templates."""

import base64
import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from benchbench.report.document import Cell, Pictures, Table
from benchbench.report.figures.palette import method_looks
from benchbench.report.pages import cautions, escaping
from benchbench.report.pages.findings import findings, scope
from benchbench.report.pages.sections import closing_sections, result_sections
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.tables.leaderboard_tables import board_table
from benchbench.report.tables.measurements import main_tables
from benchbench.report.text import assignments, counted, listed, one_line, value_text

PAGES = ("report.html", "report.md", "tables.tex")
# Characters across an A4 page in \footnotesize, and the most that a column gets before it folds.
_LATEX_WIDTH, _LATEX_COLUMN = 116, 30
# Rows of a table that leave room on that page for its caption and note.
_LATEX_ROWS = 60
_LATEX_MARKS = {"best": "*", "tied": r"\dagger", "differs": r"\ddagger", "elsewhere": r"\S"}


def write_pages(comparisons: Comparisons, pictures: Pictures, folder: Path) -> None:
    summary = comparisons.summary
    names = [scenario.name for scenario in summary.scenarios]
    sections = result_sections(comparisons, pictures)
    where = listed(names) if 0 < len(names) <= 5 else counted(len(names), "scenario")
    if any(scenario.is_collection for scenario in summary.scenarios):
        where = counted(len(summary.data_sets), "data set")
    content = {
        "title": f"Methods compared on {where}{' (partial)' * summary.results.partial}",
        "warnings": cautions.warnings(summary),
        "notes": cautions.notes(summary),
        "scope": scope(summary),
        "findings": findings(comparisons),
        "results": sections,
        "sections": sections + closing_sections(summary),
        "runs": [_run(run) for run in summary.results.runs],
        "looks": method_looks(summary.methods),
    }
    for name in PAGES:
        text = _environment(name, folder).get_template(f"{name}.jinja").render(content)
        (folder / name).write_text(text, "utf-8", errors="backslashreplace", newline="\n")


def notebook_html(comparisons: Comparisons) -> str:
    summary = comparisons.summary
    tables = [board_table(comparisons, board) for board in comparisons.leaderboards[:1]] + [
        replace(table, title=f"{scenario.name}: {table.title}")
        for scenario in summary.scenarios
        if not scenario.is_collection
        for table in main_tables(comparisons, scenario)[:1]
    ]
    template = _environment("notebook.html", Path()).get_template("notebook.html.jinja")
    return template.render(tables=tables, warnings=cautions.warnings(summary), looks={})


def _run(run: dict[str, Any]) -> dict[str, str]:
    versions = run.get("versions", {})
    return {
        "command": run.get("command", ""),
        "versions": ", ".join(f"{name} {value_text(v)}" for name, v in versions.items()),
        "hardware": assignments(run.get("hardware", {})),
    }


def _environment(page: str, folder: Path) -> Environment:
    environment = Environment(
        loader=PackageLoader("benchbench.report.pages"),
        autoescape=page.endswith(".html"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    if page.endswith(".tex"):  # LaTeX is full of Jinja's usual braces
        environment = environment.overlay("<%", "%>", "<<", ">>", "<#", "#>")
    environment.filters.update(
        one_line=one_line,
        html=escaping.html,
        md=escaping.markdown,
        md_paragraph=escaping.markdown_paragraph,
        md_code=escaping.markdown_code,
        tex=escaping.latex,
        tex_number=_latex_number,
        tex_floats=_latex_floats,
        tex_columns=_latex_columns,
        embedded=lambda picture: _embedded(folder / "figures" / f"{picture.name}.png"),
    )
    return environment


def _embedded(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    width, height = struct.unpack(">II", content[16:24])
    return {"data": base64.b64encode(content).decode(), "width": width, "height": height}


def _latex_number(cell: Cell) -> str:
    text = re.sub(r"(^|\()-(?=\d)", r"\1$-$", escaping.latex(cell.text))
    if cell.mark == "best":
        text = f"{{\\bfseries\\boldmath {text}}}"
    symbol = _LATEX_MARKS.get(cell.mark)
    return f"{text}\\,$^{{{symbol}}}$" if symbol else text


def _latex_floats(table: Table) -> list[list[Table]]:
    """The table in blocks no wider than a page, stacked in floats no higher than one."""
    floats: list[list[Table]] = []
    room = 0
    for part in replace(table, length=escaping.latex_length).split(
        _LATEX_WIDTH, widest=_LATEX_COLUMN
    ):
        lines = -(-max(part.widths()) // _LATEX_COLUMN)  # that a folded row takes
        most = max(_LATEX_ROWS // lines, 1)
        for start in range(0, len(part.rows), most):
            rows = part.rows[start : start + most]
            if len(rows) * lines > room:
                floats.append([])
                room = _LATEX_ROWS
            floats[-1].append(replace(part, rows=rows))
            room -= len(rows) * lines + 4
    return floats


def _latex_columns(table: Table) -> str:
    """A column with a long heading or label is a paragraph, so that it folds."""
    return "".join(
        "l"
        if table.length(heading) <= width <= _LATEX_COLUMN
        else f"L{{{0.6 * min(width, _LATEX_COLUMN):.1f}em}}"
        for heading, width in zip(table.header, table.widths(), strict=True)
    )
