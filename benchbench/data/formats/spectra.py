"""The files of spectrometers: JCAMP-DX, Bruker OPUS and Galactic SPC."""

import io
import logging
import re
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.data.formats.signatures import binary_file, library
from benchbench.data.formats.storage import reading, require_bytes, require_values

# OPUS keeps the result of a measurement beside the raw spectra that it was computed from.
_OPUS_RESULTS = ("a", "logr", "atr", "km", "t", "r", "ra", "e", "pas", "sm")
_REPEAT = re.compile(r"([@A-Ia-i%J-Rj-r][\d.]*)([S-Zs])(\d*)")


@dataclass(frozen=True, eq=False)
class Spectrum:
    grid: Array
    values: Array
    # What the values are, such as absorbance.
    quantity: str
    title: str = ""


def is_jcamp(text: str) -> bool:
    return bool(re.match(r"\s*(\$\$.*\n\s*)*##", text[:2000])) and bool(
        re.search(r"(?im)^\s*##(XYDATA|XYPOINTS|PEAK ?TABLE|NTUPLES)\s*=\s*[(\w]", text)
    )


def read_jcamp(path: Path, text: str) -> list[Spectrum]:
    """A spectrum for each block. The library gets tidy lines, and its result is checked."""
    import jcamp

    text = re.sub(r"(?m)^[ \t]+|\$\$.*", "", text)
    blocks = re.split(r"(?im)^(?=##TITLE\s*=)", text)
    spectra, total = [], 0
    with reading(path, "a JCAMP-DX file"):
        for block in blocks:
            if not (found := re.search(r"(?im)^##(XYDATA|XYPOINTS)\s*=(.*)\n([^#]*)", block)):
                continue
            labels = re.findall(r"(?m)^##([^=\n]*)=(.*)", block[: found.start()])
            facts = {re.sub(r"[\W_]", "", key).upper(): value.strip() for key, value in labels}
            even = "++" in found[2]
            size = int(float(facts["NPOINTS"])) if even else found[3].count(",")
            require_values(path, total := total + size)
            keys = ("FIRSTX", "LASTX", "XFACTOR", "YFACTOR")
            lines = [f"##{key}={facts[key]}" for key in keys if key in facts]
            lines += [f"##NPOINTS={size}", "##XYDATA=" + ("(X++(Y..Y))" if even else "(XY..XY)")]
            lines += _even_lines(found[3], size) if even else _pair_lines(found[3])
            with redirect_stdout(io.StringIO()) as complaints:
                parsed = jcamp.read(lines)
            grid, values = parsed["x"], parsed["y"]
            # Some programs end the table with a zero in place of the last check value.
            if re.search(r"Y-Check(?!.* is 0\.0\.\s*\Z)", complaints.getvalue()):
                raise ValueError("a line does not begin with the value that the last one ended on")
            if len(values) != len(grid) or len(grid) != float(facts.get("NPOINTS", len(grid))):
                raise ValueError(f"{len(values)} values for {facts.get('NPOINTS')} points")
            spectra.append(Spectrum(grid, values, facts.get("YUNITS", ""), facts.get("TITLE", "")))
    if not spectra:
        raise InputError(
            f"{path} is a JCAMP-DX file of peaks or n-tuples, without a spectrum in XYDATA or "
            "XYPOINTS; export it as text"
        )
    return spectra


def _even_lines(table: str, size: int) -> list[str]:
    """With repeat counts written out: the library knows only those of one digit after a step."""
    left = size

    def repeated(found: re.Match[str]) -> str:
        nonlocal left
        count = int(f"{'STUVWXYZs'.index(found[2]) + 1}{found[3]}")
        if (left := left - count + 1) < 0:
            raise ValueError("a value is repeated more often than there are points")
        return found[1] * count

    table = _REPEAT.sub(repeated, table)
    if re.search("[@A-DF-Ra-df-r%]", table):  # then E is a digit, which it would take for a power
        table = table.replace("E", "+5").replace("e", "-5")
    return table.splitlines()


def _pair_lines(table: str) -> list[str]:
    """As `x y`. Some programs write a decimal comma, and then a space after the comma between."""
    if re.search(r"\d,\d+, +[-\d]", table) and "." not in table:
        table = re.sub(r",(?=\d)", ".", table)
    return [" ".join(re.findall(r"[^\s,;]+", line)) for line in table.splitlines()]


def read_opus(path: Path) -> list[Spectrum]:
    from brukeropus import OPUSFile

    require_bytes(path, path.stat().st_size)
    with reading(path, "a Bruker OPUS file"), redirect_stdout(io.StringIO()):
        file = OPUSFile(str(path))
        key = next((key for key in _OPUS_RESULTS if key in file.all_data_keys), None)
        if key is None:
            raise binary_file(path, "Bruker OPUS, but with no spectrum in it")
        block = getattr(file, key)
        return _checked(path, [Spectrum(block.x, y, block.label) for y in np.atleast_2d(block.y)])


def read_spc(path: Path) -> list[Spectrum]:
    spc_io = library("spc_io", path, "a Galactic SPC file")
    require_bytes(path, path.stat().st_size)
    logging.getLogger("spc_io").setLevel(logging.ERROR)  # it remarks on padding
    with reading(path, "a Galactic SPC file"):
        data = bytearray(path.read_bytes())
        data[248:252] = bytes(4)  # the place of the log, which is not used and often malformed
        if not data[0] & 0x04:  # one spectrum: the count and its own exponent may be left blank
            data[24:28] = (1).to_bytes(4, "little")
        raw = spc_io.SpcRaw.from_bytes_io(io.BytesIO(data))
        head, spectra = raw.main_header, []
        for sub in raw.subs:
            if not head.ftflgs.TMULTI:
                sub.header.subexp = head.fexp
            grid: Any = raw.xarray if sub.xarray is None else sub.xarray
            if grid is None:
                grid = np.linspace(head.ffirst, head.flast, len(sub.yarray))
            spectra.append(Spectrum(np.array(grid), np.array(sub.yarray), str(head.fytype)))
        return _checked(path, spectra)


def _checked(path: Path, spectra: list[Spectrum]) -> list[Spectrum]:
    require_values(path, sum(len(spectrum.values) for spectrum in spectra))
    if not spectra or any(not 0 < len(s.values) == len(s.grid) for s in spectra):
        raise ValueError("it has not as many values as points")
    return spectra
