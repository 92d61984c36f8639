"""Checks a study against the plugins and lays out its fits, before any long work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.names import match, unknown
from benchbench.core.results import Entrant, Setting
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Method, Scenario, resolve
from benchbench.plugins.registry import Registry
from benchbench.study.config.coercion import as_json, field_types
from benchbench.study.config.keys import Entry, Options, Request
from benchbench.study.plan import entrants, settings
from benchbench.study.plan.fingerprint import Fingerprint
from benchbench.study.plan.tasks import Contender, DataSource, Session, Task

DEFAULT_REPLICATES = 10


def method_fingerprint(registry: Registry, method: Method, params: Any, model: Any) -> Fingerprint:
    # A seed that the user fixed differs from the same seed as a default, which is replaced.
    fixed = sorted(key for key in {**method.params, **params} if key.endswith("random_state"))
    abilities = [method.many_curves, method.selects_curves]
    values = [model] if hasattr(model, "get_params") else [type(model), method.params, params]
    return Fingerprint(registry, method, resolve(method.estimator), *values, fixed, abilities)


def scenario_fingerprint(registry: Registry, scenario: Scenario) -> Fingerprint:
    return Fingerprint(registry, scenario, settings.design_class(scenario))


def metric_code(registry: Registry) -> dict[str, str]:
    return {
        name: Fingerprint(registry, metric, metric.function).digest[:10]
        for name, metric in registry.metrics.items()
    }


def unsuitable(method: Method, n_curves: int | None) -> str | None:
    """Why the method cannot take such data; None if it can."""
    if method.many_curves or n_curves in (None, 1):
        return None
    return f"{method.name} takes one curve for each sample, and this setting has {n_curves}"


@dataclass(frozen=True)
class Cell:
    """A row of the study, before it has results. `skip` says why no fit will be made."""

    task: Task
    label: str
    contender: Contender
    key: str
    skip: str | None

    @property
    def replay_id(self) -> str:
        """Free of the code's fingerprint, so that it survives the edit that mends a failure."""
        task = self.task
        return "fit" + digest(task.source.key, task.seed, task.replicate, self.label)[:10]


