"""A file's format, told by its first bytes, since suffixes mislead."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from benchbench.core.errors import InputError

READABLE = {
    "mat": rb"MATLAB \d",
    "npy": rb"\x93NUMPY",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1\x15",
    "r": rb"RD[XAB]\d\n|X\n\0\0|A\n[23]\n\d+\n",
    "opus": rb"\n\n\xfe\xfe",
    # Its flags, its version, the technique and, a little further on, the number of spectra.
    "spc": rb"(?s).K[\0-\x1f].{21}..[\0-\x0f]\0",
}
_OTHERS = {
    "Bruker OPUS": READABLE["opus"],
    "Galactic SPC of the old or the big-endian kind": rb"(?s)[\0-\x1f\x80-\xff][LM]",
    "Thermo OMNIC": rb"Spectral (Data|Exte) File",
    "PerkinElmer": rb"PEPE",
    "Renishaw WiRE": rb"WDF1",
    "ASD FieldSpec": rb"ASD|as\d",
    "Avantes": rb"AVS\d\d",
    "JASCO": rb"L~S ",
    "HDF5": rb"\x89HDF",
    "NetCDF": rb"CDF[\x01\x02\x05]",
    "Arrow or Feather": rb"ARROW1|FEA1",
    "SQLite": rb"SQLite format",
    "SPSS": rb"\$FL[23]",
    "Stata": rb"<stata_dta>",
    "SAS": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*",
    "a Python pickle, which is never opened": rb"\x80[\x02-\x05]",
    "PDF": rb"%PDF",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II\*\0|MM\0\*",
    "WAV or another RIFF file": rb"RIFF",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "tar": rb"(?s).{257}ustar",
}
_CONTROLS = bytes({*range(1, 32)} - {*b"\t\n\x0b\x0c\r\x1a\x1b"})


def format_of(start: bytes) -> str | None:
    return next((name for name, form in READABLE.items() if re.match(form, start)), None)


def refuse_binary(path: Path, start: bytes) -> None:
    """Text may be padded with NUL, but has hardly any other control character."""
    controls = len(start) - len(start.translate(None, _CONTROLS))
    name = next((name for name, form in _OTHERS.items() if re.match(form, start)), None)
    empty = start.count(0) > 0.9 * len(start) and b"\n" not in start
    if controls > max(2, len(start) / 200) or empty or name == "PDF" or (name and b"\0" in start):
        raise binary_file(path, name)


def binary_file(path: Path, name: str | None) -> InputError:
    return InputError(
        f"{path} is a binary file{f' ({name})' if name else ''}, not a table that can be read; "
        "export it as text, such as CSV"
    )


def library(module: str, path: Path, kind: str) -> Any:
    """A reader from the extra `formats`."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise InputError(
            f"{path} is {kind}, which needs the extra `formats`; run pip install '.[formats]' "
            f"in benchbench's folder, or pip install {package}"
        ) from None
