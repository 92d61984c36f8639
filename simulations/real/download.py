"""Verified copies of the pinned files, from a mirror, the user's cache or their host."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import url2pathname

from benchbench.core.digests import file_digest
from benchbench.core.errors import InputError
from benchbench.data.formats.storage import open_zip

from .entries import Entry

MIRROR = "BENCHBENCH_MIRROR"
HOST = "https://raw.githubusercontent.com"
_PATIENCE = 30  # seconds of silence from a server


class _WrongContent(Exception):
    pass


def fetch(entry: Entry) -> list[Path]:
    """The set's files on this machine, each with the pinned content."""
    return [
        _fetch(entry, f"{entry.source}/{path}".lstrip("/"), sha256)
        for path, sha256 in entry.files.items()
    ]


def _fetch(entry: Entry, place: str, sha256: str) -> Path:
    """`place` is the file's path under the host, a mirror and the cache alike."""
    mirror = os.environ.get(MIRROR, "").strip()
    folder = _folder(mirror)
    if folder is not None and _is_intact(folder / place, sha256):
        return folder / place
    import pooch

    cached = Path(pooch.os_cache("benchbench")) / place
    if _is_intact(cached, sha256):
        return cached
    origin = entry.archive or f"{HOST}/{place}"
    if folder is not None:
        fault = "differs from the pinned file" if (folder / place).is_file() else "is absent"
        raise InputError(
            f"{folder / place}, under {MIRROR}, {fault}; {'unzip' if entry.archive else 'copy'} "
            f"{origin} there, or unset {MIRROR} to download it"
        )
    address = f"{mirror.rstrip('/')}/{place}" if mirror else origin
    try:
        _download(address, cached, sha256, packed=address == entry.archive)
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # failures of the network have no number
            raise InputError(
                f"could not save {address} as {cached} ({error.strerror}); make room or allow "
                f"writing there, or set {MIRROR} to a folder that holds {place}"
            ) from None
        raise InputError(
            f"could not download the {entry.name} data from {address} ({_cause(error)}); "
            f"try again, or set {MIRROR} to a folder or URL that holds {place}"
        ) from None
    return cached


def _folder(mirror: str) -> Path | None:
    if mirror.lower().startswith("file:"):
        return Path(url2pathname(urlsplit(mirror).path))
    return Path(mirror).expanduser() if mirror and "://" not in mirror else None


def _is_intact(path: Path, sha256: str) -> bool:
    try:
        return file_digest(path) == sha256
    except OSError:
        return False


def _download(address: str, target: Path, sha256: str, packed: bool) -> None:
    """Only a whole, verified file gets the target's name, so workers may fetch at once."""
    import pooch

    target.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=target.parent) as folder:
        file = Path(folder, "download")
        pooch.HTTPDownloader(timeout=_PATIENCE, chunk_size=2**16)(address, str(file), None)
        if packed:
            with open_zip(file) as archive:
                file = Path(archive.extract(target.name, folder))
        if file_digest(file) != sha256:
            raise _WrongContent
        if not _is_intact(target, sha256):  # Windows cannot replace a file that another reads
            file.replace(target)


def _cause(error: Exception) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        return f"HTTP {response.status_code}"
    kind = type(error).__name__
    return {
        "_WrongContent": "what came has the wrong SHA-256",
        "ChunkedEncodingError": "the transfer was cut off",
        "ConnectionError": "no connection",
        "ConnectTimeout": "no answer",
        "ReadTimeout": "no answer",
        "BadZipFile": "what came is not a zip archive",
        "KeyError": "the archive lacks the file",
    }.get(kind, kind)
