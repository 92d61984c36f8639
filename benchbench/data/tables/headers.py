"""What headers say: names, sample ids and grid positions."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.names import plain

_ID = re.compile(
    r"(sample|specimen|subject|patient|spectrum|obs|observation|case|row|file|lab|scan)?s?"
    r"(id|name|no|nr|num|number|code|label|identifier)?s?|probe|muestra|[eé]chantillon"
)
_AXIS = re.compile(
    r"(wavelength|wavenumber|wellenl|wellenzahl|longueur|lambda|λ|freq|ramanshift|shift|channel"
    r"|time|position|grid|axis|xaxis|argval|energy|angle|depth).*"
    r"|(wl|wn|wv|wvl|wave|band|pixel|t|x|point|day|week|month|hour|age|ppm|mz|hz|2theta)?s?"
    r"(nm|cm1|1cm)?"
)
_INVERSE_CM = re.compile(r"cm\s*(\^?\(?[-−._]1\)?|⁻¹)|1/cm", re.IGNORECASE)
_POSITION = re.compile(r"((?<![^\s_=(\[])[-−])?(\d+([.,]\d+)?|^\.\d+)([eE][-+]?\d{1,3}(?!\d))?")
_CLOCK = re.compile(r"(\d{1,3}):(\d\d)(?::(\d\d))?")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?")

# What stands before and after the position in a header; the columns of one curve share it.
Pattern = tuple[str, str]


@lru_cache(maxsize=2**13)
def fold(name: str) -> str:
    """A name without the differences that nobody means: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find(name: str, headers: Sequence[str]) -> list[int]:
    """Where `name` is among the headers, taking the closest kind of match that there is."""
    if name in headers:
        return [j for j, header in enumerate(headers) if header == name]
    if name.isalpha() and re.fullmatch(r"[-0-9.]*", "".join(headers)):  # a long run of positions
        return []
    folded, wanted = [fold(header) for header in headers], fold(name)
    found = [j for j, header in enumerate(folded) if header == wanted]
    if found or not any(map(str.isalpha, name)):  # in a number, punctuation matters
        return found
    start, wanted = plain(wanted)[:1], plain(wanted)
    for strip in ("$^", r"\s*[(\[].*[)\]]$"):  # "fat" also finds "Fat (g/100 g)"
        found = found or [
            j for j, h in enumerate(folded) if start in h and plain(re.sub(strip, "", h)) == wanted
        ]
    return found


def find_run(name: str, headers: Sequence[str]) -> list[int]:
    """The columns from FIRST to LAST, if `name` is FIRST:LAST."""
    for colon in re.finditer(":", name):
        first, last = find(name[: colon.start()], headers), find(name[colon.end() :], headers)
        if len(first) == len(last) == 1:
            return list(range(min(first + last), max(first + last) + 1))
    return []


def is_id_header(header: str) -> bool:
    return bool(plain(header) and _ID.fullmatch(plain(header))) or bool(
        re.search(r"[\W_](id|ID|Id)$|[a-z](ID|Id)$", header)
    )


def is_axis_header(header: str) -> bool:
    return bool(plain(header) and _AXIS.fullmatch(plain(header)))


def is_unnamed(header: str) -> bool:
    """Blank, or what pandas and R put in place of a blank."""
    return bool(re.fullmatch(r"|unnamed: ?\d+|\.\.\.\d+|index|#", header.casefold()))


def is_monotone(values: Array) -> bool:
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def is_grid(values: Array) -> bool:
    """Monotone, but for the few points that occur twice or overlap where two detectors meet."""
    if len(values) < 2 or not np.isfinite(values).all():
        return False
    values = values if values[-1] > values[0] else -values
    behind = np.maximum.accumulate(values)[:-1] - values[1:]
    few = np.count_nonzero(behind >= 0) <= 0.15 * len(values)
    seams = np.count_nonzero(np.diff(values) < 0) <= max(1, min(5, len(values) / 20))
    return bool(few and seams and behind.max() <= 0.15 * np.ptp(values))


def is_same_axis(first: Array, second: Array) -> bool:
    """Whether the second gives the same points in other units, such as cm-1 for nm."""
    both = np.isfinite(first) & np.isfinite(second) & (second != 0)
    first, second = first[both], second[both]
    if len(first) < 5 or not is_monotone(first) or not is_monotone(second):
        return False
    with np.errstate(all="ignore"):
        return any(abs(np.corrcoef(first, other)[0, 1]) > 0.9999 for other in (second, 1 / second))


def is_counter(values: Array) -> bool:
    """Whether the values only count rows, from 0 or 1."""
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def positions(headers: Sequence[str]) -> list[tuple[Pattern, float] | None]:
    """Each header's pattern and position; None if it holds no position.

    Of several numbers in a header, the position is the one that changes from column to column.
    """
    return _positions(tuple(headers))


@lru_cache(maxsize=4)  # each step asks again, and a thousand files may share their headers
def _positions(headers: tuple[str, ...]) -> list[tuple[Pattern, float] | None]:
    last = [_position(header, -1) for header in headers]
    if not any(item and re.search(r"\d", item[0][0]) for item in last):
        return last
    first = [_position(header, 0) for header in headers]

    def agreement(items: list[tuple[Pattern, float] | None]) -> tuple[bool, int]:
        curves = len({item[0] for item in items if item})
        return 3 * curves <= len(items), sum(
            bool(a and b and a[0] == b[0]) for a, b in pairwise(items)
        )

    return max(last, first, key=agreement)


def _position(header: str, which: int) -> tuple[Pattern, float] | None:
    if clock := _CLOCK.fullmatch(header):
        return ("", ""), int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    if _DATE.fullmatch(header):
        try:
            moment = datetime.datetime.fromisoformat(header).replace(tzinfo=None)
        except ValueError:  # 01/02/2024 has two readings
            return None
        return ("", ""), (moment - datetime.datetime(1970, 1, 1)).total_seconds() / 86400
    header = _INVERSE_CM.sub("/cm", header)
    found = list(_POSITION.finditer(header))
    if not found or is_unnamed(header):
        return None
    number = found[which]
    value = float(number[0].replace(",", ".").replace("−", "-"))
    return (header[: number.start()], header[number.end() :]), value


def curve_name(pattern: Pattern) -> str:
    """The name in a pattern, without units and without the X that R puts before a number."""
    before, after = (part.strip(" ._-=:()[]") for part in pattern)
    after = re.sub(r"^(nm|[uµμ]m|/cm|hz|ppm|ms|s|min|h)\b[ ._)\]-]*", "", after, flags=re.I)
    return " ".join(filter(None, ["" if before in ("X", "x") else before, after]))
