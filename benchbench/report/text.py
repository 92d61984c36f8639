"""Numbers and values as the reports print them."""

import json
import math
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans("-0123456789", SUPERSCRIPTS)


def one_line(text: str) -> str:
    """Without line breaks and control characters, which could steer a terminal."""
    if text.isprintable():
        return text
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return " ".join("".join(kept).split())


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits; empty if undefined."""
    return _with_aside(value, math.nan, digits)


def shortest(value: float) -> str:
    """A round value without trailing zeros, as on an axis."""
    digits = next(d for d in range(1, 11) if float(f"{value:.{d - 1}e}") == float(f"{value:.9e}"))
    return _with_aside(value, math.nan, digits, lowest=-3).removeprefix("1×")


def to_precision(value: float, standard_error: float, sd: float = math.nan, fewest: int = 2) -> str:
    """Down to the standard error's first digit, with `fewest` to five significant digits.

    An SD follows in brackets, with the same decimals and power of ten: 1.68 (0.53)×10⁻⁵.
    """
    digits = 3
    if 0 < standard_error < math.inf and 0 < abs(value) < math.inf:
        digits = _exponent(value) - _exponent(standard_error) + 1
    return _with_aside(value, sd, min(max(digits, fewest), 5), -4 if math.isnan(sd) else -3)


def _exponent(value: float, digits: int = 12) -> int:
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _with_aside(value: float, aside: float, digits: int, lowest: int = -4) -> str:
    """Below ten to the power `lowest`, a power of ten takes less room than the zeros."""
    if math.isnan(value):
        return ""
    if value == 0 or math.isinf(value):
        return bracketed(f"{value:g}", number(aside, 2))
    exponent = _exponent(value, digits)
    power = 0 if lowest <= exponent < 5 else exponent
    decimals = digits - 1 - exponent + power
    text, aside_text = (
        f"{round(float(Decimal(x).scaleb(-power)), decimals):.{max(decimals, 0)}f}"
        if math.isfinite(x)
        else ""
        for x in (value, aside)
    )
    suffix = "×10" + str(power).translate(_RAISED) if power else ""
    return bracketed(text, aside_text) + suffix


def bracketed(text: str, aside: str) -> str:
    return f"{text} ({aside})" if aside else text


def lowered(text: str) -> str:
    """With superscripts as ordinary characters."""
    return text.translate({raised: plain for plain, raised in _RAISED.items()})


def value_text(value: Any) -> str:
    """A parameter's value, much as it is typed on the command line."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if value is None or isinstance(value, bool | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)


def assignments(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in parameters.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
