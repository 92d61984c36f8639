"""Checks a study against the plugins and lays out its fits, before any long work."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any

import cloudpickle
import numpy as np

from benchbench.core.digests import digest
from benchbench.core.errors import InputError
from benchbench.core.names import plain, unknown
from benchbench.core.results import Entrant, Setting
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Method, resolve
from benchbench.plugins.registry import BUILT_IN, Plugin, Registry
from benchbench.study.config.coercion import as_json, field_types
from benchbench.study.config.keys import Entry, Options, Request
from benchbench.study.plan import entrants, metric_choice, parameters, settings
from benchbench.study.plan.fingerprint import Fingerprint
from benchbench.study.plan.first_keys import first_codes
from benchbench.study.plan.tasks import Code, Contender, DataSource, Session, Task

DEFAULT_REPLICATES = 10
# Where `precision` decides, and `replicates` sets no limit.
_MOST_REPLICATES = 100


def method_code(registry: Registry, method: Method, params: Any, model: Any) -> Code:
    # A seed that the user fixed differs from the same seed as a default, which is replaced.
    fixed = sorted(key for key in {**method.params, **params} if key.endswith("random_state"))
    abilities = [method.many_curves, method.selects_curves]
    values = [model] if hasattr(model, "get_params") else [type(model), method.params, params]
    return Fingerprint(registry, method, resolve(method.estimator), *values, fixed, abilities).code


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
    # Its key in a store of the first release, if such a fit still holds.
    first_key: str | None

    @property
    def place(self) -> tuple[str, int, int, str]:
        """(setting, seed, replicate, label), which a row starts with."""
        return self.task.source.key, self.task.seed, self.task.replicate, self.label

    @property
    def keys(self) -> list[str]:
        return [self.key, self.first_key] if self.first_key else [self.key]

    @property
    def replay_id(self) -> str:
        """Free of the code's fingerprint, so that it survives the edit that mends a failure."""
        return "fit" + digest(*self.place)[:10]


