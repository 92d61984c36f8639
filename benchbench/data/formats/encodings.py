"""From bytes to text."""

import codecs
import re
from pathlib import Path

from benchbench.core.errors import InputError
from benchbench.data.formats.signatures import refuse_binary
from benchbench.data.options import ROLES, ReadOptions

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1252", "cp1250"]
# The two bytes of a script's punctuation and everyday characters, which each standard lists first.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xa7\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"(?s)[\x81-\x83\x88-\x98].",
    "cp950": rb"(?s)[\xa1-\xc6].",
}


def decode(path: Path, data: bytes, options: ReadOptions) -> tuple[str, list[str]]:
    """The text, with plain line ends and without padding, and a note if a code page was guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), options.encoding)
    start, notes = data[:4000], []
    even, odd = (start[k::2].count(0) for k in (0, 1))
    if encoding is None and abs(odd - even) > len(start) / 3:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        refuse_binary(path, start.decode(encoding, "replace").encode("latin-1", "replace"))
    if not codecs.lookup(encoding or "utf-8").name.startswith(("utf-16", "utf-32")):
        refuse_binary(path, start)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} text; set `encoding`") from None
        encoding = _code_page(data[: 10**6], [n for key in ROLES for n in options.names(key)])
        text = data.decode(encoding, errors="replace")
        notes = [f"Encoding of {path}: taken as {encoding}; if names look wrong, set `encoding`"]
    if re.match(r"\s*(<([?!]|html|table)|[{\[]\s*[\"{\[])", text[:100].lstrip(INVISIBLE), re.I):
        raise InputError(f"{path} is not a table of text; export it as CSV or xlsx")
    for mark in INVISIBLE:
        text = text.replace(mark, "")
    if "\0" in text:  # within a number it is damage, which must not pass for padding
        text = re.sub(r"(?<=[\d.,])\0+(?=[\d.])", "\ufffd", text).replace("\0", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _code_page(data: bytes, names: list[str]) -> str:
    """Western text has lone accents, too few to detect anything by; other scripts have runs."""
    text = data.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f]", text)) > 3 * text.count("\ufffd"):  # but for a stray byte
        return "utf-8"
    words = re.findall(rb"[\x80-\xff][^,;\t\r\n]*", data)[:500]
    names = [name.casefold() for name in names if not name.isascii()]
    for page in ["cp1252", *_CODE_PAGES] if names else []:
        if any(name in data.decode(page, "replace").casefold() for name in names):
            return page
    if not any(re.search(rb"[\x80-\xff]{3}|^(.[\x40-\xff]){2,}$", w) and _runs(w) for w in words):
        return "cp1252"
    sample = b" ".join(words)
    for page in _EVERYDAY:
        if _is_everyday(sample, page):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _runs(word: bytes) -> bool:
    """Three high bytes in a row, or every other byte, as Shift JIS has them."""
    return bool(re.search(rb"[\x80-\xff]{3}|([\x81-\x9f].){2}", word))


def _is_everyday(sample: bytes, page: str) -> bool:
    """A few words are too little for a statistical detector, which takes Chinese for Korean."""
    try:
        letters = {letter for letter in sample.decode(page) if not letter.isascii()}
    except UnicodeError:
        return False
    usual = [c for c in letters if re.fullmatch(_EVERYDAY[page], c.encode(page, "replace"))]
    if page == "cp949":
        # Half of all Chinese reads as Hangul too, but often as syllables with rare last letters.
        usual = [
            c
            for c in usual
            if c < "가" or (ord(c) - ord("가")) % 28 in (0, 1, 4, 8, 16, 17, 19, 21)
        ]
        return len(letters) >= 3 and len(usual) >= 0.95 * len(letters)
    return len(usual) >= 0.8 * len(letters)
