"""From the command line to one plain config for each point of a sweep, composed by Hydra."""

import copy
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.names import match, plain
from benchbench.study.config.overrides import Override, read_override

SHIPPED = Path(str(files("benchbench.conf")))
# These change how a study runs, not what it finds, so they leave its default folder as it is.
_INCIDENTAL = ("jobs", "timeout", "store", "scheduler", "replay")


@dataclass(frozen=True)
class Composed:
    configs: list[dict[str, Any]]
    # Arguments that make Hydra compose the same `hydra` node, which holds the launcher.
    hydra_arguments: list[str]
    has_launcher: bool


@contextmanager
def one_line_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        text = str(error) or str(error.__cause__)
        text = re.split(r"Config search path|full_key|\nSee https", text)[0]
        raise InputError(f"bad config: {' '.join(text.split())}") from None


def compose(
    arguments: Sequence[str], multirun: bool, folder: Path | None, file: Path | None
) -> Composed:
    """Layers, each over the last: the defaults, `file`, groups such as experiments, values."""
    if folder and not folder.is_dir():
        raise InputError(f"there is no config folder '{folder}'; check --config-dir")
    with one_line_errors(), hydra.initialize_config_module("benchbench.conf", version_base="1.3"):
        composer = _Composer(folder or (file and file.parent), file)
        overrides = [read_override(text, multirun=True) for text in arguments]
        composer.fixed += [override.text for override in overrides if override.is_for_hydra]
        overrides = [override for override in overrides if not override.is_for_hydra]
        first = composer.groups([(o.key, o.values[0]) for o in overrides if o.values])
        settings = composer.base(first).hydra
        if not settings.sweeper._target_.endswith("BasicSweeper"):
            raise InputError("a study sweeps a grid; leave hydra/sweeper at its default")
        multirun = multirun or getattr(settings.mode, "name", "") == "MULTIRUN"
        swept = (settings.sweeper.params or {}) if multirun else {}
        texts = [f"{key}={values}" for key, values in swept.items()] + [o.text for o in overrides]
        by_key = {o.key: o for o in (read_override(text, multirun) for text in texts)}
        sweeps = [override for override in by_key.values() if override.values]
        removed = [key for key, override in by_key.items() if not override.values]
        configs = [
            composer.config(list(zip([o.key for o in sweeps], point, strict=True)), removed)
            for point in product(*(override.values for override in sweeps))
        ]
    output = _default_output(by_key, file)
    configs = [config | {"output": config.get("output") or output} for config in configs]
    has_launcher = not settings.launcher._target_.endswith("BasicLauncher")
    return Composed(configs, composer.fixed + list(first), has_launcher)


def _default_output(given: dict[str, Override], file: Path | None) -> str:
    """The same folder for the same command, and no other study's."""
    naming = "experiment" if "experiment" in given else "simulation"
    names = [file.stem] if file else []
    names += given[naming].values if naming in given else []
    stem = re.sub(r"[^\w.-]", "_", "-".join(map(str, names)))[:80] or "study"
    rest = {key: o.values for key, o in given.items() if key not in (naming, *_INCIDENTAL)}
    return f"reports/{stem}-{digest(rest)[:6]}" if rest else f"reports/{stem}"


def quoted(text: Any) -> str:
    """Text as a value in Hydra's grammar."""
    return QuotedString(str(text).replace("${", r"\${"), Quote.single).with_quotes()


