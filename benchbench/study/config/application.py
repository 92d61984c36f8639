"""benchbench as a Hydra application, which leaves a user's own undisturbed."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.errors import ConfigCompositionException, HydraException
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from benchbench.core.errors import InputError
from benchbench.study.config.overrides import quoted

_SHIPPED = Path(str(files("benchbench.conf")))
_ROOT = "benchbench_study"
_lock = threading.RLock()


@contextmanager
def one_line_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeError) as error:
        text = str(error) or str(error.__cause__)
        text = re.split(r"Config search path|full_key|\nSee https", text)[0]
        raise InputError(f"bad config: {' '.join(text.split())}") from None


class Application:
    """The primary config is the user's file over conf/config.yaml, with `folder` searched too."""

    def __init__(self, folder: Path | None, file: Path | None) -> None:
        if folder and not folder.is_dir():
            raise InputError(f"there is no config folder '{folder}'; check --config-dir")
        self._file = file
        self._folders = [path.absolute() for path in (folder, file and file.parent) if path]
        self.own = _load(file) if file else OmegaConf.create()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Hydra keeps its state in singletons, so those of a caller are set aside meanwhile."""
        kinds, instances = (GlobalHydra, HydraConfig, JobRuntime, VersionBase), Singleton._instances
        with _lock:
            callers: Any = {kind: instances.pop(kind) for kind in kinds if kind in instances}
            try:
                with hydra.initialize_config_module("benchbench.conf", "benchbench", "1.3"):
                    yield
            finally:
                for kind in kinds:
                    instances.pop(kind, None)
                instances.update(callers)

    def options(self, group: str) -> list[str]:
        """The files of a config group."""
        folders = (folder / group for folder in (_SHIPPED, *self._folders) if group)
        return sorted({path.stem for folder in folders for path in folder.glob("*.yaml")})

    def compose(self, overrides: Sequence[str], alone: bool = False) -> DictConfig:
        """With the `hydra` node. `alone` leaves out the user's file."""
        # A config may add the group `simulation` or override it; Hydra needs to know which.
        try:
            self._store_root([{"simulation": None}], alone)
            config = hydra.compose(_ROOT, list(overrides), True)
        except ConfigCompositionException as error:
            if "Multiple values for simulation" not in str(error):
                raise
            self._store_root([], alone)
            config = hydra.compose(_ROOT, list(overrides), True)
        for group, name in config.hydra.runtime.choices.items():
            self._refuse_shadowed(f"{group}/{name}.yaml")
        return config

    def show_info(self, topic: str, overrides: Sequence[str]) -> None:
        self.compose(overrides)
        _hydra().show_info(topic, _ROOT, list(overrides))

    def launch(self, job: Callable[[int], None], count: int, overrides: Sequence[str]) -> None:
        """Run jobs 0, 1, ... with the launcher that `overrides` configure."""
        with self.running():
            self.compose(overrides)
            swept = [*overrides, "++hydra.sweeper.params=null", f"+job=range({count})"]
            _hydra().multirun(_ROOT, lambda config: job(config.job), swept, False)

    def _store_root(self, groups: list[Any], alone: bool) -> None:
        root: Any = {} if alone else OmegaConf.to_container(self.own)
        defaults = root.pop("defaults", None) or []
        if {"config", "/config"} & set(map(str, defaults)):
            self._refuse_shadowed("config.yaml")
        defaults = [entry for entry in defaults if entry not in ("config", "/config")]
        root["defaults"] = ["config", *groups, *defaults] + ["_self_"] * ("_self_" not in defaults)
        node = root.setdefault("hydra", {})
        node["searchpath"] = [*(f"file://{f}" for f in self._folders), *node.get("searchpath", [])]
        ConfigStore.instance().store(_ROOT, root)

    def _refuse_shadowed(self, name: str) -> None:
        for own in (folder / name for folder in self._folders if (_SHIPPED / name).exists()):
            if own.exists() and not any(
                map(own.samefile, [_SHIPPED / name, self._file or _SHIPPED])
            ):
                raise InputError(
                    f"Hydra would ignore '{own}' for the built-in of that name; rename it"
                )


def _hydra() -> Any:
    return GlobalHydra.instance().hydra


def _load(file: Path) -> DictConfig:
    if not file.is_file():
        raise InputError(f"there is no config file '{file}'; check its path")
    if not isinstance(content := OmegaConf.load(file), DictConfig):
        raise InputError(f"'{file}' must hold `key: value` lines, not a list")
    if "defaults" in content and not OmegaConf.is_list(content.defaults):
        raise InputError(f"`defaults` in '{file}' must be a list; start each entry with `- `")
    raw: Any = OmegaConf.to_container(content)
    if isinstance(raw.get("simulation"), str):
        content.simulation = {"name": raw["simulation"]}
    return content


def launcher_folders(output: Path) -> list[str]:
    return [f"hydra.sweep.dir={quoted(output / 'hydra')}", "hydra.output_subdir=null"]
