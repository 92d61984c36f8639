import json
import os
import subprocess
import sys

# Runs a command, and prints for each worker whether it began before the study's own libraries.
WATCHER = """
import json, sys, psutil
import benchbench.report
from benchbench.cli import main
from benchbench.study.execute.supervision.process import Process
early, start = [], Process.__init__
def watched(self):
    early.append("sklearn" not in sys.modules)
    start(self)
    if "move" in sys.argv[1]:
        sys.path.append("elsewhere")
Process.__init__ = watched
benchbench.report.write_reports = benchbench.report.write_archive
code = main(sys.argv[2:])
print(json.dumps([code, early, len(psutil.Process().children())]))
"""
STUDY = ["simulation=sim1", "methods=[mean]", "replicates=1", "jobs=2"]


def watch(folder, *arguments, mode="stay"):
    (scratch := folder / "scratch").mkdir(exist_ok=True)
    command = [sys.executable, "-c", WATCHER, mode, *arguments]
    environment = os.environ | {"TMPDIR": str(scratch)}
    printed = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    code, early, left = json.loads(printed.splitlines()[-1])
    assert not left and not list(scratch.glob("benchbench-*"))
    return code, early


def test_a_new_study_uses_the_early_workers_and_a_rerun_starts_none(tmp_path):
    assert watch(tmp_path, *STUDY) == (0, [True, True])
    assert watch(tmp_path, *STUDY) == (0, [])


def test_bad_input_leaves_no_early_worker(tmp_path):
    assert watch(tmp_path, "simulation=nowhere", "jobs=1") == (2, [True])


def test_a_worker_with_an_outdated_import_path_is_replaced(tmp_path):
    assert watch(tmp_path, *STUDY, "jobs=1", mode="move") == (0, [True, False])
