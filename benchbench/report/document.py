"""What a report is made of, whatever its format. All text is plain; each format escapes it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

SYMBOLS = {"best": "*", "tied": "†", "differs": "‡", "elsewhere": "§", "": ""}
_ELSEWHERE = "§ Timed on another machine, so not comparable with the other times."


@dataclass(frozen=True)
class Cell:
    text: str
    # A key of `SYMBOLS`.
    mark: str = ""

    @property
    def symbol(self) -> str:
        return SYMBOLS[self.mark]


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    # How many columns on the left say what a row is.
    keys: int = 1
    note: str = ""
    # True for a table that supports another, and that the page folds away.
    supporting: bool = False
    # True if the last column holds sentences.
    prose: bool = False
    # How many characters wide a text is set.
    length: Callable[[str], int] = len

    @property
    def footnote(self) -> str:
        """The note, and what a mark of any table's times means."""
        foreign = any(cell.mark == "elsewhere" for row in self.rows for cell in row)
        return f"{self.note} {_ELSEWHERE}".strip() if foreign else self.note

    def widths(self) -> list[int]:
        """Each column's width in characters; a heading may be folded."""
        return [
            max(
                min(self.length(heading), 14),
                *map(self.length, heading.split()),
                *(self.length(row[j].text + row[j].symbol) for row in self.rows),
            )
            for j, heading in enumerate(self.header)
        ]

    def grouped(self) -> bool:
        """True if the first column divides the rows into groups."""
        return self.keys > 1 and 2 * len({row[0].text for row in self.rows}) <= len(self.rows)

    def without_empty_columns(self) -> "Table":
        columns = range(len(self.header))
        return self.pick([j for j in columns if j < self.keys or any(r[j].text for r in self.rows)])

    def split(self, width: int, gap: int = 2, widest: int = 30) -> list["Table"]:
        """The fewest parts that fit `width` characters, evenly filled; each has the key columns."""
        if self.prose:
            return [self]
        widths = [min(size, widest) + gap for size in self.widths()]
        parts = self._fill(widths, width)
        while (
            len(parts) > 1
            and width > 0
            and len(narrower := self._fill(widths, width)) == len(parts)
        ):
            parts, width = narrower, width - 1
        return [self.pick(columns) for columns in parts]

    def _fill(self, widths: list[int], width: int) -> list[list[int]]:
        keys = list(range(self.keys))
        parts = [keys.copy()]
        for j in range(self.keys, len(widths)):
            if len(parts[-1]) > self.keys and sum(widths[i] for i in [*parts[-1], j]) > width:
                parts.append(keys.copy())
            parts[-1].append(j)
        return parts

    def pick(self, columns: list[int]) -> "Table":
        rows = [[row[j] for j in columns] for row in self.rows]
        return replace(self, header=[self.header[j] for j in columns], rows=rows)


@dataclass(frozen=True)
class Picture:
    """A figure saved as figures/`name`.png and .pdf."""

    name: str
    title: str
    caption: str


LEADERBOARD = 0
# By the scenario's name, or `LEADERBOARD`; None stands for all the scenarios together.
Pictures = dict[str | int | None, list[Picture]]


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    # Shown in this order: the main tables, the figures, the other tables.
    leading: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def cells(*texts: object) -> list[Cell]:
    return [text if isinstance(text, Cell) else Cell(str(text)) for text in texts]
