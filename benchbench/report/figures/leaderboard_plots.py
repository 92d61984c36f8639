"""Figures across data sets."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from benchbench.report import wording
from benchbench.report.figures.plotting import (
    Looks,
    Plot,
    Scale,
    labelled_scatter,
    legend,
    log10,
    method_label,
)
from benchbench.report.figures.style import INK, panels
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.leaderboard import Leaderboard
from benchbench.report.text import number

# More coloured lines than this cannot be followed.
_COLOURED = 8
_GREY = "#c4c9cf"


def plots(comparisons: Comparisons, looks: Looks) -> Iterator[Plot]:
    if not (boards := [b for b in comparisons.leaderboards if len(b.ranked) > 1]):
        return
    summary = comparisons.summary
    for i, board in enumerate(b for b in boards if not b.name.startswith("taken by")):
        caption = "Mean ranks; left is better. "
        if board.can_tell:
            caption += (
                f"A bar joins methods that Wilcoxon's tests do not tell apart at "
                f"{wording.level(summary)}, with Holm's correction over all pairs."
            )
        else:
            caption += "So few data sets cannot tell any two methods apart."
        title = f"{wording.board_title(board.name, len(board.scores))}, by mean rank"
        kind = "ranks" if board.name == "all" else f"ranks-{i + 1}"
        yield Plot(kind, title, caption, partial(critical_differences, board, looks))
    if (board := boards[0]).name != "all":
        return
    caption = (
        "The share of the data sets on which a method is within a given distance of the best; "
        "higher is better. A failure is never within it."
    )
    if len(board.ranked) > _COLOURED:
        caption += f" Methods below the first {_COLOURED} are grey."
    yield Plot("profile", "Performance profile", caption, partial(profile, board, looks))
    if sum(board.entries[method].seconds > 0 for method in board.ranked) > 1:
        settings = summary.settings
        foreign = [m for m in board.ranked if comparisons.timed_elsewhere(m, settings)]
        caption = "Means over the data sets, as in the leaderboard; lower left is better."
        caption += " § Timed on another machine." * bool(foreign)
        draw = partial(_cost, board, looks, foreign)
        yield Plot("cost", "Accuracy against fit time", caption, draw)


def critical_differences(board: Leaderboard, looks: Looks) -> Figure:
    """Demšar's (2006) diagram, with bars from the pairwise tests."""
    ranks = [board.entries[method].mean_rank for method in board.ranked]
    cliques, half = board.cliques(), (len(ranks) + 1) // 2
    top = 0.45 * len(cliques) + 1
    folded = any("\n" in method_label(method) for method in board.ranked)
    figure, [panel] = panels(1, height=(0.3 if folded else 0.18) * (half + top) + 0.3)
    figure.set_figwidth(7.4)
    low, high = math.floor(ranks[0]), max(math.ceil(ranks[-1]), math.floor(ranks[0]) + 1)
    for i, (method, rank) in enumerate(zip(board.ranked, ranks, strict=True)):
        left = i < half
        y, edge = top + (i if left else len(ranks) - 1 - i), low if left else high
        panel.plot(
            [rank, rank, edge], [0, y, y], color=looks[method]["color"], lw=0.9, clip_on=False
        )
        name = method_label(method)
        panel.annotate(
            f"{name}  {rank:.2f}" if left else f"{rank:.2f}  {name}",
            (edge, y),
            (-4 if left else 4, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            fontsize=8,
            annotation_clip=False,
        )
    for i, (first, last) in enumerate(cliques):
        ends, y = [ranks[first], ranks[last]], 0.45 * (i + 1)
        panel.plot(ends, [y, y], color=INK, linewidth=2.6, solid_capstyle="round", clip_on=False)
    panel.set(xlim=(low, high), ylim=(top + half - 0.5, 0), yticks=[])
    panel.grid(False)
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines["top"].set_visible(True)
    panel.xaxis.tick_top()
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _distance_label(board: Leaderboard) -> str:
    return "Ratio to the best" if board.ratios else "Shortfall from the best"


def profile(board: Leaderboard, looks: Looks) -> Figure:
    """Dolan and Moré's (2002) performance profile."""
    figure, [panel] = panels(1, height=3)
    figure.set_figwidth(6.6)
    scale = Scale(board.ratios)
    reached = {
        method: sorted(
            scale.position(board.distance(own[method].gap))
            for own in board.scores.values()
            if not own[method].failed
        )
        for method in board.ranked
    }
    # One wild error would squeeze the part that matters against the axis.
    every = [x for method in board.ranked[:_COLOURED] for x in reached[method]]
    right = 1.05 * (float(np.quantile(every or [0], 0.97)) or max(every, default=0) or 0.1)
    for i, method in reversed(list(enumerate(board.ranked))):
        x = [0, *reached[method], max([right, *reached[method]])]
        shares = np.minimum(np.arange(len(x)), len(x) - 2) / len(board.scores)
        look: dict[str, Any] = looks[method] | {"markevery": [len(x) // 2]}
        if i >= _COLOURED:
            look = {"color": _GREY, "linewidth": 0.7}
        panel.step(x, shares, where="post", **look)
    panel.set(xlim=(0, right), ylim=(0, 1.02), xlabel=_distance_label(board), ylabel="Data sets")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    if board.ratios and right < 0.4:
        panel.set_xticks(
            [log10(t) for t in MaxNLocator(5).tick_values(1, 10**right) if t <= 10**right]
        )
        panel.xaxis.set_major_formatter(lambda value, _: number(10**value, 3))
    else:
        scale.label(panel.xaxis, 8)
    legend(figure, [(method, looks[method]) for method in board.ranked[:_COLOURED]])
    return figure


def _cost(board: Leaderboard, looks: Looks, foreign: list[str]) -> Figure:
    scale = Scale(board.ratios)
    points = {
        method: (log10(entry.seconds), scale.position(entry.mean))
        for method in board.ranked
        if (entry := board.entries[method]).seconds > 0
    }
    return labelled_scatter(points, looks, scale, _distance_label(board), foreign)
