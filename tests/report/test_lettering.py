from itertools import combinations

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from benchbench.report import formulas
from benchbench.report.figures import lettering
from benchbench.report.figures.palette import method_looks
from benchbench.report.figures.plotting import Scale, labelled_scatter
from benchbench.report.figures.style import plot_style, save_figure
from benchbench.report.pages import escaping
from tests.report.helpers import AWKWARD


def test_a_formula_is_set_in_every_format():
    label = r"$\ell_1$-pls 5% $\hat\beta^{n+1}$"
    assert escaping.latex(label) == r"$\ell_1$-pls 5\% $\hat\beta^{n+1}$"
    assert escaping.markdown(label) == label
    assert "ℓ<sub>1</sub></span>-pls" in escaping.html(label)
    assert "β\u0302<sup>n+1</sup>" in escaping.html(label)
    with plot_style():
        figure = Figure()
        texts = [figure.text(0, 0, words) for words in (label, "$5 or $6")]
        lettering.letter(figure)
    assert [text.get_parse_math() for text in texts] == [True, False]


@pytest.mark.parametrize(
    "label", [*AWKWARD, "$x$", "$5 or $6", "fit$a_1$b", r"$\input{x}_1$", "$a_1_2$", "$<b>_1$"]
)
def test_all_else_stays_text(label):
    assert formulas.split(label) == [label]


PIECES = ["_", "^", "{", "}", "a", "1", " ", "+", r"\ell", r"\hat", r"\log", r"\mathrm{x}", "_{a}"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=5))
def test_whatever_counts_as_a_formula_can_be_set(pieces):
    for formula in formulas.split(f"${''.join(pieces)}$")[1::2]:
        MathTextParser("path").parse(formula)
        assert not set(formulas.formula_html(formula)) & set("\\{}_^")


def test_an_installed_font_lends_the_letters_that_ours_lacks(tmp_path, monkeypatch):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in (0, 900), (900, 900), (900, 0):
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({ord("漢"): "block"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "block": (1000, 0)})
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Blocks", "styleName": "Regular", "psName": "Blocks"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "blocks.ttf")
    monkeypatch.setattr(lettering, "_installed", lambda: [str(tmp_path / "blocks.ttf")])
    monkeypatch.setattr(lettering, "_families_for", lettering._families_for.__wrapped__)
    with plot_style():
        figure = Figure((1, 1))
        figure.text(0.1, 0.1, "a漢", fontsize=30)
        save_figure(figure, tmp_path / "label")
    assert b"Blocks" in (tmp_path / "label.pdf").read_bytes()


def test_labels_of_crowded_points_do_not_overlap():
    crowd = np.random.default_rng(0).normal(0, 0.03, (24, 2)).tolist()
    points = {f"method number {i}": tuple(xy) for i, xy in enumerate([*crowd, (2, 2)])}
    with plot_style():
        figure = labelled_scatter(points, method_looks(points), Scale(True), "MSPE", [])
        boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 25 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
