"""What a fit read besides its data and its imports, and whether all that is still the same."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchbench.core.digests import digest, file_digest
from benchbench.plugins.r.process import package_version
from benchbench.study.plan.modules import installation_records, package_home

# A kind, a name and the state that it was in. The kinds are those of `state_of`.
Input = tuple[str, str, str]
ABSENT = "absent"
_PATHS = ("file", "presence", "folder", "tree")
_NAMES = {"package": "the package ", "R": "the R package ", "variable": "the variable "}


def state_of(kind: str, name: str) -> str:
    if kind == "variable":  # only a digest, as it may be a secret
        return digest(os.environ[name])[:10] if name in os.environ else ABSENT
    if kind == "package":
        return _package_state(name)
    if kind == "R":
        return package_version(name) or ABSENT
    try:
        if kind == "folder":
            return digest(sorted(set(os.listdir(name)) - {"__pycache__"}))
        if kind == "tree" and os.path.isdir(name):
            return digest(sorted(os.path.relpath(path, name) for path in Path(name).rglob("*")))
        if kind == "file" and os.path.isfile(name):
            return file_digest(Path(name))[:20]
        return "present" if os.path.exists(name) else ABSENT
    except (OSError, ValueError):
        return ABSENT


def _package_state(name: str) -> str:
    """Its version and its Python files, which are alike on all platforms."""
    if (home := package_home(name)) is None:
        return ABSENT
    if not (records := installation_records(home)):
        paths = [home] if home.is_file() else sorted(home.rglob("*.py"))
        return digest(list(map(file_digest, paths)))
    lines = (line for record in records for line in record.read_text("utf-8").splitlines())
    hashes = sorted(line for line in lines if line.startswith(home.name) and ".py," in line)
    return f"{' '.join(record.parent.stem for record in records)} {digest(hashes)[:10]}"


class InputCheck:
    """Looks at each input once. `anchors` are the working folder and `plugin_dir`."""

    def __init__(self, anchors: Sequence[str | None]) -> None:
        self.anchors = list(anchors)
        self._states: dict[tuple[str, str], str] = {}

    def changed(self, inputs: Iterable[Input], then: Sequence[str | None]) -> str | None:
        """In words, the first that differs; `then` are the anchors of the run that read them."""
        for kind, name, state in inputs:
            names = self._places(name, then) if kind in _PATHS else [name]
            states = {self._state(kind, each) for each in names} - {ABSENT} or {ABSENT}
            # A machine that lacks an R package can still report the fits that another one made.
            if states != {state} and (kind, states) != ("R", {ABSENT}):
                return _NAMES.get(kind, "") + name
        return None

    def _places(self, path: str, then: Sequence[str | None]) -> list[str]:
        """In a project that was moved or copied, the file at the same relative place counts too."""
        places = [path]
        for old, new in zip(then, self.anchors, strict=False):
            if old and new and old != new and Path(path).drive == Path(old).drive:
                places.append(os.path.normpath(os.path.join(new, os.path.relpath(path, old))))
        return places

    def _state(self, kind: str, name: str) -> str:
        if (kind, name) not in self._states:
            self._states[kind, name] = state_of(kind, name)
        return self._states[kind, name]
