import shlex
import shutil
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

import psutil
import pytest

from benchbench.cli import main
from benchbench.core.results import Results
from benchbench.report.archive import write_archive
from benchbench.study.config.arguments import Arguments
from benchbench.study.config.compose import compose
from benchbench.study.config.keys import read_configs
from benchbench.study.execute.watch import Watch
from benchbench.study.execute.worker import Bench, Server
from benchbench.study.plan.planning import Plan

ROOT = Path(__file__).resolve().parents[2]
PLUGINS = f"plugin_dir='{Path(__file__).with_name('plugins')}'"
TOY = [PLUGINS, "simulation=toy", "replicates=6", "jobs=1"]
COMMAND = [sys.executable, "-m", "benchbench"]

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX signals")


@dataclass
class Outcome:
    code: int
    results: Results | None
    drew_reports: bool

    @property
    def numbers(self):
        rows = self.results.rows
        return {(r.setting, r.seed, r.replicate, r.method): (r.status, r.metrics) for r in rows}

    def rows(self, method):
        return [row for row in self.results.rows if row.method == method]


def run_here(session, tasks, jobs):
    messages = []
    server = Server(session, lambda *message: messages.append(message), Watch())
    for task in tasks:
        server.draw(task, None)
        kind, facts = messages[-1]
        for contender in task.contenders:
            if kind == "done":
                server.fit(task, contender, None)
                yield messages[-1][1] | {"signature": facts["signature"], "inputs": []}
            else:
                why = f"scenario {task.source.scenario} gave no data: {facts}"
                yield task.record(contender, "failed", why)


def study(*arguments, workers=False):
    """Run a command in this process, with its archive but without drawing its reports.

    A worker process takes seconds to start, so the fits are made here too unless `workers` is set.
    """
    with ExitStack() as stack:
        drawn = stack.enter_context(
            patch("benchbench.report.write_reports", side_effect=write_archive)
        )
        shown = stack.enter_context(patch("benchbench.report.print_summary"))
        if not workers:
            stack.enter_context(patch("benchbench.study.execute.run.run_locally", run_here))
        code = main(arguments)
    return Outcome(code, shown.call_args.args[0] if shown.called else None, drawn.called)


def plan_of(line, folder=None, file=None):
    arguments = shlex.split(line) if isinstance(line, str) else line
    overrides = [text for text in arguments if text != "-m"]
    composed = compose(Arguments(overrides, "-m" in arguments, folder, file))
    return Plan(*read_configs(composed.configs), composed.own_params)


def fit_here(line):
    """Each label's record for the first replicate, made without a worker process."""
    plan = plan_of(line)
    bench, cells = Bench(plan.session), [c for c in plan.cells if c.task.replicate == 0]
    return {
        c.label: bench.fit(c.task, c.contender, bench.draw(c.task), lambda: None) for c in cells
    }


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(dedent(text), encoding="utf-8")
    return folder


def traced(folder, kind):
    return (folder / kind).read_text().splitlines() if (folder / kind).exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder. Plugins that the test imports are forgotten after it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TOY_TRACE", str(tmp_path))
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    forget_modules(tmp_path)


def forget_modules(folder):
    for name, module in list(sys.modules.items()):
        spec = vars(module).get("__spec__") if hasattr(module, "__dict__") else None
        places = [spec.origin, *(spec.submodule_search_locations or [])] if spec else []
        if any(str(place).startswith(str(folder)) for place in places):
            del sys.modules[name]
