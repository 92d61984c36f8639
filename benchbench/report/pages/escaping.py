"""Users' text, made to stay text in Markdown, LaTeX and HTML, but for its formulas."""

import re
import unicodedata
from collections.abc import Callable

from markupsafe import Markup, escape

from benchbench.report import formulas
from benchbench.report.text import SUPERSCRIPTS, lowered, one_line

# An underscore inside a word is not emphasis, and parameters' names are full of them.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_LIST_ITEM = re.compile(r"^(\d*)([-+=]|(?<=\d)[.)](?= ))")

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # After the \\ that ends a row, LaTeX would read these as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "≈": r"$\approx$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "§": r"\S{}",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "µ": r"$\mu$",
    "°": r"\textdegree{}",
    "×": r"$\times$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
}
_LATEX |= {letter: f"$\\{name}$" for name, letter in formulas.GREEK.items()}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _around_formulas(
    text: str, escaped: Callable[[str], str], formula: Callable[[str], str] = str
) -> str:
    parts = enumerate(formulas.split(text))
    return "".join(formula(part) if i % 2 else escaped(part) for i, part in parts)


def html(text: str) -> Markup:
    return Markup(_around_formulas(text, escape, formulas.formula_html))


def markdown(text: str) -> str:
    def escaped(part: str) -> str:
        return _MARKDOWN.sub(lambda found: "\\" + found[0], part)

    return _around_formulas(one_line(text).strip(), escaped)


def markdown_paragraph(text: str) -> str:
    """At the start of a line, more characters have a meaning."""
    return _LIST_ITEM.sub(r"\1\\\2", markdown(text))


def markdown_code(text: str) -> str:
    """An indented block, which nothing in the text can close."""
    return "\n".join("    " + one_line(line) for line in text.splitlines())


def latex(text: str) -> str:
    """ASCII that pdflatex compiles; a character that it has no glyph for shows its code point."""
    return _around_formulas(unicodedata.normalize("NFC", one_line(text)), _latex_text)


def latex_length(text: str) -> int:
    """In digits' widths, of which a code point takes ten."""
    return len(text) + (0 if text.isascii() else 9 * latex(text).count("{[U+"))


def _latex_text(letters: str) -> str:
    # Two hyphens or commas would be set as one dash or quotation mark.
    letters = re.sub(r"([-,])(?=\1)", "\\1\0", letters)
    return "".join(map(_latex_character, re.findall(f"[{SUPERSCRIPTS}]+|.", letters)))


def _latex_character(character: str) -> str:
    if character == "\0":
        return "{}"
    if character[0] in SUPERSCRIPTS:
        return f"$^{{{lowered(character)}}}$"
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return " " if character.isspace() else f"{{[U+{ord(character):04X}]}}\\allowbreak{{}}"
