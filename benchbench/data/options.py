"""The reading options, which are config keys, command-line flags and Python arguments alike."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import permutations

from benchbench.core.errors import InputError
from benchbench.core.names import match

Names = str | Sequence[str] | None

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}
_AXIS_ORDERS = [":".join(order) for order in permutations(("samples", "curves", "points"))]
_CHOICES: dict[str, dict[str, str]] = {
    "layout": {name: name for name in ("rows", "columns", "long", "files", *_AXIS_ORDERS)},
    "join": {"id": "id", "position": "position"},
    "gaps": {"fill": "fill", "drop": "drop"},
    "missing_responses": {"drop": "drop", "keep": "keep"},
    "separator": SEPARATORS,
    "decimal": DECIMALS,
}

SEVERAL_NAMES = ("responses", "curves", "covariates", "id", "ignore", "grid", "missing")
# The options that give a column a role of its own.
FACTS = ("responses", "covariates", "groups", "split")
ROLES = (*FACTS, "id")
# As `groups`, unless a column has that name: the rows that share all their responses.
BY_RESPONSES = "responses"
OPTION_HELP = {
    "responses": "the columns or arrays to predict; FIRST:LAST names a run of them",
    "curves": "the curves to use, by name; FROM:TO keeps that part of the grid",
    "covariates": "columns of numbers or categories that predict beside the curves",
    "gaps": "fill completes curves with gaps from the training samples; drop leaves them out",
    "missing_responses": "drop such rows (the default), or keep them for their other responses",
    "split": "the column that marks your test samples; given for parts like Xcal and Xval",
    "id": "the column of sample ids; several names if the files differ",
    "groups": "the column whose samples stay on one side of a split; responses for equal ones",
    "ignore": "columns, sheets, arrays or files to leave out",
    "grid": "the column or array that holds the grid positions",
    "layout": "where the samples are: rows, columns, long, files, or as samples:points:curves",
    "join": "id (the default), or position to pair rows by their order",
    "header": "the line that holds the headers; 0 if the curves have none",
    "missing": "further marks of a missing value, such as -999",
    "separator": "comma, semicolon, tab, pipe or space",
    "decimal": "point or comma; the other then separates thousands",
    "encoding": "the encoding of text files, such as cp1251",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the matter to detection. Several names are a list, or text with commas."""

    responses: Names = None
    curves: Names = None
    covariates: Names = None
    gaps: str | None = None
    missing_responses: str | None = None
    split: str | None = None
    id: Names = None
    groups: str | None = None
    ignore: Names = None
    grid: Names = None
    layout: str | None = None
    join: str | None = None
    header: int | None = None
    missing: Names = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for key in _CHOICES:
            self.choice(key)
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise InputError(f"`header` must be a line number or 0, not {self.header!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(str(self.encoding)).name)
            except LookupError:
                raise InputError(
                    f"unknown encoding '{self.encoding}'; try `encoding=utf-8` or `encoding=cp1252`"
                ) from None

    def choice(self, key: str) -> str | None:
        """The meaning of an option that has a few named values."""
        value, choices = getattr(self, key), _CHOICES[key]
        if value is None or value in choices.values():
            return value
        return choices[match(key, str(value), choices)]

    def names(self, key: str) -> list[str]:
        """An option's names as a list."""
        value = self.split_column()[0] if key == "split" else getattr(self, key)
        if value is None:
            return []
        if isinstance(value, str) and key in SEVERAL_NAMES:
            value = next(csv.reader([value.replace("\n", " ")], skipinitialspace=True))
        items = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
        return list(dict.fromkeys(filter(None, (str(item).strip() for item in items))))

    def axis_order(self) -> tuple[int, int] | None:
        """The axes of the samples and of the points, if `layout` names those of an array."""
        order = (self.choice("layout") or "").split(":")
        return (order.index("samples"), order.index("points")) if len(order) == 3 else None

    def split_column(self) -> tuple[str, str]:
        """The column of `split`, blank if the parts are given, and the test samples' value."""
        column, _, value = str(self.split or "").partition(":")
        return ("" if column.casefold() == "given" else column.strip()), value.strip()


_MENTION = re.compile(rf"`({'|'.join(OPTION_HELP)})(?:=([^`]*))?`")


def respell(text: str, prefix: str, equals: str) -> str:
    """Messages name an option as `key=value`; write it as the user would type it."""
    dash = "-" if prefix == "--" else "_"
    return _MENTION.sub(
        lambda m: prefix + m[1].replace("_", dash) + (equals + m[2] if m[2] else ""), text
    )


@contextmanager
def spelling(prefix: str, equals: str) -> Iterator[None]:
    """Respell the options that an `InputError` names."""
    try:
        yield
    except InputError as error:
        raise InputError(respell(str(error), prefix, equals)) from None