class Plan:
    """All that a study asks for. Making it refuses bad input."""

    def __init__(
        self,
        options: Options,
        requests: Sequence[Request],
        own_params: Sequence[str] = (),
        given: Mapping[str, Plugin] | None = None,
        data_only: bool = False,
    ) -> None:
        self.options, given = options, given or {}
        loaders = {origin: partial(given.__getitem__, origin) for origin in given}
        with np.errstate(**np.geterr()), warnings.catch_warnings():  # as they were before loading
            self.registry = Registry(options.plugin_dir, loaders)
        # What the paths that plugins read may be relative to.
        self.anchors = [os.getcwd(), str(options.plugin_dir) if options.plugin_dir else None]
        self.metrics, self.lead = metric_choice.chosen_metrics(options, self.registry)
        self.session = Session(
            options.plugin_dir,
            {name: metric_choice.metric_code(self.registry, m) for name, m in self.metrics.items()},
            options.timeout,
            options.keep,
            {origin: _pickled(origin, plugin) for origin, plugin in given.items()},
        )
        self.settings: dict[str, Setting] = {}
        self.entrants: dict[str, Entrant] = {}
        self.sources: dict[str, DataSource] = {}
        # The labels that are run for each (setting, seed, number of replicates).
        self.blocks: dict[tuple[str, int, int], dict[str, None]] = {}
        self._contenders: dict[str, Contender] = {}
        self._models: dict[str, Any] = {}
        self._scenario_code: dict[str, Code] = {}
        self._known: dict[str, tuple[str, int]] = {}

        self._refuse_unused_keys(requests)
        placed = [self._add_setting(request) for request in requests]
        if data_only:  # the methods may be gone, as a notebook's are
            return
        lists = [self._entries(r, key) for r, (key, _) in zip(requests, placed, strict=True)]
        entrants.require_known(requests, list(chain(*lists)), own_params, self.registry)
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
        self.cells = list(self._cells())
        self.refitted = {label for name in options.refit for label in self._labels_of(name)}

    def notes(self) -> list[str]:
        """What the user should read before the work starts, each line once."""
        lines = [f"{where} failed to load: {why}" for where, why in self.registry.broken.items()]
        lines += self.registry.notices
        for outline in (setting.outline for setting in self.settings.values()):
            lines += [*outline.notes, *(f"warning: {doubt}" for doubt in outline.warnings)]
        lines += [f"skipping {cell.label}: {cell.skip}" for cell in self.cells if cell.skip]
        return list(dict.fromkeys(lines))

    def remarks(self) -> list[str]:
        """What a reader of the report must know of the study's make-up."""
        lines = list(self.registry.notices)
        tested = (key for key, setting in self.settings.items() if setting.outline.n_covariates)
        labels = {label: None for key in tested for label in self._labels_in(key)}
        if blind := [label for label in labels if not adapter.uses_covariates(self._models[label])]:
            lines.append(
                f"Fitted without the covariates, which they cannot use: {', '.join(blind)}."
            )
        if self.options.common_random_numbers and len(self.settings) > 1:
            lines.append("A scenario's settings share their random numbers, so errors are linked.")
        return lines

    def check_parameters(self, cells: Sequence[Cell]) -> None:
        """Try the built-in methods of these cells that the study has given parameters."""
        for label, cell in {cell.label: cell for cell in reversed(cells)}.items():
            keys = cell.contender.params.keys() - {"preprocess"}
            if keys and cell.contender.code.origin == BUILT_IN:
                params = {key: cell.contender.params[key] for key in keys}
                model = self.registry.make_method(cell.contender.method, **params)
                outline = self.settings[cell.task.source.key].outline
                parameters.check_by_trial(label, model, keys, outline)

    def _labels_in(self, setting: str) -> Iterator[str]:
        return chain(*(labels for (key, _, _), labels in self.blocks.items() if key == setting))

    def _labels_of(self, name: str) -> list[str]:
        """By a label, or by the name of the method behind it."""
        names = {
            label: [label, entrant.method, entrants.short_name(entrant.method, self.registry)]
            for label, entrant in self.entrants.items()
        }
        if not (labels := [label for label in names if plain(name) in map(plain, names[label])]):
            raise unknown("method in refit", name, self.entrants)
        return labels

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
        key = stream = identity = settings.setting_key(scenario, design)
        if self.options.common_random_numbers:  # other data, so another key
            key, stream = digest(identity, "common"), digest(scenario.name)
        if scenario.name not in self._scenario_code:
            found = Fingerprint(self.registry, scenario, settings.design_class(scenario))
            self._scenario_code[scenario.name] = found.code
        # A default that is no JSON value would not survive the saved config, so it stays a default.
        portable = {k: v for k, v in values.items() if k in given or _is_plain(v)}
        portable, code = as_json(settings.anchored(portable)), self._scenario_code[scenario.name]
        source = DataSource(key, scenario.name, portable, code, stream, identity)
        self.sources.setdefault(key, source)
        setting = Setting(scenario.name, as_json(values), scenario.description, outline)
        self.settings.setdefault(key, setting)
        if self.options.precision and not outline.fixed_split:
            natural = _MOST_REPLICATES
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
                parameters.check_declared(label, model)
                code = method_code(self.registry, method, entry.params, model)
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
            firsts = {label: self._first_codes(key, self._contenders[label]) for label in labels}
            for replicate in range(replicates):
                task = Task(self.sources[key], seed, replicate)
                for label, skip in skips.items():
                    if (key, seed, replicate, label) not in seen:
                        seen.add((key, seed, replicate, label))
                        contender, then = self._contenders[label], firsts[label]
                        first = then and task.key_by(then[0], contender.method, then[1])
                        yield Cell(task, label, contender, task.key(contender), skip, first)

    def _first_codes(self, key: str, contender: Contender) -> tuple[str, str] | None:
        if {self.sources[key].code.origin, contender.code.origin} != {BUILT_IN}:
            return None  # the first release did not record what a plugin read
        return first_codes(self.settings[key], contender.method, contender.params)


def _pickled(origin: str, plugin: Plugin) -> bytes:
    try:
        return bytes(cloudpickle.dumps(plugin))
    except Exception as error:
        raise InputError(
            f"{origin} cannot be sent to a worker ({error}); let it open files and connections "
            "inside its own functions"
        ) from None


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float)
