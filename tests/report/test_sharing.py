import os
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares the drawing")

# In a process of its own, since other tests may leave threads behind.
PROLOGUE = """
import os, threading, warnings
from functools import partial
from pathlib import Path
from benchbench.report.figures.sharing import run_shared
os.sched_getaffinity, original = lambda _: {0, 1, 2}, os.getpid()
def write(number):
    Path(str(number)).write_text(str(os.getpid()))
jobs = [partial(write, number) for number in range(9)]
"""


def run(folder, code):
    """What the code printed, and the process that last wrote each file."""
    command = [sys.executable, "-c", PROLOGUE + textwrap.dedent(code)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout, [(folder / name).read_text() for name in sorted(os.listdir(folder))]


def test_each_core_takes_a_share_and_nothing_is_printed_twice(tmp_path):
    printed, writers = run(tmp_path, "print('once'); run_shared(jobs)")
    assert (printed, len(writers), len(set(writers))) == ("once\n", 9, 3)


@pytest.mark.parametrize(
    "hindrance",
    [
        "threading.Thread(target=threading.Event().wait, daemon=True).start()",
        "os.fork = partial(open, 'no such file')",
        "import signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)",
        "jobs[1:3] = [lambda n=n: write(n) if os.getpid() == original else os.abort() "
        "for n in (1, 2)]; import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))",
    ],
)
def test_without_helpers_the_caller_does_it_all(tmp_path, hindrance):
    printed, writers = run(tmp_path, f"{hindrance}\nrun_shared(jobs); print(original)")
    assert writers == [printed.strip()] * 9


def test_a_helpers_warning_and_error_reach_the_caller(tmp_path):
    code = """
        jobs[1], jobs[2] = partial(warnings.warn, "odd"), partial(int, "x")
        with warnings.catch_warnings(record=True) as caught:
            try:
                run_shared(jobs)
            except ValueError:
                print([str(warning.message) for warning in caught])
    """
    assert run(tmp_path, code)[0] == "['odd']\n"


def test_an_interruption_leaves_no_helper(tmp_path):
    code = """
        import psutil, signal
        jobs[:3] = partial(signal.raise_signal, signal.SIGINT), signal.pause, signal.pause
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            run_shared(jobs)
        except KeyboardInterrupt:
            print(psutil.Process().children())
    """
    assert run(tmp_path, code)[0] == "[]\n"
