"""Numbers and values as the reports print them."""

import json
import math
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any


def one_line(text: str) -> str:
    """Without line breaks and control characters, which could steer a terminal."""
    if text.isprintable():
        return text
    kept = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return " ".join("".join(kept).split())


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits; empty if undefined."""
    if math.isnan(value):
        return ""
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -3 <= int(exponent) < 5:
        return f"{mantissa}e{int(exponent)}"
    return f"{float(f'{mantissa}e{exponent}'):.{max(digits - 1 - int(exponent), 0)}f}"


def to_precision(value: float, standard_error: float, fewest: int = 2) -> str:
    """Down to the standard error's first digit, with `fewest` to five significant digits."""
    if not (0 < standard_error < math.inf and 0 < abs(value) < math.inf):
        return number(value)
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(standard_error)) + 1
    return number(value, min(max(digits, fewest), 5))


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
