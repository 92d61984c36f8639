"""A running `Rscript` that answers requests. It is kept, as loading packages takes seconds."""

import atexit
import math
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchbench.core.errors import InputError

_BRIDGE = Path(__file__).with_name("bridge.R")


class RError(RuntimeError):
    """The script raised an error, or R ended."""


def r_literal(value: Any) -> str:
    """R code for the value. Numbers are exact, and text cannot be taken for code."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if not math.isfinite(value):
            return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[str(value)]
        if 0 < abs(value) < 2.0**-900:  # R misreads the smallest numbers
            return f"({(value * 2.0**200).hex()} * 2^-200)"
        return float(value).hex()
    if isinstance(value, str | Path):
        return f"intToUtf8(c({','.join(str(ord(letter)) for letter in str(value))}))"
    if isinstance(value, Mapping):
        names = r_literal([str(key) for key in value]) if value else "NULL"
        return f"structure(list({','.join(map(r_literal, value.values()))}), names={names})"
    if isinstance(value, Sequence):
        kinds = {float if type(item) is int else type(item) for item in value}
        maker = "c" if kinds in ({float}, {bool}, {str}) else "list"
        return f"{maker}({','.join(map(r_literal, value))})"
    raise InputError(f"R cannot take a {type(value).__name__}; pass numbers, text or lists of them")


def _lines(content: bytes) -> list[str]:
    return content.decode(errors="replace").splitlines()


class _Process:
    def __init__(self) -> None:
        self._mark = f"benchbench-{secrets.token_hex(8)}"
        try:
            self._child = subprocess.Popen(
                ["Rscript", str(_BRIDGE), self._mark],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise InputError(f"Rscript does not start ({error.strerror}); install R") from None
        atexit.register(self.close)

    def has_ended(self) -> bool:
        return self._child.poll() is not None

    def serve(self, folder: Path) -> None:
        """Wait for the answer, and pass on what the script prints meanwhile."""
        assert self._child.stdin and self._child.stdout
        printed: deque[str] = deque(maxlen=3)
        try:
            with suppress(BrokenPipeError):  # reported below
                self._child.stdin.write(bytes(folder) + b"\n")
                self._child.stdin.flush()
            for line in self._child.stdout:
                text, mark, _ = line.decode(errors="replace").partition(self._mark)
                sys.stderr.write(text)
                if mark:
                    return
                printed.append(text.strip())
        except BaseException:  # its answer would be taken for that of the next request
            self._child.kill()
            self.close()
            raise
        self.close()
        code = self._child.returncode
        raise RError(f"R ended with exit code {code}: {' '.join(printed)}".rstrip(": "))

    def close(self) -> None:
        atexit.unregister(self.close)
        with suppress(subprocess.TimeoutExpired, ValueError):
            self._child.communicate(timeout=2)
        self._child.kill()
        self._child.wait()


# One for each script, as attached packages hide each other's functions. A fork needs its own.
_processes: dict[tuple[int, str], _Process] = {}
_lock = threading.Lock()


def ask(request: Mapping[str, Any], files: Mapping[str, Any]) -> dict[str, bytes]:
    """The files of R's answer, by name. R's warnings and error are raised here."""
    with _lock, tempfile.TemporaryDirectory(prefix="benchbench-r-") as name:
        folder, place = Path(name), (os.getpid(), request["script"])
        sent = {"request": r_literal(request).encode(), **files}
        for key, content in sent.items():
            (folder / key).write_bytes(content)
        if place not in _processes or _processes[place].has_ended():
            _processes[place] = _Process()
        _processes[place].serve(folder)
        answer = {p.name: p.read_bytes() for p in folder.iterdir() if p.name not in sent}
    for kind, _, touched in (line.partition(" ") for line in _lines(answer["touched"])):
        if not touched.startswith(name):
            sys.audit("benchbench.input", kind, touched)
    for text in _lines(answer["warnings"]):
        warnings.warn(f"R: {text}", stacklevel=2)
    if "error" in answer:
        raise RError(" ".join(_lines(answer["error"])))
    return answer


def package_version(name: str) -> str | None:
    """None where R or the package is missing."""
    if not shutil.which("Rscript"):
        return None
    answer = ask({"action": "versions", "script": "", "packages": [name]}, {})
    return _lines(answer["versions"])[0].partition(" ")[2] or None


@dataclass(frozen=True)
class Inspection:
    """What R can tell of a script without running it."""

    # What this machine lacks to run it.
    lacking: str | None = None
    syntax_error: str | None = None
    # The defaults of fit's own arguments, with _ for the dots in their names; None if not known.
    parameters: dict[str, str] | None = None
    takes_covariates: bool = False


def inspect_script(script: str, packages: Sequence[str]) -> Inspection:
    if not shutil.which("Rscript"):
        return Inspection("R is not installed (no Rscript on the PATH)")
    try:
        answer = ask({"action": "inspect", "script": script, "packages": packages}, {})
    except RError as error:
        return Inspection(syntax_error=str(error))
    missing = _lines(answer["missing"])
    lacking = f"R lacks the package{'s' * (len(missing) > 1)} {', '.join(missing)}"
    parameters, pairs = None, []
    if "formals" in answer:
        pairs = [line.partition("=")[::2] for line in _lines(answer["formals"])]
        parameters = {
            name if name == "..." else name.replace(".", "_"): default
            for name, default in [pair for pair in pairs if pair[0] not in ("grids", "covariates")][
                2:
            ]
        }
    return Inspection(lacking if missing else None, None, parameters, "covariates" in dict(pairs))
