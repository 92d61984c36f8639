"""The process that draws replicates and fits methods. `supervisor.py` starts and watches it."""

import os
import pickle
import random
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from benchbench.core.design import Design, Replicate
from benchbench.core.digests import data_signature, file_digest, same_data
from benchbench.core.errors import InputError
from benchbench.core.evaluation import Evaluation
from benchbench.plugins import adapter
from benchbench.plugins.hooks import Metric
from benchbench.plugins.registry import BUILT_IN, Registry, one_line
from benchbench.plugins.scenario_checks import checked
from benchbench.study.execute import fit
from benchbench.study.execute.isolation import own_arithmetic, own_surroundings
from benchbench.study.execute.watch import Watch
from benchbench.study.plan import settings
from benchbench.study.plan.modules import module_file
from benchbench.study.plan.planning import unsuitable
from benchbench.study.plan.tasks import (
    Code,
    Contender,
    Record,
    Session,
    Task,
    data_seed,
    method_seed,
)
from benchbench.study.store.outputs import packed
from benchbench.study.store.records import OUTPUTS

_CHANGED = "{} changed while the study ran, or differs between machines; run the study again"


class Bench:
    """A worker's plugins. It fits nothing whose code differs from what the plan was keyed by."""

    def __init__(self, session: Session, watch: Watch | None = None) -> None:
        self._session, self._watch = session, watch or Watch()
        self._origins: set[str] = set()
        self._registry = Registry(only=())
        self._verified: dict[str, tuple[Any, ...]] = {}
        self._designs: dict[str, Design] = {}
        self._models: dict[tuple[str, str], Any] = {}
        self._warm: set[tuple[str, bool, bool]] = set()
        with own_arithmetic():
            for name, code in session.metrics.items():
                self._load(code, f"the metric {name}")
        self._metrics = {name: self._registry.metrics[name] for name in session.metrics}
        self._has_own_metrics = any(code.origin != BUILT_IN for code in session.metrics.values())

    def design(self, task: Task) -> Design:
        source = task.source
        if source.key not in self._designs:
            with self._running(source.code.origin != BUILT_IN):
                self._load(source.code, "its code")
            scenario = self._registry.scenario(source.scenario)
            with self._running(source.code.origin != BUILT_IN):
                design = settings.make_design(scenario, source.values)
                if settings.setting_key(scenario, design) != source.identity:
                    raise InputError(_CHANGED.format("its data"))
            if source.code.origin != BUILT_IN:  # it may read them by a compiled library
                for path in filter(os.path.isfile, _texts(source.values)):
                    self._watch.note("file", path)
            self._designs[source.key] = design
        return self._designs[source.key]

    def draw(self, task: Task) -> Replicate:
        design, stream = self.design(task), task.source.stream
        _seed_globally(method_seed(task.seed, stream, task.replicate, ""))
        with self._running(task.source.code.origin != BUILT_IN):
            return checked(design.replicate(data_seed(task.seed, stream), task.replicate))

    def model(self, contender: Contender) -> Any:
        key = contender.method, contender.code.digest
        self._load(contender.code, f"the code of {contender.method}")
        if key not in self._models:
            with self._watch.recording(contender.code.origin != BUILT_IN):
                self._models[key] = self._registry.make_method(contender.method, **contender.params)
        return self._models[key]

    def fit(
        self, task: Task, contender: Contender, data: Replicate, on_start: Callable[[], None]
    ) -> Record:
        """The record of a good or skipped fit; a failure is raised."""
        template, method = self.model(contender), self._registry.method(contender.method)
        if reason := unsuitable(method, data.X_train.n_curves):
            return task.record(contender, "skipped", reason)
        setting = {"name": task.source.scenario, **task.source.values}
        context: dict[str, Any] = {"method": method.name, "parameters": contender.params}
        context |= {"setting": setting, "replicate": task.replicate}
        if rescored := self._rescored(task, contender, data, context, on_start):
            return rescored
        seed = method_seed(task.seed, task.source.stream, task.replicate, method.name)
        model = adapter.seeded_clone(template, seed, {**method.params, **contender.params})
        trusted = contender.code.origin == BUILT_IN
        warm_up_seconds = self._warm_up(method.name, data) if trusted else 0.0
        _seed_globally(seed)
        on_start()
        with self._running(not trusted):
            evaluation, times = fit.evaluate(model, method, data, trusted)
        evaluation = replace(evaluation, **context)
        record: Record = (
            task.record(contender, "ok") | times | self._measured(evaluation, self._metrics)
        )
        record |= {"warm_up_seconds": warm_up_seconds, "details": fit.details_of(evaluation)}
        if keep := self._session.keep:
            record[OUTPUTS] = packed(evaluation, keep)
            record |= {"outputs_size": len(record[OUTPUTS]), "kept": keep}
        return record

    def _rescored(
        self,
        task: Task,
        contender: Contender,
        data: Replicate,
        context: dict[str, Any],
        on_start: Callable[[], None],
    ) -> Record | None:
        """The lacking metrics from a stored fit's outputs; None if it must be fitted after all."""
        kept = contender.kept
        if kept is None or not same_data(kept.signature, data_signature(data)):
            return None
        on_start()
        metrics = {name: self._metrics[name] for name in kept.lacking}
        try:
            measured = self._measured(fit.from_outputs(kept.path, data, context), metrics)
        except (fit.NeedsModel, InputError):
            return None
        return task.record(contender, "ok") | measured | {"rescored": True}

    def _measured(self, evaluation: Evaluation, metrics: dict[str, Metric]) -> Record:
        with self._running(self._has_own_metrics):
            values = fit.measure(evaluation, metrics)
        codes = self._session.metric_code
        return {"metrics": values, "metric_code": {name: codes[name] for name in metrics}}

    def _warm_up(self, method: str, data: Replicate) -> float:
        # Compiled code is specialised to the layout of its arrays.
        layout, start = (method, data.X_train.n_curves > 1, data.Y_train.shape[1] > 1), time.time()
        if layout not in self._warm:
            self._warm.add(layout)
            fit.warm_up(adapter.seeded_clone(self._registry.make_method(method), 0), data)
        return round(time.time() - start, 3)

    @contextmanager
    def _running(self, is_users_code: bool) -> Iterator[None]:
        with ExitStack() as stack:
            if is_users_code:
                stack.enter_context(own_surroundings())
                stack.enter_context(self._watch.recording())
            yield

    def _load(self, code: Code, what: str) -> None:
        """Only the plugins that this process runs are imported: each brings state and inputs."""
        if code.origin != BUILT_IN:
            self._watch.follow(code.followed)
            for package in code.packages:
                self._watch.note("package", package)
        if code.origin not in (BUILT_IN, *self._origins):
            self._origins.add(code.origin)
            given = {
                key: partial(pickle.loads, value) for key, value in self._session.given.items()
            }
            with self._watch.recording():
                self._registry = Registry(self._session.plugin_dir, given, self._origins)
        if code.origin in self._registry.broken:
            raise InputError(f"{code.origin} failed to load: {self._registry.broken[code.origin]}")
        self._verify(code, what)

    def _verify(self, code: Code, what: str) -> None:
        """Modules are loaded once, but a script or a data file may be read by each fit."""
        try:
            stamps = tuple(os.stat(path).st_mtime_ns for path in code.files)
            if self._verified.get(code.digest) == stamps:
                return
            expected = [(Path(path), content) for path, content in code.files.items()]
            if code.digest not in self._verified:
                found = ((module_file(name), content) for name, content in code.modules.items())
                expected += [(path, content) for path, content in found if path]
            is_same = all(file_digest(path) == content for path, content in expected)
        except OSError:
            is_same = False
        if not is_same:
            raise InputError(_CHANGED.format(what))
        self._verified[code.digest] = stamps


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def _seed_globally(seed: int) -> None:
    """For plugins that draw from the global generators."""
    random.seed(seed)
    np.random.seed(seed)


