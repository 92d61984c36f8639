"""Matching of names that users type."""

from collections.abc import Iterable
from difflib import get_close_matches

from benchbench.core.errors import InputError


def plain(name: str) -> str:
    """Drop case and punctuation: config keys cannot hold the `.` or `+` of a method's name."""
    return "".join(letter for letter in name.casefold() if letter.isalnum())


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a name that is not among `valid`, with the nearest one that is."""
    by_plain = {plain(candidate): candidate for candidate in valid}
    nearest = get_close_matches(plain(name), by_plain, n=1)
    if nearest:
        return InputError(f"unknown {kind} '{name}'; did you mean '{by_plain[nearest[0]]}'?")
    choices = list(by_plain.values())
    shown = ", ".join(choices[:25]) + (", ..." if len(choices) > 25 else "")
    return InputError(f"unknown {kind} '{name}'; choose from: {shown or '(none)'}")


def match(kind: str, name: str, valid: Iterable[str]) -> str:
    """The one of `valid` that `name` spells, ignoring case and punctuation."""
    candidates = list(valid)
    if name in candidates:
        return name
    found = [candidate for candidate in candidates if plain(candidate) == plain(name)]
    if len(found) > 1:
        raise InputError(f"{kind} '{name}' could be {' or '.join(found)}; spell it exactly")
    if not found:
        raise unknown(kind, name, candidates)
    return found[0]