class Plan:
    """All that a study asks for. Making it refuses bad input."""

    def __init__(self, options: Options, requests: Sequence[Request]) -> None:
        self.options, self.registry = options, Registry(options.plugin_dir)
        self.session = Session(options.plugin_dir, metric_code(self.registry), options.timeout)
        self.settings: dict[str, Setting] = {}
        self.entrants: dict[str, Entrant] = {}
        self.sources: dict[str, DataSource] = {}
        # The labels that are run for each (setting, seed, number of replicates).
        self.blocks: dict[tuple[str, int, int], dict[str, None]] = {}
        self._contenders: dict[str, Contender] = {}
        self._models: dict[str, Any] = {}
        self._scenario_code: dict[str, str] = {}
        self._known: dict[str, tuple[str, int]] = {}

        self._refuse_unused_keys(requests)
        placed = [self._add_setting(request) for request in requests]
        lists = [self._entries(r, key) for r, (key, _) in zip(requests, placed, strict=True)]
        entrants.require_known(requests, list(chain(*lists)), self.registry)
        lists = [
            entrants.without(request.excluded, own, self.registry)
            for request, own in zip(requests, lists, strict=True)
        ]
        if not any(lists):
            raise InputError("exclude leaves no method to run; exclude fewer")
        labelled = iter(entrants.labelled(list(chain(*lists)), self.registry))
        for request, (key, natural), own in zip(requests, placed, lists, strict=True):
            block = (key, request.seed, request.replicates or natural)
            for entry in islice(labelled, len(own)):
                self.blocks.setdefault(block, {})[self._add_entrant(entry)] = None
        used = {key for key, _, _ in self.blocks}
        self.settings = {key: setting for key, setting in self.settings.items() if key in used}
        self.reference = options.reference and match("reference", options.reference, self.entrants)
        self.cells = list(self._cells())

    def notes(self) -> list[str]:
        """What the user should read before the work starts, each line once."""
        lines = [f"{where} failed to load: {why}" for where, why in self.registry.broken.items()]
        lines += [note for setting in self.settings.values() for note in setting.outline.notes]
        lines += [f"skipping {cell.label}: {cell.skip}" for cell in self.cells if cell.skip]
        return list(dict.fromkeys(lines))

    def tasks(self, keys: set[str]) -> list[Task]:
        """The work that gives these records, each replicate of all settings before the next.

        So the time left is estimated from a fair sample of the work.
        """
        tasks: dict[tuple[str, int, int], Task] = {}
        for cell in {cell.key: cell for cell in self.cells if cell.key in keys}.values():
            place = (cell.task.source.key, cell.task.seed, cell.task.replicate)
            if place not in tasks:
                tasks[place] = replace(cell.task, contenders=[])
            tasks[place].contenders.append(cell.contender)
        return sorted(tasks.values(), key=lambda task: task.replicate)

    def _keys_of(self, request: Request) -> Mapping[str, Any]:
        return field_types(settings.design_class(self.registry.scenario(request.scenario)))

    def _refuse_unused_keys(self, requests: Sequence[Request]) -> None:
        valid = dict.fromkeys(key for request in requests for key in self._keys_of(request))
        for key in (key for request in requests for key in request.shared_values):
            if key not in valid:
                names = "/".join(dict.fromkeys(request.scenario for request in requests))
                raise unknown(f"{names} key", str(key), valid)

    def _add_setting(self, request: Request) -> tuple[str, int]:
        """The setting's key, and its default number of replicates."""
        scenario, keys = self.registry.scenario(request.scenario), self._keys_of(request)
        shared = {key: value for key, value in request.shared_values.items() if key in keys}
        given = request.values | shared
        values = settings.all_values(scenario, given)
        asked = digest(scenario.name, as_json(values))
        if asked in self._known:
            return self._known[asked]
        design = settings.make_design(scenario, given)
        with settings.blaming(f"scenario '{scenario.name}'"):
            outline = design.outline()
            natural = design.natural_replicates
        key = settings.setting_key(scenario, design)
        if scenario.name not in self._scenario_code:
            self._scenario_code[scenario.name] = scenario_fingerprint(
                self.registry, scenario
            ).digest
        # A default that is no JSON value would not survive the saved config, so it stays a default.
        portable = {k: v for k, v in values.items() if k in given or _is_plain(v)}
        code = self._scenario_code[scenario.name]
        source = DataSource(key, scenario.name, as_json(settings.anchored(portable)), code)
        self.sources.setdefault(key, source)
        setting = Setting(scenario.name, as_json(values), scenario.description, outline)
        self.settings.setdefault(key, setting)
        self._known[asked] = key, natural or DEFAULT_REPLICATES
        return self._known[asked]

    def _entries(self, request: Request, key: str) -> list[Entry]:
        n_curves = self.settings[key].outline.n_curves
        names = self.registry.scenario(request.scenario).methods or [
            name for name, m in self.registry.methods.items() if not unsuitable(m, n_curves)
        ]
        entries = request.entries or [Entry(name) for name in names]
        return [entrants.with_params(entry, request.params, self.registry) for entry in entries]

    def _add_entrant(self, entry: Entry) -> str:
        label, method = str(entry.label), self.registry.method(entry.method)
        if label not in self.entrants:
            with settings.blaming(f"method '{method.name}'"):
                model = self.registry.make_method(method.name, **entry.params)
                adapter.seeded_clone(model, 0)
                code = method_fingerprint(self.registry, method, entry.params, model).digest
            self.entrants[label] = Entrant(method.name, entry.params, method.description)
            self._contenders[label] = Contender(method.name, entry.params, code)
            self._models[label] = model
        return label

    def _skip_reason(self, label: str, setting: Setting) -> str | None:
        method, model = self.registry.method(self.entrants[label].method), self._models[label]
        with settings.blaming(f"method '{method.name}'"):
            if reason := unsuitable(method, setting.outline.n_curves) or adapter.unavailable(model):
                return reason
        n = setting.outline.n_train
        for key, folds in adapter.parameters(model).items():
            if key.rpartition("__")[2] == "cv" and isinstance(folds, int) and n and n < folds:
                raise InputError(
                    f"{setting.simulation} has {n} training samples, fewer than the {folds} folds "
                    f"of {label}; add samples, leave that method out, or lower its `{key}`"
                )
        return None

    def _cells(self) -> Iterator[Cell]:
        seen = set()
        for (key, seed, replicates), labels in self.blocks.items():
            skips = {label: self._skip_reason(label, self.settings[key]) for label in labels}
            for replicate in range(replicates):
                task = Task(self.sources[key], seed, replicate)
                for label, skip in skips.items():
                    if (key, seed, replicate, label) not in seen:
                        seen.add((key, seed, replicate, label))
                        contender = self._contenders[label]
                        yield Cell(task, label, contender, task.key(contender), skip)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float)
