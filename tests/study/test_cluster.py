import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from tests.study.helpers import TOY, has_ended, needs_posix, study, traced, wait_for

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
