import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from tests.study.helpers import TOY, has_ended, needs_posix, study, traced, wait_for, write_files

pytest.importorskip("distributed", reason="the dask extra is not installed")


@pytest.fixture
def cluster(here):
    """The address of a scheduler on loopback, and its two worker processes."""
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", str(here / "scheduler.json")]

    def address():
        try:
            return json.loads((here / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        found = wait_for(address)
        yield found, [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]


@needs_posix
def test_a_cluster_gives_the_same_numbers_also_when_a_worker_is_killed(here, cluster, undisturbed):
    address, workers = cluster
    line = [*TOY, f"scheduler={address}"]
    assert study(*line, "store=first").numbers == undisturbed

    (here / "fits").unlink()
    (here / "gate").touch()

    def kill_one_midway():
        try:
            fitting = psutil.Process(int(wait_for(lambda: traced(here, "waiting"))[0]))
            (victim,) = [worker for worker in workers if worker.pid == fitting.ppid()]
            victim.kill()
            wait_for(lambda: has_ended(fitting.pid))
        finally:
            (here / "gate").unlink()

    with ThreadPoolExecutor(1) as threads:
        killing = threads.submit(kill_one_midway)
        assert study(*line, "store=second").numbers == undisturbed
        killing.result()
    assert [worker.poll() for worker in workers].count(None) == 1


@needs_posix
def test_a_dask_worker_keeps_outputs_describes_itself_and_holds_its_memory_limit(here, monkeypatch):
    from distributed import LocalCluster

    greedy = """
        import time
        import numpy as np
        from sklearn.dummy import DummyRegressor
        import benchbench

        class Greedy(DummyRegressor):
            def fit(self, X, y):
                held = np.ones(120_000_000)
                time.sleep(60)

        @benchbench.hookimpl
        def benchbench_methods():
            return [benchbench.Method("greedy", Greedy)]
    """
    write_files(here, {"own/greedy.py": greedy})
    monkeypatch.setattr("benchbench.study.execute.machine._processor", lambda: "the client's")
    line = ["plugin_dir=own", "simulation=sim1", "methods=[greedy,mean]", "replicates=1"]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, memory_limit="700MB", **local) as cluster:
        results = study(
            *line, "keep=[predictions]", f"scheduler={cluster.scheduler_address}"
        ).results
    greedy, mean = results.rows
    assert greedy.status == "failed" and "past the limit of 700 MB" in greedy.message
    processors = [run["hardware"]["processor"] for run in results.runs]
    assert processors[0] == "the client's" != processors[mean.run]
    assert len(next(here.rglob("predictions.csv")).read_text().splitlines()) == 1 + 500 * 5
