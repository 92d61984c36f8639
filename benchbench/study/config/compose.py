"""From a study's arguments to one plain config for each point of its sweep.

Hydra composes the files, once for each choice of groups. Values are then set on that config
directly: composing anew for each point would cost most of a rerun, and names of methods and
columns hold signs that Hydra's overrides cannot.
"""

import copy
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.plugins.registry import Registry
from benchbench.study.config.application import Application, launcher_folders, one_line_errors
from benchbench.study.config.arguments import Arguments
from benchbench.study.config.coercion import as_json
from benchbench.study.config.edits import add_methods, holder_of, mapping, overrule_parts, set_key
from benchbench.study.config.overrides import Override, quoted, read_override

# These change how a study runs, not what it finds, so they leave its default folder as it is.
_INCIDENTAL = ("jobs", "timeout", "store", "scheduler", "replay", "refit")
# A user's folder of such a name is no config group.
_NO_GROUPS = ("output", "store", "plugin_dir", "methods", "metrics", "params", "scenarios")
_NARROWING = re.compile(r"methods|simulation|scenarios.*")

Point = list[tuple[Override, Any]]
# Runs jobs 0, 1, ... up to a count with Hydra's launcher, which logs under a folder.
Launch = Callable[[Callable[[int], None], int, Path], None]


@dataclass(frozen=True)
class Composed:
    configs: list[dict[str, Any]]
    # The names under `params` that must be in the study. An experiment's need not, once narrowed.
    own_params: list[str]
    launch: Launch | None


def compose(arguments: Arguments, info: str | None = None) -> Composed:
    """Layers, each over the last: the defaults, the file, groups such as experiments, values."""
    with one_line_errors():
        application = Application(arguments.folder, arguments.file)
        with application.running():
            composer = _Composer(application, arguments)
            if info:
                application.show_info(info, composer.hydra_overrides(composer.points[0]))
            configs = [] if info else list(map(composer.config, composer.points))
            for_hydra = composer.hydra_overrides(composer.points[0])

    def launch(job: Callable[[int], None], count: int, output: Path) -> None:
        application.launch(job, count, [*for_hydra, *launcher_folders(output)])

    return Composed(configs, composer.own_params(), launch if composer.has_launcher else None)


