"""Records what users' code reads in a worker: files, folders, variables and packages.

The record is of the whole process, and only grows. What one fit read and cached may serve the
next, which would otherwise seem to have read nothing.
"""

import os
import shlex
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from types import FrameType
from typing import Any

from benchbench.study.plan.modules import is_installed
from benchbench.study.store.inputs import ABSENT, Input, state_of

# Their versions are recorded with each run, and a change of theirs keeps the fits.
CORE = {"numpy", "scipy", "sklearn", "benchbench"}
_SYSTEM = ("/proc/", "/sys/", "/dev/", "/etc/", "/run/", "/usr/share/", "/usr/lib/", "/lib/")
_WRITES = os.O_WRONLY | os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_TRUNC
_OVERWRITES = os.O_WRONLY | os.O_TRUNC | os.O_EXCL


class Watch:
    """Hooks cannot be taken out again, so only a worker process installs them."""

    def __init__(self, followed: Iterable[str] = ()) -> None:
        self._followed = set(followed)
        self._is_on = False
        self._inside = threading.local()
        # Each input with its file's size and time when it was read, until its state is taken.
        self._fresh: dict[tuple[str, str], Any] = {}
        self._stamps: dict[tuple[str, str], Any] = {}
        self._inputs: dict[Input, None] = {}
        self._written: set[str] = set()
        self._roots = sorted({os.path.abspath(entry) for entry in sys.path}, key=len, reverse=True)
        self._scratch = os.path.join(tempfile.gettempdir(), "")

    def install(self) -> None:
        """Python has audit events for all but looking a file or a variable up."""
        sys.addaudithook(self._audited)
        for name in ("stat", "lstat"):
            plain = getattr(os, name)
            setattr(os, name, tapped := self._tapped(plain, "presence", 0))
            for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
                supported |= {tapped} if plain in supported else set()
        kind: Any = type(os.environ)
        kind.__getitem__ = self._tapped(kind.__getitem__, "variable", 1)

    def follow(self, paths: Iterable[str]) -> None:
        """These Python files are in a fingerprint already, if they are imported plainly."""
        self._followed.update(paths)

    @contextmanager
    def recording(self, is_on: bool = True) -> Iterator[None]:
        self._is_on = is_on
        try:
            yield
        finally:
            self._is_on = False

    def inputs(self) -> list[Input]:
        """All so far. Files are hashed here, so that it costs a fit no time."""
        for (kind, name), stamp in list(self._fresh.items()):
            if kind == "R":
                self._inputs[kind, *name.partition(" ")[::2]] = None
            elif kind == "variable" or (kind == "presence" and name not in self._written):
                self._inputs[kind, name, stamp] = None
            elif stamp is not None or name not in self._written:
                is_same = kind == "package" or stamp == _stamp(name)
                self._inputs[kind, name, state_of(kind, name) if is_same else "edited"] = None
        self._fresh.clear()
        return list(self._inputs)

    def note(self, kind: str, name: str) -> None:
        if kind == "package" and name in CORE:
            return
        if kind not in ("package", "variable", "R"):
            name = os.path.abspath(name)
            if name.startswith((self._scratch, *_SYSTEM)) or "__pycache__" in name:
                return
            if (owner := self._owner(name)) is not None:
                if owner and kind == "file":
                    self.note("package", owner)
                return
        if kind == "written":
            self._written.add(name)
        elif name not in self._written:
            is_cheap = kind in ("variable", "presence")
            stamp = state_of(kind, name) if is_cheap else _stamp(name)
            if self._stamps.get((kind, name), ABSENT * 2) != stamp:
                self._stamps[kind, name] = stamp
                self._fresh.setdefault((kind, name), stamp)

    def _owner(self, path: str) -> str | None:
        """The installed package that holds the path; "" for Python's and benchbench's own files."""
        for root in self._roots:
            if path.startswith(root + os.sep):
                top = path[len(root) + 1 :].partition(os.sep)[0]
                if _is_installed(root, top):
                    package = top.partition(".")[0]
                    is_own = package in sys.stdlib_module_names or root == _STANDARD
                    is_code = package.isidentifier() and not top.endswith(
                        ("-info", ".libs", ".pth")
                    )
                    return package if is_code and not is_own else ""
        return "" if path.startswith(_own_folders()) else None

    def _audited(self, event: str, details: tuple[Any, ...]) -> None:
        if self._is_on and event in _EVENTS:
            self._guarded(self._event, event, details)

    def _tapped(self, function: Callable[..., Any], kind: str, position: int) -> Any:
        @wraps(function)
        def tapped(*arguments: Any, **options: Any) -> Any:
            if self._is_on and len(arguments) > position and not options.get("dir_fd"):
                self._guarded(self._looked_up, kind, arguments[position])
            return function(*arguments, **options)

        return tapped

    def _guarded(self, handler: Callable[..., None], *arguments: Any) -> None:
        """Looking at an input raises events too; and no odd path may disturb the fit."""
        if not getattr(self._inside, "is_set", False):
            self._inside.is_set = True
            try:
                with suppress(OSError, TypeError, ValueError):
                    handler(*arguments, sys._getframe(2))
            finally:
                self._inside.is_set = False

    def _looked_up(self, kind: str, name: Any, frame: FrameType) -> None:
        """Only by the user's own code: libraries look up much that changes no number."""
        caller = next(
            (f for f in _stack(frame) if _is_importing(f) or not _is_standard(_module(f))), None
        )
        if caller and _is_foreign(caller):
            path = caller.f_code.co_filename
            if path in self._followed or self._owner(path) is None:
                self.note(kind, os.fsdecode(name))

    def _event(self, event: str, details: tuple[Any, ...], frame: FrameType) -> None:
        if event == "benchbench.input":
            self.note(*details)
            return
        above = []
        for caller in _stack(frame):
            if _is_foreign(caller):
                break
            above.append(caller)
        else:
            return
        is_import = any(map(_is_importing, above))
        is_by_name = any(f.f_code.co_name == "import_module" for f in above)
        for kind, name in _EVENTS[event](*details):
            if isinstance(name, str | bytes | os.PathLike):
                path = os.fsdecode(name)
                if is_import and (kind != "file" or (path in self._followed and not is_by_name)):
                    continue
                if kind == "written" or not any("linecache" in _module(f) for f in above):
                    self.note(kind, path)


