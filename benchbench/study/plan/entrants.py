"""Gives each method in a study its parameters and a label of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.names import plain, unknown
from benchbench.plugins.registry import Registry
from benchbench.study.config.keys import Entry, Request


def with_params(entry: Entry, params: Mapping[str, Mapping[str, Any]], registry: Registry) -> Entry:
    """The entry with `params.METHOD` beneath its own parameters, and `params.LABEL` above."""
    method = registry.method(entry.method).name

    def under(*names: str) -> dict[str, Any]:
        groups = [group for key, group in params.items() if plain(key) in map(plain, names)]
        return {key: value for group in groups for key, value in group.items()}

    own = under(entry.label) if entry.label else {}
    return Entry(
        method, entry.label, under(method, short_name(method, registry)) | entry.params | own
    )


def short_name(method: str, registry: Registry) -> str:
    """A class that is named in full goes by the last part of its name."""
    return method if method in registry.methods else method.replace(":", ".").rpartition(".")[2]


def _names(entry: Entry, registry: Registry) -> list[str]:
    return [entry.method, short_name(entry.method, registry), entry.label or entry.method]


def require_known(
    requests: Sequence[Request],
    entries: Sequence[Entry],
    own_params: Sequence[str],
    registry: Registry,
) -> None:
    """Refuse a name in `params` or `exclude` that is neither a method nor a label.

    Those of `own_params` must also be in the study.
    """
    present = [name for entry in entries for name in _names(entry, registry)]
    known = set(map(plain, [*registry.methods, *present]))
    for request in requests:
        for key, given in ("params", request.params), ("exclude", request.excluded):
            for name in given:
                if plain(name) not in known:
                    raise unknown(f"method in {key}", name, [*registry.methods, *present])
    for name in own_params:
        if plain(name) not in map(plain, present):
            raise InputError(
                f"params.{name} is set, but {name} is not in the study; add it to methods, "
                "or leave its parameters out"
            )


def without(excluded: Sequence[str], entries: Sequence[Entry], registry: Registry) -> list[Entry]:
    unwanted = set(map(plain, excluded))
    return [e for e in entries if unwanted.isdisjoint(map(plain, _names(e, registry)))]


def labelled(entries: Sequence[Entry], registry: Registry) -> list[Entry]:
    """The entries, each with its final label. Namesakes show the parameters that differ."""
    stems = [entry.label or short_name(entry.method, registry) for entry in entries]
    namesakes: dict[str, dict[str, Entry]] = {}
    for stem, entry in zip(stems, entries, strict=True):
        namesakes.setdefault(stem, {})[digest(entry.method, entry.params)] = entry
    owners: dict[str, str] = {}
    result = []
    for stem, entry in zip(stems, entries, strict=True):
        others = namesakes[stem].values()
        differing = [
            f"{key}={_shown(value)}"
            for key, value in entry.params.items()
            if any(key not in o.params or digest(o.params[key]) != digest(value) for o in others)
        ]
        label = f"{stem}({', '.join(differing)})" if differing else stem
        identity = digest(entry.method, entry.params)
        if (
            any(o.method != entry.method for o in others)
            or owners.setdefault(label, identity) != identity
        ):
            raise InputError(
                f"two different methods are labelled '{stem}'; give each its own label"
            )
        result.append(replace(entry, label=label))
    return result


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_shown, value))}]"
    return str(value)
