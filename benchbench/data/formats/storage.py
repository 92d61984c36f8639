"""Finding, opening and fingerprinting files, within the size limits."""

import bz2
import glob
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchbench.core.digests import file_digest
from benchbench.core.errors import InputError

MAX_BYTES = 2 * 10**9
MAX_VALUES = 200 * 10**6
MAX_FILES = 50_000

DATA_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".dpt", ".prn", ".asc"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".mat", ".npz", ".npy", ".rda", ".rdata", ".rds"),
    *(".jdx", ".dx", ".jcm", ".spc", ".parquet", ".arff", ".ts"),
}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz"}
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def require_bytes(source: object, size: int, limit: int | None = None) -> None:
    limit = MAX_BYTES if limit is None else limit
    if size > limit:
        raise InputError(
            f"{source} holds more than the limit of {limit / 1e6:,.0f} MB, unpacked; "
            "keep fewer samples or points in it"
        )


def require_values(source: object, count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(
            f"{source} comes to {count:,} values, over the limit of {MAX_VALUES:,}; "
            "keep fewer samples or points"
        )


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises for a damaged file into one line."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).strip()
        cause = (cause or type(error).__name__).splitlines()[0][:120]
        raise InputError(
            f"{path} is damaged or is not {kind} ({cause}); save or copy it again"
        ) from None


def open_zip(path: Path, limit: int | None = None) -> zipfile.ZipFile:
    """The archive, if it is small enough. zipfile never unpacks more than an entry declares."""
    archive = zipfile.ZipFile(path)
    try:
        require_bytes(path, sum(entry.file_size for entry in archive.infolist()), limit)
    except InputError:
        archive.close()
        raise
    return archive


def content(path: Path) -> bytes:
    """The bytes of a file, unpacked if it is in gzip, bzip2 or xz form."""
    with reading(path, "a data file"):
        require_bytes(path, path.stat().st_size)
        with path.open("rb") as file:
            start = file.read(8)
        opener = next((o for magic, o in _UNPACKERS.items() if start.startswith(magic)), None)
        if opener is None:
            return path.read_bytes()
        with opener(path) as file:
            size = 0
            while piece := file.read(2**24):  # measured first, so that a refusal costs no memory
                size += len(piece)
                require_bytes(path, size)
            file.seek(0)
            return bytes(file.read())


def stem(path: Path) -> str:
    """A file's name without the suffixes of its format; other dots belong to the name."""
    for suffixes in (_PACKED_SUFFIXES, DATA_SUFFIXES):
        if path.suffix.lower() in suffixes:
            path = path.with_suffix("")
    return path.name


def find_files(patterns: Iterable[str | Path]) -> list[Path]:
    """The files named, those that a pattern matches, and all under a folder."""
    files: dict[Path, Path] = {}
    for pattern in patterns:
        path = Path(pattern).expanduser()
        found = [path] if path.exists() else _in_order(map(Path, glob.iglob(str(path))))
        if not found:
            raise InputError(f"there is no file {pattern}; check the path")
        for item in found:
            inside = _in_order(_files_under(item)) if item.is_dir() else [item]
            if not inside:
                raise InputError(f"the folder {item} is empty; check the path")
            files.update({file.resolve(): file for file in inside})
    return list(files.values())


def is_hidden(path: Path) -> bool:
    return path.name.startswith((".", "~$", "__MACOSX"))


def _files_under(folder: Path) -> Iterator[Path]:
    """A hidden or linked folder is not entered but listed, so that the user hears of it."""
    with reading(folder, "a folder"):
        paths = list(folder.iterdir())
    for path in paths:
        if path.is_dir() and not path.is_symlink() and not is_hidden(path):
            yield from _files_under(path)
        else:
            yield path


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """Sorted as people count: roi2 before roi10."""
    found = []
    for path in paths:
        found.append(path)
        if len(found) > MAX_FILES:
            raise InputError(f"more than {MAX_FILES:,} files near {path}; name fewer")
    return sorted(found, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(20), str(p)))


def digest(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with reading(path, "a file"):
        return file_digest(path)


def stamps(paths: Iterable[Path]) -> tuple[tuple[Path, int, int], ...]:
    """Each file with its size and time of change, to key what is remembered of it."""
    facts = ((path, path.stat() if path.exists() else path.lstat()) for path in paths)
    return tuple((path, stat.st_size, stat.st_mtime_ns) for path, stat in facts)
