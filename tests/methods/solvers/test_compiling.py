"""The cache of compiled kernels."""

import os
import subprocess
import sys


def test_a_kernel_follows_the_files_it_calls_and_needs_no_cache(tmp_path):
    package = tmp_path / "kernels"
    package.mkdir()
    head = "from benchbench.methods.solvers.compiling import kernel\n"
    (package / "outer.py").write_text(
        f"{head}from . import inner\n@kernel()\ndef call(): return inner.value()\n"
    )
    # A file where a folder is needed stops even the superuser.
    (tmp_path / "blocked").touch()
    blocked = {key: str(tmp_path / "blocked") for key in ("HOME", "XDG_CACHE_HOME")}
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | blocked

    def run(value):
        (package / "inner.py").write_text(f"{head}@kernel()\ndef value(): return {value}\n")
        command = [sys.executable, "-B", "-c", "from kernels.outer import call; print(call())"]
        return int(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert run(1) == 1 and list(package.glob("__pycache__/outer.*.nbc"))
    assert run(2) == 2
    (package / "__pycache__").rename(tmp_path / "old")
    (package / "__pycache__").touch()
    assert run(3) == 3
