import csv
import os
import shutil
import subprocess
import sys

import pytest

from tests.study.helpers import COMMAND, ROOT, write_files

FOLDERS = ("benchbench", "conf", "methods", "simulations")


def test_a_study_runs_from_elsewhere_after_an_install_from_a_git_url(tmp_path):
    """pip builds a wheel on the way, so this covers both."""
    pytest.importorskip("setuptools", minversion="77")
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    source, site = tmp_path / "source", tmp_path / "site"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    expected = {
        str(path.relative_to(source)).removeprefix(f"benchbench{os.sep}")
        for name in FOLDERS
        for path in (source / name).rglob("*.*")
    }
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ["init", "-q"], ["add", "."], [*author, "commit", "-qm", "All"]:
        subprocess.run(["git", *step], cwd=source, check=True)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--quiet"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", site]
    subprocess.run([*pip, f"git+{source.as_uri()}"], check=True)

    package = site / "benchbench"
    assert {p.name for p in site.iterdir() if p.suffix != ".dist-info"} == {"benchbench", "bin"}
    assert {str(path.relative_to(package)) for path in package.rglob("*.*")} == expected

    own = dict.fromkeys(["methods/__init__.py", "conf/__init__.py"], "raise SystemExit(9)")
    work = write_files(tmp_path / "work", own)
    line = ["-m", "simulation=sim1,sim2", "methods=[new.Sm,mean]", "replicates=2", "jobs=1"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([*COMMAND, *line, "output=out"], cwd=work, env=environment, check=True)
    with (work / "out/results.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["simulation"], row["status"]) for row in csv.DictReader(file)]
    assert rows == [("sim1", "ok")] * 4 + [("sim2", "ok")] * 4
    assert {path.name for path in work.iterdir()} == {"methods", "conf", "out", "reports"}


def test_help_and_list_import_nothing_heavy():
    code = """
import contextlib, sys
from benchbench.cli import main
main(["list"])
with contextlib.suppress(SystemExit):
    main(["--help"])
print({"numpy", "sklearn", "numba", "matplotlib", "hydra"} & set(sys.modules))
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert "new.SmSp" in printed and "replicates:" in printed and printed.endswith("set()\n")