class _Composer:
    def __init__(self, application: Application, arguments: Arguments) -> None:
        self._application, self._arguments = application, arguments
        self._compose = cache(application.compose)
        typed = [read_override(text, True, self._choices) for text in arguments.overrides]
        self._for_hydra = [override for override in typed if override.is_for_hydra]
        given = [Override(key, key, [value]) for key, value in arguments.values.items()]
        typed = [override for override in typed if not override.is_for_hydra]
        node = self._base([(o, o.values[0]) for o in typed + given if o.values]).hydra
        if not node.sweeper._target_.endswith("BasicSweeper"):
            raise InputError("a study sweeps a grid; leave hydra/sweeper at its default")
        self.has_launcher = not node.launcher._target_.endswith("BasicLauncher")
        self._multirun = arguments.multirun or getattr(node.mode, "name", "") == "MULTIRUN"
        swept = (node.sweeper.params or {}) if self._multirun else {}
        texts = [f"{key}={values}" for key, values in swept.items()] + [o.text for o in typed]
        read = [read_override(text, self._multirun, self._choices) for text in texts]
        self._by_key = {override.key: override for override in read + given}
        sweeps = [override for override in self._by_key.values() if override.values]
        self.points: list[Point] = [
            list(zip(sweeps, values, strict=True))
            for values in product(*(o.values for o in sweeps))
        ]

    def hydra_overrides(self, point: Point) -> tuple[str, ...]:
        """Those that set Hydra's own keys, or choose a file from a config group."""
        texts = [override.text for override in self._for_hydra]
        listed = (
            self._compose(()).hydra.runtime.choices if "defaults" in self._application.own else {}
        )
        for override, value in point:
            key = override.key
            if key == "simulation":
                texts += ["~simulation"] if listed.get(key) and isinstance(value, str) else []
            elif options := self._options(key):
                names = value if isinstance(value, list) else [value]
                chosen = ",".join(quoted(match(key, str(name), options)) for name in names)
                chosen = chosen if len(names) == 1 else f"[{chosen}]"
                texts.append(f"{'' if key in listed else '+'}{key}={chosen}")
        return tuple(texts)

    def config(self, point: Point) -> dict[str, Any]:
        base = self._base(point)
        raw: Any = OmegaConf.to_container(OmegaConf.masked_copy(base, list(set(base) - {"hydra"})))
        if not isinstance(raw["simulation"], dict):
            raw["simulation"] = {"name": raw["simulation"]}
        # The whole before its parts.
        for override, value in sorted(point, key=lambda pair: pair[0].key.count(".")):
            key = override.key
            if key == "methods" and re.match(r"\+\w", override.text) and add_methods(raw, value):
                continue
            if key in ("methods", "replicates", "seed"):
                value = overrule_parts(raw, key, value)
            elif key == "simulation" and not isinstance(value, dict):
                value = self._preset(str(value))
            elif key != "simulation" and self._options(key):
                continue
            set_key(raw, key, copy.deepcopy(value))
        for key in (key for key, override in self._by_key.items() if not override.values):
            holder, last = holder_of(raw, key)
            del holder[match("key", last, holder)]
        return self._resolved(raw, base, point)

    def own_params(self) -> list[str]:
        raw: dict[str, Any] = {}
        if not any(_NARROWING.fullmatch(key) for key in self._by_key):
            raw["params"] = mapping(OmegaConf.to_container(self._application.own)).get("params")
        for key, override in self._by_key.items():
            if key.partition(".")[0] == "params" and override.values:
                set_key(raw, key, copy.deepcopy(override.values[0]))
        return list(mapping(raw.get("params")))

    def _base(self, point: Point) -> DictConfig:
        return self._compose(self.hydra_overrides(point))

    def _options(self, group: str) -> list[str]:
        return [] if group in _NO_GROUPS else self._application.options(group)

    def _choices(self, group: str) -> list[str]:
        """For `glob`. A scenario is a choice of `simulation` even without a file."""
        if group != "simulation":
            return self._options(group)
        named = (re.fullmatch(r"\+*plugin_dir=(.+)", text) for text in self._arguments.overrides)
        folder = self._arguments.values.get("plugin_dir") or self._application.own.get("plugin_dir")
        for found in filter(None, named):
            folder = read_override(found[0], False, self._options).values[0]
        return sorted({*self._options(group), *Registry(folder).scenarios})

    def _preset(self, name: str) -> Any:
        """The file of this name in the group `simulation`; a scenario needs none."""
        if name not in self._options("simulation"):
            return {"name": name}
        found = self._compose((f"simulation={quoted(name)}",), True).simulation
        return {"name": name} | mapping(OmegaConf.to_container(found))

    def _resolved(self, raw: dict[str, Any], base: DictConfig, point: Point) -> dict[str, Any]:
        """With `${...}` filled in, and the output folder named."""
        config = OmegaConf.create(raw)
        folders = self._hydra_folders(base)
        if folders or "${" in str(raw):  # copying Hydra's node is slow
            config.hydra = base.hydra
            with read_write(config.hydra), open_dict(config.hydra):
                typed = [override.text for override, _ in point]
                config.hydra.overrides.task = typed
                config.hydra.job.override_dirname = ",".join(sorted(typed))
            HydraConfig.instance().set_config(config)
        own = {key: config[key] for key in raw}
        resolved = {
            key: OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
            if OmegaConf.is_config(value)
            else value
            for key, value in own.items()
        }
        typed_folder = any(o.key in ("hydra.run.dir", "hydra.sweep.dir") for o in self._for_hydra)
        if folders and (
            not resolved.get("output") or (typed_folder and "output" not in self._by_key)
        ):
            resolved["output"] = OmegaConf.select(config, folders[0])
        return resolved | {"output": resolved.get("output") or self._default_output()}

    def _hydra_folders(self, base: DictConfig) -> list[str]:
        """Which of Hydra's keys for the output folder the user has set, the most apt first."""
        kinds = {"run": "outputs/${now:%Y-%m-%d}/", "sweep": "multirun/${now:%Y-%m-%d}/"}
        changed = [
            f"hydra.{kind}.dir"
            for kind, default in kinds.items()
            if mapping(OmegaConf.to_container(base.hydra[kind]))["dir"]
            != default + "${now:%H-%M-%S}"
        ]
        return changed[::-1] if self._multirun else changed

    def _default_output(self) -> str:
        """The same folder for the same command, and no other study's."""
        given, file = self._by_key, self._arguments.file
        naming = "experiment" if "experiment" in given else "simulation"
        names = [file.stem] if file else []
        names += given[naming].values if naming in given else []
        names = [name.get("name", "study") if isinstance(name, dict) else name for name in names]
        stem = re.sub(r"[^\w.-]", "_", "-".join(map(str, names)))[:80] or "study"
        rest = {
            key: as_json(override.values)
            for key, override in given.items()
            if key not in _INCIDENTAL and (key != naming or any(map(mapping, override.values)))
        }
        return f"reports/{stem}-{digest(rest)[:6]}" if rest else f"reports/{stem}"
