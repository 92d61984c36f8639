"""The text of a figure: formulas, letters that the default font lacks, and labels beside points."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from benchbench.report import formulas

_FONT = "DejaVu Sans"
_MARKER_POINTS = 4


def letter(figure: Figure) -> bool:
    """Turn on the formulas, and lend each text the fonts it needs. True if any needs one."""
    borrowed = False
    for text in figure.findobj(Text):
        words = text.get_text()
        if lacking := frozenset(c for c in words if not c.isascii() and not _has(c)):
            families = _families_for(lacking)
            text.set_fontfamily([_FONT, *families])
            borrowed = borrowed or bool(families)
        # Matplotlib's formulas cannot borrow letters, nor stand beside a lone dollar.
        elif len(parts := formulas.split(words)) > 1 and "$" not in "".join(parts[::2]):
            text.set_parse_math(True)
    return borrowed


def _has(character: str) -> bool:
    return bool(font_manager.get_font(font_manager.findfont(_FONT)).get_char_index(ord(character)))


@cache
def _installed() -> list[str]:
    """From the disk, since matplotlib's own list misses fonts installed after its first run."""

    def preference(path: str) -> tuple[bool, ...]:
        name = path.lower()
        styled = any(word in name for word in ("bold", "light", "thin", "black", "ital", "medium"))
        return styled, "serif" in name, "mono" in name

    return sorted(sorted(font_manager.findSystemFonts()), key=preference)


@cache
def _families_for(characters: frozenset[str]) -> list[str]:
    """Few installed fonts that have these characters between them."""
    covered: dict[str, set[str]] = {}
    for path in _installed():
        with suppress(OSError, RuntimeError):  # not a font that can be read
            font = FT2Font(path)
            if font.scalable and (own := {c for c in characters if font.get_char_index(ord(c))}):
                covered[path] = own
                if own == characters:
                    break
    families, left = [], set(characters)
    for path in sorted(covered, key=lambda path: -len(covered[path])):
        if left & covered[path]:
            left -= covered[path]
            families.append(_registered(path))
    return families


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name


def label_points(
    figure: Figure, panel: Axes, points: list[tuple[str, Sequence[float]]], ink: str
) -> None:
    """Write each (text, position) beside its point, clear of all other labels and points.

    This fixes the layout, so it comes last.
    """
    renderer = FigureCanvasAgg(figure).get_renderer()
    letter(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    labels = [panel.text(0, 0, text, fontsize=7.5, va="center") for text, _ in points]
    letter(figure)
    unit, frame = figure.dpi / 72, panel.get_window_extent()
    centres = [panel.transData.transform(position) for _, position in points]
    taken = [Bbox([centre, centre]).padded(_MARKER_POINTS * unit) for centre in centres]
    to_data = panel.transData.inverted().transform
    for label, (x, y) in zip(labels, centres, strict=True):
        width, height = label.get_window_extent(renderer).size
        best: tuple[float, Any, Bbox] | None = None
        for radius, dx, dy in _directions():
            end = x + radius * unit * dx, y + radius * unit * dy
            left = end[0] - width * (1 - max(-1, min(1, 3 * dx))) / 2
            bottom = end[1] - height * (1 - dy) / 2
            box = Bbox.from_bounds(left, bottom, width, height).padded(0.6 * unit)
            inside = frame.contains(*box.p0) and frame.contains(*box.p1)
            clashes = box.count_overlaps(taken) + 9 * (not inside)
            if best is None or clashes < best[0]:
                best = clashes, (radius, end), box
            if not clashes:
                break
        assert best is not None
        _, (radius, end), box = best
        taken.append(box)
        label.set_position(tuple(to_data((box.x0 + 0.6 * unit, (box.y0 + box.y1) / 2))))
        if radius > 2 * _MARKER_POINTS:
            ends = to_data([(x, y), end]).T
            panel.plot(*ends, color=ink, linewidth=0.4, zorder=1, scalex=False, scaley=False)


def _directions() -> Iterator[tuple[float, float, float]]:
    """Places around a point as a distance in points and a direction, the nearest first."""
    for radius in (6, 7.5, *range(12, 150, 6)):
        for degrees in (0, 180, 90, 270, 45, 315, 135, 225, 20, 340, 160, 200, 70, 290, 110, 250):
            yield radius, math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