class _Composer:
    """Asks Hydra once for each choice of groups; values are many, and quicker set directly."""

    def __init__(self, folder: Path | None, file: Path | None) -> None:
        self._folder = folder
        self._bases: dict[tuple[str, ...], DictConfig] = {}
        self._presets: dict[str, Any] = {}
        self._search = []
        if folder:
            self._search = [f"hydra.searchpath=[{quoted(f'file://{folder.absolute()}')}]"]
        self.fixed = list(self._search)
        if file:
            if not file.is_file():
                raise InputError(f"there is no config file '{file}'; check its path")
            if not isinstance(content := OmegaConf.load(file), DictConfig):
                raise InputError(f"'{file}' must hold `key: value` lines, not a list")
            if isinstance(content.get("simulation"), str):
                content.simulation = {"name": content.simulation}
            ConfigStore.instance().store("given", content, "_file", package="_global_")
            self.fixed.append("+_file=given")

    def groups(self, pairs: Sequence[tuple[str, Any]]) -> tuple[str, ...]:
        """The arguments among `pairs` that choose a file from a config group."""
        chosen = []
        for key, value in pairs:
            if key != "simulation" and (options := self._options(key)):
                names = value if isinstance(value, list) else [value]
                names = [self._unshadowed(key, match(key, str(name), options)) for name in names]
                listed = ",".join(map(quoted, names))
                chosen.append(f"+{key}={listed}" if len(names) == 1 else f"+{key}=[{listed}]")
        return tuple(chosen)

    def base(self, groups: tuple[str, ...]) -> DictConfig:
        if groups not in self._bases:
            self._bases[groups] = hydra.compose("config", [*self.fixed, *groups], True)
        return self._bases[groups]

    def config(self, pairs: list[tuple[str, Any]], removed: list[str]) -> dict[str, Any]:
        base = self.base(self.groups(pairs))
        raw: Any = OmegaConf.to_container(OmegaConf.masked_copy(base, list(set(base) - {"hydra"})))
        if not isinstance(raw["simulation"], dict):
            raw["simulation"] = {"name": raw["simulation"]}
        pairs = sorted(pairs, key=lambda pair: pair[0].count("."))  # the whole before its parts
        for key, value in pairs:
            if key in ("methods", "replicates", "seed"):
                value = _overrule_parts(raw, key, value)
            elif key == "simulation" and not isinstance(value, dict):
                value = raw["simulation"] | self._preset(str(value))
            elif self._options(key) and key != "simulation":
                continue
            _set(raw, key, copy.deepcopy(value))
        for key in removed:
            holder, last = _holder(raw, key)
            del holder[match("key", last, holder)]
        resolved: Any = OmegaConf.to_container(
            OmegaConf.create(raw), resolve=True, throw_on_missing=True
        )
        return dict(resolved)

    def _options(self, group: str) -> list[str]:
        folders = [folder / group for folder in (SHIPPED, self._folder) if folder and group]
        if group in ("output", "store", "plugin_dir", "methods", "params", "scenarios"):
            return []  # a user's folder of such a name is no config group
        return sorted({path.stem for folder in folders for path in folder.glob("*.yaml")})

    def _unshadowed(self, group: str, name: str) -> str:
        own, shipped = (f / group / f"{name}.yaml" for f in (self._folder or SHIPPED, SHIPPED))
        if own.exists() and shipped.exists() and not own.samefile(shipped):
            raise InputError(f"Hydra would ignore '{own}' for the built-in of that name; rename it")
        return name

    def _preset(self, name: str) -> Any:
        """The file of this name in the group `simulation`; a scenario needs none."""
        if name not in self._presets:
            self._presets[name] = {"name": name}
            if name in self._options("simulation"):
                choice = f"simulation={quoted(self._unshadowed('simulation', name))}"
                found = hydra.compose("config", [*self._search, choice]).simulation
                self._presets[name] |= OmegaConf.to_container(found)
        return self._presets[name]


def _overrule_parts(raw: dict[str, Any], key: str, value: Any) -> Any:
    """Let the command line's `key` hold for all scenarios. A method may be named by its label."""
    parts = [part for part in _mapping(raw.get("scenarios")).values() if isinstance(part, dict)]
    dropped = [part.pop(key, None) for part in parts] + [raw.get(key)]
    if key != "methods" or value is None:
        return value
    entries = [e for own in dropped if isinstance(own, list) for e in own if isinstance(e, dict)]
    by_label = {plain(str(entry["label"])): entry for entry in entries if entry.get("label")}
    names = value if isinstance(value, list) else [value]
    return [by_label.get(plain(name), name) if isinstance(name, str) else name for name in names]


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _holder(raw: dict[str, Any], key: str) -> tuple[dict[str, Any], str]:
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


def _set(raw: dict[str, Any], key: str, value: Any) -> None:
    holder, last = _holder(raw, key)
    if isinstance(value, dict) and isinstance(holder.get(last), dict):
        value = OmegaConf.to_container(OmegaConf.merge(holder[last], value))
    holder[last] = value
