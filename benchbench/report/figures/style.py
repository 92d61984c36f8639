"""The look of every figure. Draw and save inside `with plot_style():`; pyplot is never needed."""

import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from PIL import Image

from benchbench.report import formulas
from benchbench.report.figures.lettering import letter
from benchbench.report.figures.palette import COLOURS
from benchbench.report.text import one_line

INK = "#22272e"
DPI = 170

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a919a",
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # placing titles automatically measures every tick again
    "figure.dpi": DPI,
    "figure.labelsize": 8.5,
    "font.size": 8.5,
    "grid.color": "#e8eaed",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.color": INK,
    "text.parse_math": False,  # a dollar in a label is a dollar
    "xtick.color": "#8a919a",
    "xtick.labelcolor": INK,
    "xtick.labelsize": 7.5,
    "ytick.color": "#8a919a",
    "ytick.labelcolor": INK,
    "ytick.labelsize": 7.5,
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Our settings in place of the user's, which are back afterwards."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def panels(
    count: int, columns: int = 3, height: float = 2.2, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure no wider than a page, with `count` panels in rows `height` inches high."""
    columns = 2 if (count, columns) == (4, 3) else min(count, columns)
    rows = -(-count // columns)
    figure = Figure((5.4 if columns == 1 else 7.4, rows * height + 0.4), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in range(count, len(axes)):
        axes[spare].remove()
        axes[spare - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def wrapped(label: str, width: int = 30, lines: int = 3) -> str:
    """A user's text, folded so that it cannot crowd out the plot."""
    if len(parts := formulas.split(one_line(label))) > 1 and len("".join(parts[::2])) <= width:
        return one_line(label)  # a formula is far shorter than its source, and cannot be folded
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in label)
    width = round(width * len(label) / (len(label) + 0.7 * wide)) if wide else width
    folded = textwrap.wrap(one_line(label), width)
    if len(folded) > lines:  # labels of one family differ at the end
        folded = [*folded[: lines - 1], "…" + one_line(label)[1 - width :]]
    return "\n".join(folded)


def save_figure(figure: Figure, stem: Path) -> None:
    """Write `stem`.png and `stem`.pdf; equal figures give equal bytes."""
    borrowed = letter(figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # laying out is the slow part, and once is enough
    # A palette makes the file a third of the size.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(f"{stem}.png", dpi=(DPI, DPI))
    # `savefig` would draw everything once more before it wrote.
    # Only TrueType can be embedded as Type 42, and the usual Chinese fonts are not.
    with rc_context({"pdf.fonttype": 3} if borrowed else {}):
        FigureCanvasPdf(figure).print_pdf(f"{stem}.pdf", metadata={"CreationDate": None})
