"""Reads `key=value` arguments with Hydra's parser."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import yaml
from hydra.core.override_parser import overrides_parser, overrides_visitor, types
from hydra.errors import HydraException
from omegaconf import OmegaConf

from benchbench.core.errors import InputError

if sys.flags.optimize:  # Hydra's parser advances inside `assert`, which -O strips
    _source = inspect.getsource(overrides_visitor)
    exec(compile(_source, overrides_visitor.__file__, "exec", optimize=0), vars(overrides_visitor))
    vars(overrides_parser)["HydraOverrideVisitor"] = overrides_visitor.HydraOverrideVisitor


@dataclass(frozen=True)
class Override:
    """One argument. A sweep has several values, and `~key` has none."""

    text: str
    key: str
    values: list[Any]

    @property
    def is_for_hydra(self) -> bool:
        return self.key.startswith(("hydra.", "hydra/"))


def read_override(text: str, multirun: bool, options: Callable[[str], list[str]]) -> Override:
    """`options` lists a config group, for `glob`."""
    if "=" not in text and not text.startswith("~"):
        raise InputError(f"cannot read '{text}'; write key=value, with no spaces unless quoted")
    try:
        parsed = overrides_parser.OverridesParser.create().parse_overrides([text])[0]
    except HydraException:
        return _beyond_the_grammar(text, multirun)
    key, sweep = parsed.key_or_group, parsed.value()
    if parsed.is_delete():
        return Override(text, key, [])
    if not parsed.is_sweep_override():
        return Override(text, key, [sweep])
    if not multirun:
        raise InputError(
            f"{text} has several values; add -m to sweep over them, or write a list as "
            f"'{key}=[a,b]' and text as \"{key}='a,b'\""
        )
    if not parsed.is_discrete_sweep() and not isinstance(sweep, types.Glob):
        raise InputError(f"cannot sweep {text}; list the values, or use range(start,stop,step)")
    values: list[Any]
    if isinstance(sweep, types.Glob):
        values = sweep.filter(options(key))
    elif isinstance(sweep, types.RangeSweep):
        values = _decimal_range(sweep)
    else:
        choices = parsed.sweep_string_iterator()
        values = [read_override(f"key={each}", False, options).values[0] for each in choices]
    if not values:
        raise InputError(f"{text} has no values; give at least one")
    return Override(text, key, values)


def _decimal_range(sweep: Any) -> list[int | float]:
    """Hydra adds binary fractions, which gives 0.30000000000000004 and can overshoot the end."""
    ends = (sweep.start, sweep.stop, sweep.step)
    start, stop, step = (Decimal(repr(end)) for end in ends)
    if not step or not (count := (stop - start) / step).is_finite() or count > 100_000:
        raise InputError(f"range{ends} has no end in reach; give a larger step")
    kind = int if all(isinstance(end, int) for end in ends) else float
    return [kind(start + k * step) for k in range(int(count.to_integral_value("ROUND_CEILING")))]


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


def quoted(text: Any) -> str:
    """Text as a value in Hydra's grammar."""
    return types.QuotedString(str(text).replace("${", r"\${"), types.Quote.single).with_quotes()
