"""The process that draws replicates and fits methods. `process.py` starts and watches it."""

import pickle
import random
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from benchbench.core.design import Design, Replicate
from benchbench.core.errors import InputError
from benchbench.plugins import adapter
from benchbench.plugins.registry import BUILT_IN, Registry, one_line
from benchbench.study.execute import fit
from benchbench.study.plan import planning as plan
from benchbench.study.plan import seeds, settings
from benchbench.study.plan.fingerprint import Fingerprint
from benchbench.study.plan.tasks import Contender, Session, Task
from benchbench.study.store.records import Record

_CHANGED = "{} changed while the study ran, or differs between machines; run the study again"


class Bench:
    """A worker's plugins. It fits nothing whose code differs from what the plan was keyed by."""

    def __init__(self, session: Session) -> None:
        self._session, self._registry = session, Registry(session.plugin_dir)
        if not session.metric_code.items() <= plan.metric_code(self._registry).items():
            raise InputError(_CHANGED.format("a metric"))
        self._metrics = {name: self._registry.metrics[name] for name in session.metric_code}
        self._designs: dict[str, Design] = {}
        self._scenario_code: dict[str, str] = {}
        self._models: dict[tuple[str, str], tuple[Any, Fingerprint]] = {}
        self._warm: set[tuple[str, bool, bool]] = set()

    def draw(self, task: Task) -> Replicate:
        source = task.source
        if source.key not in self._designs:
            scenario = self._registry.scenario(source.scenario)
            design = settings.make_design(scenario, source.values)
            if scenario.name not in self._scenario_code:
                code = plan.scenario_fingerprint(self._registry, scenario).digest
                self._scenario_code[scenario.name] = code
            found = settings.setting_key(scenario, design), self._scenario_code[scenario.name]
            if found != (source.key, source.code):
                raise InputError(_CHANGED.format("its code or data"))
            self._designs[source.key] = design
        _seed_globally(seeds.method_seed(task.seed, source.key, task.replicate, ""))
        seed = seeds.data_seed(task.seed, source.key)
        return fit.checked(self._designs[source.key].replicate(seed, task.replicate))

    def fit(
        self, task: Task, contender: Contender, data: Replicate, on_start: Callable[[], None]
    ) -> Record:
        """The record of a good or skipped fit; a failure is raised."""
        method = self._registry.method(contender.method)
        if reason := plan.unsuitable(method, data.X_train.n_curves):
            return task.record(contender, "skipped", reason)
        seed = seeds.method_seed(task.seed, task.source.key, task.replicate, method.name)
        model = adapter.seeded_clone(
            self._model(contender), seed, {**method.params, **contender.params}
        )
        trusted = self._registry.origin(method).text == BUILT_IN
        # Compiled code is specialised to the layout of its arrays.
        layout = (method.name, data.X_train.n_curves > 1, data.Y_train.shape[1] > 1)
        start = time.perf_counter()
        if trusted and layout not in self._warm:
            self._warm.add(layout)
            fit.warm_up(adapter.seeded_clone(self._registry.make_method(method.name), 0), data)
        warm_up_seconds = round(time.perf_counter() - start, 3)
        _seed_globally(seed)
        on_start()
        evaluation, times = fit.evaluate(model, method, data, trusted)
        return task.record(contender, "ok") | {
            "metrics": fit.measure(evaluation, self._metrics),
            "metric_code": self._session.metric_code,
            **times,
            "warm_up_seconds": warm_up_seconds,
            "details": fit.details_of(evaluation, task.replicate),
        }

    def _model(self, contender: Contender) -> Any:
        key = contender.method, contender.code
        if key not in self._models or not self._models[key][1].files_unchanged():
            method = self._registry.method(contender.method)
            model = self._registry.make_method(method.name, **contender.params)
            found = plan.method_fingerprint(self._registry, method, contender.params, model)
            if found.digest != contender.code:
                raise InputError(_CHANGED.format(f"the code of {method.name}"))
            self._models[key] = model, found
        return self._models[key][0]


def _seed_globally(seed: int) -> None:
    """For plugins that draw from the global generators."""
    random.seed(seed)
    np.random.seed(seed)


def work(bench: Bench, task: Task, send: Callable[..., None]) -> None:
    """Send a record for each fit, and say when the data is drawn and when a fit starts."""
    try:
        data = bench.draw(task)
    except (Exception, SystemExit) as error:
        message = f"scenario {task.source.scenario} gave no data: {one_line(error)}"
        for contender in task.contenders:
            send("record", task.record(contender, "failed", message))
        return
    send("drawn")
    for contender in task.contenders:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                record = bench.fit(task, contender, data, lambda: send("started"))
            except (Exception, SystemExit) as error:
                record = task.record(contender, "failed", one_line(error)[:2000])
        texts = dict.fromkeys(one_line(w.message)[:500] for w in caught)  # type: ignore[arg-type]
        send("record", record | {"warnings": list(texts)[:20]})


def serve(inbox: Any, outbox: Any) -> None:
    """Read a session and then tasks, until the parent closes the pipe."""

    def send(kind: str, content: Any = None) -> None:
        pickle.dump((kind, content), outbox)
        outbox.flush()

    try:
        bench = Bench(pickle.load(inbox))
    except InputError as error:
        send("refused", str(error))
        return
    send("ready")
    while inbox.peek(1):
        work(bench, pickle.load(inbox), send)
