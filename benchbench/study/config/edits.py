"""What a value on the command line does to a composed config."""

from typing import Any

from omegaconf import OmegaConf

from benchbench.core.errors import InputError
from benchbench.core.names import plain


def _parts(raw: dict[str, Any]) -> list[dict[str, Any]]:
    return [part for part in mapping(raw.get("scenarios")).values() if isinstance(part, dict)]


def add_methods(raw: dict[str, Any], value: Any) -> bool:
    """`+methods` extends the config's lists; False if a scenario has none to extend."""
    lists = [p["methods"] for p in (raw, *_parts(raw)) if isinstance(p.get("methods"), list)]
    if not isinstance(raw.get("methods"), list) and len(lists) < max(1, len(_parts(raw))):
        return False
    for entries in lists:
        entries += value if isinstance(value, list) else [value]
    return True


def overrule_parts(raw: dict[str, Any], key: str, value: Any) -> Any:
    """Let the command line's `key` hold for all scenarios. A method may be named by its label."""
    dropped = [part.pop(key, None) for part in _parts(raw)] + [raw.get(key)]
    if key != "methods" or value is None:
        return value
    entries = [e for own in dropped if isinstance(own, list) for e in own if isinstance(e, dict)]
    by_label = {plain(str(entry["label"])): entry for entry in entries if entry.get("label")}
    names = value if isinstance(value, list) else [value]
    return [by_label.get(plain(name), name) if isinstance(name, str) else name for name in names]


def mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def holder_of(raw: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
    """The mapping that holds a dotted key, made if need be, and the key's last part."""
    *path, last = key.split(".")
    if path[:1] == ["params"] and len(path) > 2:  # the dot belongs to the method's name
        path = ["params", "_".join(path[1:])]
    for step in path:
        if raw.get(step) is None:
            raw[step] = {}
        if step == "simulation" and isinstance(raw[step], str):
            raw[step] = {"name": raw[step]}
        if not isinstance(raw := raw[step], dict):
            raise InputError(f"cannot set {key}, as {step} has no keys; set {step} as a whole")
    return raw, last


def set_key(raw: dict[str, Any], key: str, value: Any) -> None:
    holder, last = holder_of(raw, key)
    if isinstance(value, dict) and isinstance(holder.get(last), dict):
        value = OmegaConf.to_container(OmegaConf.merge(holder[last], value))
    holder[last] = value
