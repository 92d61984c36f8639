"""Reads `key=value` arguments in Hydra's grammar."""

from dataclasses import dataclass
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Transformer
from hydra.errors import HydraException
from omegaconf import OmegaConf

from benchbench.core.errors import InputError


@dataclass(frozen=True)
class Override:
    """One argument. A sweep has several values, and `~key` has none."""

    text: str
    key: str
    values: list[Any]

    @property
    def is_for_hydra(self) -> bool:
        return self.key.startswith(("hydra.", "hydra/"))


def read_override(text: str, multirun: bool) -> Override:
    if "=" not in text and not text.startswith("~"):
        raise InputError(f"cannot read '{text}'; write key=value, with no spaces unless quoted")
    try:
        parsed = OverridesParser.create().parse_overrides([text])[0]
    except HydraException:
        return _beyond_the_grammar(text, multirun)
    key = parsed.key_or_group
    if parsed.is_delete():
        return Override(text, key, [])
    if not parsed.is_sweep_override():
        return Override(text, key, [parsed.value()])
    if not multirun:
        raise InputError(
            f"{text} has several values; add -m to sweep over them, or write a list as "
            f"'{key}=[a,b]' and text as \"{key}='a,b'\""
        )
    if not parsed.is_discrete_sweep():
        raise InputError(f"cannot sweep {text}; list the values, or use range(start,stop,step)")
    texts = parsed.sweep_iterator(Transformer.encode) if parsed.is_range_sweep() else None
    values = (
        list(texts)
        if texts
        else [
            read_override(f"key={value}", False).values[0]
            for value in parsed.sweep_string_iterator()
        ]
    )
    if not values:
        raise InputError(f"{text} has no values; give at least one")
    return Override(text, key, values)


def _beyond_the_grammar(text: str, multirun: bool) -> Override:
    """Hydra wants quotes around accents and brackets, which names of files and columns have."""
    key, _, value = text.lstrip("+").partition("=")
    is_collection = value.startswith(("[", "{"))
    is_key = all(part.replace("-", "_").isidentifier() for part in key.split("."))
    if is_key and is_collection:
        try:
            return Override(text, key, [OmegaConf.to_container(OmegaConf.create(value))])
        except (yaml.YAMLError, ValueError):
            pass
    elif is_key and not value.startswith(("'", '"')) and not (multirun and "," in value):
        return Override(text, key, [value])
    raise InputError(
        f"cannot read '{text}'; close each bracket, and put text with unusual signs in quotes, "
        "as in \"key=['a (b)',c]\""
    )
