"""`Results` kept whole in the output folder, as JSON lines: a header, then a line for each row."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

from benchbench.core.design import KnownRecord, Outline, Published
from benchbench.core.errors import InputError
from benchbench.core.results import Entrant, Results, Row, Setting, Status

ARCHIVE = "results.jsonl"
_FORMAT, _VERSION = "benchbench results", 2
# Format 1 has only the first three, and the others keep their defaults.
_PLAIN_FIELDS = (
    *("metrics", "runs", "reference"),
    *("alpha", "metric", "higher_is_better", "notes", "partial"),
)


def write_archive(results: Results, folder: Path) -> None:
    """Replace the folder's archive in one step, so that a full disk leaves the old one whole."""
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "rows": len(results.rows),
        "settings": {key: _setting_record(setting) for key, setting in results.settings.items()},
        "entrants": {label: asdict(entrant) for label, entrant in results.entrants.items()},
    } | {name: getattr(results, name) for name in _PLAIN_FIELDS}
    encode = json.JSONEncoder(separators=(",", ":"), default=_plain).encode
    partial = folder / f".{ARCHIVE}.{os.getpid()}"
    try:
        with partial.open("w", encoding="utf-8", newline="\n") as file:
            file.write(encode(header) + "\n")
            for row in results.rows:
                record = {k: v for k, v in vars(row).items() if v or isinstance(v, int | float)}
                file.write(encode(record | {"method": row.method}) + "\n")
        partial.replace(folder / ARCHIVE)
    finally:
        partial.unlink(missing_ok=True)


def _setting_record(setting: Setting) -> dict[str, Any]:
    return vars(setting) | {"outline": asdict(setting.outline)}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def read_archive(folder: Path) -> Results:
    """The results that `write_archive` left in the folder."""
    path = folder / ARCHIVE
    if not path.is_file():
        raise InputError(_absence(folder))
    line_number = 1
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
            if header["format"] != _FORMAT:
                raise ValueError
            if header["version"] > _VERSION:
                raise InputError(
                    f"{path} has format version {header['version']}, but this benchbench reads "
                    f"up to {_VERSION}; upgrade benchbench"
                )
            results = _without_rows(header)
            for line in file:
                line_number += 1
                if line.strip():
                    results.rows.append(_row(json.loads(line), results))
            if len(results.rows) < header["rows"]:
                raise ValueError
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); check its permissions") from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is damaged or cut short at line {line_number}; "
            "copy it again, or rerun the study to write it anew"
        ) from None
    return results


def _absence(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder} is not a folder; give the output folder of a study"
    if (folder / "results.csv").exists():
        return (
            f"{folder} has results.csv but not {ARCHIVE}, which reports are built from; "
            "copy that file too, or rerun the study, which refits nothing that is in its store"
        )
    return f"{folder} has no {ARCHIVE}; give the output folder of a study"


def _without_rows(header: dict[str, Any]) -> Results:
    settings = {}
    for key, record in header["settings"].items():
        outline = record["outline"]
        outline["notes"] = tuple(outline["notes"])
        outline["warnings"] = tuple(outline.get("warnings", ()))
        outline["records"] = tuple(KnownRecord(**known) for known in outline.get("records", ()))
        outline["published"] = {name: Published(**v) for name, v in outline["published"].items()}
        settings[key] = Setting(**record | {"outline": Outline(**outline)})
    entrants = {label: Entrant(**record) for label, record in header["entrants"].items()}
    names = _PLAIN_FIELDS[:3] if header["version"] == 1 else _PLAIN_FIELDS
    results = Results([], settings, entrants, **{name: header[name] for name in names})
    if not (0 < results.alpha < 1 and isinstance(results.metric, str)):
        raise ValueError
    return results


def _row(record: dict[str, Any], results: Results) -> Row:
    row = Row(**record)
    if not (
        row.setting in results.settings
        and row.method in results.entrants
        and row.status in get_args(Status)
        and isinstance(row.seed, int)
        and isinstance(row.replicate, int)
        and isinstance(row.run, int | None)
        and all(isinstance(number, float | int) for number in row.signature or ())
        and all(isinstance(v, float | int | None) for v in (row.fit_seconds, *row.metrics.values()))
    ):
        raise ValueError
    return row