class Server:
    """Answers the supervisor's requests, each with one message after any notices."""

    def __init__(self, session: Session, send: Callable[..., None], watch: Watch) -> None:
        self._bench, self._send, self._watch = Bench(session, watch), send, watch
        self._data: Replicate | None = None

    def draw(self, task: Task, copy_to: str | None) -> None:
        """The data stay for this process's fits, and are written to a file for the others'."""
        self._data = None
        try:
            self._bench.design(task)
            self._send("started")
            self._data = self._bench.draw(task)
            if copy_to:
                with open(copy_to, "wb") as file:
                    cloudpickle.dump(self._data, file)
            facts = {"signature": data_signature(self._data), "inputs": self._watch.inputs()}
        except (Exception, SystemExit) as error:
            self._send("failed", one_line(error))
        else:
            self._send("done", facts)

    def fit(self, task: Task, contender: Contender, data_file: str | None) -> None:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                with warnings.catch_warnings(action="ignore"):  # of imports, and seen in planning
                    self._bench.model(contender)
                data = self._received(task, data_file) if data_file else self._data
                assert data is not None
                record = self._bench.fit(task, contender, data, lambda: self._send("started"))
            except (Exception, SystemExit) as error:
                record = task.record(contender, "failed", one_line(error)[:2000])
                record["is_refusal"] = isinstance(error, ValueError | TypeError)
        texts: Sequence[str] = [one_line(w.message)[:500] for w in caught]  # type: ignore[arg-type]
        record |= {"warnings": list(dict.fromkeys(texts))[:20], "inputs": self._watch.inputs()}
        self._send("done", record)

    def _received(self, task: Task, path: str) -> Replicate:
        try:
            with open(path, "rb") as file:
                return checked(pickle.load(file))
        except ImportError:  # the scenario has a subclass of its own, and is not loaded here
            self._bench.design(task)
            with open(path, "rb") as file:
                return checked(pickle.load(file))


def serve(inbox: Any, outbox: Any) -> None:
    """Read a session and then requests, until the parent closes the pipe."""

    def send(kind: str, content: Any = None) -> None:
        pickle.dump((kind, content), outbox)
        outbox.flush()

    session, watch = pickle.load(inbox), Watch()
    watch.install()
    try:
        server = Server(session, send, watch)
    except InputError as error:
        send("failed", str(error))
        return
    send("done")
    while inbox.peek(1):
        action, *arguments = pickle.load(inbox)
        getattr(server, action)(*arguments)