def _opened(path: Any, mode: Any, flags: int) -> list[tuple[str, Any]]:
    read = [] if flags & _OVERWRITES else [("file", path)]
    return read + ([("written", path)] if flags & _WRITES else [])


def _existing(words: Any) -> list[tuple[str, Any]]:
    """Another program's reads cannot be seen, but the files on its command line can."""
    if isinstance(words, str | bytes):
        words = [words]
    texts = [os.fsdecode(word) for word in words]
    with suppress(ValueError):
        texts += [part for text in texts if " " in text for part in shlex.split(text)]
    return [("file", text) for text in texts if text != sys.executable and os.path.isfile(text)]


_EVENTS: dict[str, Callable[..., list[tuple[str, Any]]]] = {
    "benchbench.input": list,
    "open": _opened,
    "os.rename": lambda source, target, *rest: [("written", target)],
    "os.mkdir": lambda path, *rest: [] if os.path.isdir(path) else [("written", path)],
    "os.listdir": lambda path: [("folder", path or ".")],
    "os.scandir": lambda path: [("folder", path or ".")],
    # A module whose bytecode is cached is never opened.
    "exec": lambda code: _existing([getattr(code, "co_filename", "")]),
    "import": lambda module, path, *rest: [("file", path)],
    "ctypes.dlopen": lambda path: _existing([path]),
    "sqlite3.connect": lambda path: _existing([path]),
    "subprocess.Popen": lambda program, words, *rest: _existing(words),
    "os.system": _existing,
}
_STANDARD = sysconfig.get_path("stdlib")


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _is_standard(module: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names


def _is_importing(frame: FrameType) -> bool:
    """True in the import of a module by its name, as opposed to running a file by its path."""
    return frame.f_code.co_name == "_find_and_load" or "importlib.metadata" in _module(frame)


def _is_foreign(frame: FrameType) -> bool:
    module = _module(frame)
    is_start = frame.f_back is None  # the few lines that start a worker
    return not (is_start or _is_standard(module) or module.partition(".")[0] in CORE)


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


@cache
def _is_installed(root: str, top: str) -> bool:
    return is_installed(Path(root, top))


@cache
def _own_folders() -> tuple[str, ...]:
    """In a checkout, benchbench is in several folders."""
    names = ("benchbench", "benchbench.methods", "benchbench.simulations", "benchbench.conf")
    folders = (
        folder for name in names for folder in getattr(sys.modules.get(name), "__path__", [])
    )
    return tuple(os.path.join(folder, "") for folder in folders)
