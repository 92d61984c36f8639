import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from benchbench.report.document import Table, cells
from benchbench.report.pages.escaping import latex, markdown_paragraph
from benchbench.report.tables.spreadsheet import spreadsheet_cell
from benchbench.report.text import lowered, number, shortest, to_precision


@pytest.mark.parametrize(
    ("mean", "se", "sd", "text"),
    [
        (0.05712, 0.0015, 0.0153, "0.057 (0.015)"),
        (0.05712, 0.0005, 0.0053, "0.0571 (0.0053)"),
        (1.682e-5, 5.3e-7, 5.3e-6, "1.68 (0.53)×10⁻⁵"),
        (0.0996, 0.02, 0.06, "0.10 (0.06)"),
        (1234.5, 120, 380, "1200 (400)"),
        (0, 0, 0, "0 (0)"),
        (0.36, math.nan, math.nan, "0.360"),
        (math.nan, math.nan, math.nan, ""),
    ],
)
def test_digits_follow_the_standard_error(mean, se, sd, text):
    assert to_precision(mean, se, sd) == text


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_reads_back(value):
    assert float(lowered(number(value).replace("×10", "e"))) == pytest.approx(value, 5.1e-3, 0)


def test_ticks_are_short():
    ticks = [shortest(value) for value in (0.1 + 0.2, 1e-5, 2e5, 1100.5, 0)]
    assert ticks == ["0.3", "10⁻⁵", "2×10⁵", "1100.5", "0"]


@given(st.text("ab1 .*_`[]()<>&#|~$\\!-+=:/", min_size=1).filter(str.strip))
def test_markdown_shows_any_text_as_typed(text):
    _, inline, _ = MarkdownIt("commonmark").enable("strikethrough").parse(markdown_paragraph(text))
    assert [(token.type, token.content) for token in inline.children] == [("text", text.strip())]


def test_latex_escapes():
    assert latex("50%_x $x é λ²") == r"50\%\_x \$x \'{e} $\lambda$$^{2}$"
    assert latex("\\input{a}--漢") == r"\textbackslash{}input\{a\}-{}-{[U+6F22]}\allowbreak{}"


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@SUM(A1)", " =1", "\t=1"])
def test_a_formula_stays_text(text):
    assert spreadsheet_cell(text) == "'" + text


def test_numbers_stay_numbers_and_undefined_is_empty():
    values = [-1.5, "-2e-3", 0, None, math.nan]
    assert list(map(spreadsheet_cell, values)) == ["-1.5", "-2e-3", "0", "", ""]


def test_a_wide_table_splits_evenly_and_repeats_its_keys():
    table = Table("", list("kabcdef"), [cells(*["12345678"] * 7)])
    assert [part.header for part in table.split(60)] == [list("kabc"), list("kdef")]
    assert table.split(70) == [table]
