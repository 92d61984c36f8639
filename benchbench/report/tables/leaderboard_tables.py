"""Tables across data sets."""

import math

from benchbench.report import wording
from benchbench.report.document import Cell, Table, cells
from benchbench.report.stats.comparisons import Comparisons
from benchbench.report.stats.leaderboard import Leaderboard
from benchbench.report.tables.measurements import timed
from benchbench.report.text import number


def board_table(comparisons: Comparisons, board: Leaderboard) -> Table:
    summary, count = comparisons.summary, len(board.scores)
    settings = [key for name in board.scores for key in summary.data_sets[name]]
    rows = []
    for method, entry in board.entries.items():
        test = board.tests.get((board.ranked[0], method)) if board.ranked else None
        rows.append(
            cells(method, _mean_rank(board, method))
            + cells(*map(number, (entry.mean, entry.median, entry.worst)), entry.best)
            + cells(entry.failed or "", entry.data_sets if entry.data_sets < count else "")
            + cells(f"{test.losses}–{test.wins}" if test else "")
            + cells(wording.p_text(test.p_holm) if test and board.can_tell else "")
            + cells(timed(comparisons, number(entry.seconds, 2), settings, method))
        )
    name = "Ratio" if summary.ratios else "Shortfall"
    header = ["Method", "Mean rank", name, "Median", "Worst", "Best on", "Failed on", "Sets"]
    header += ["Won–lost", "Holm p", "Time (s)"]
    title, note = wording.board_title(board.name, count), _note(comparisons, board)
    folded = board.name.startswith("taken by")
    return Table(title, header, rows, note=note, supporting=folded).without_empty_columns()


def _mean_rank(board: Leaderboard, method: str) -> Cell:
    rank = board.entries[method].mean_rank
    if math.isnan(rank) or len(board.ranked) < 2:
        return Cell("")
    first = board.ranked[0]
    if rank == board.entries[first].mean_rank:
        return Cell(f"{rank:.2f}", "best")
    return Cell(f"{rank:.2f}", "tied" if board.can_tell and not board.beats(first, method) else "")


def _note(comparisons: Comparisons, board: Leaderboard) -> str:
    summary = comparisons.summary
    if board.name != "all":
        return "As the table of all the data sets, with ranks and tests among these alone."
    note = (
        f"{'Ratio' if summary.ratios else 'Shortfall'}, Median and Worst are the "
        f"{'geometric ' * summary.ratios}mean, median and largest, over the data sets, of "
        f"{distance_name(comparisons)}. Won–lost counts data sets against the first method. Time "
        "is the geometric mean for one fit. * The best mean rank."
    )
    if board.can_tell and board.tests:
        note += (
            f" † Not distinguishable from it (Wilcoxon's tests at {wording.level(summary)}, with "
            "the data set as the unit and Holm's correction over all pairs)."
        )
    if any(entry.failed for entry in board.entries.values()):
        penalty = "twice as bad as" if summary.ratios else "worse than"
        note += f" A method that failed on a data set is last there, {penalty} the worst."
    if len(board.ranked) < len(board.entries):
        note += (
            " A method that took only some Sets has no rank, and its figures are over those alone."
        )
    return note


def distance_name(comparisons: Comparisons) -> str:
    summary = comparisons.summary
    name = wording.leading(summary)
    if not summary.ratios:
        return f"how far a method's mean {name} is from the best"
    if summary.higher_is_better:
        return f"the highest mean {name} over a method's"
    return f"a method's mean {name} over the lowest"


def sets_by_methods(comparisons: Comparisons, board: Leaderboard) -> Table:
    def cell(name: str, method: str) -> Cell:
        if (score := board.scores[name].get(method)) is None:
            return Cell("")
        if score.failed and score.gap > 0:
            return Cell("failed")
        return Cell(number(board.distance(score.gap)), "" if score.gap else "best")

    summary = comparisons.summary
    rows = [cells(name, *(cell(name, m) for m in board.entries)) for name in board.scores]
    note = f"Each cell is {distance_name(comparisons)} on that data set, with no test."
    note += f" * The {wording.best_mean(summary)}."
    if any(len(settings) > 1 for settings in summary.data_sets.values()):
        note += " The settings of one data set or simulated scenario are averaged."
    return Table("Data sets by methods", ["Data set", *board.entries], rows, note=note)
