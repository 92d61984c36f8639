import runpy
from unittest.mock import patch

import pandas as pd

from tests.study.helpers import ROOT, here, run_here, study  # noqa: F401

EXAMPLE = ROOT / "examples/methods_paper"


def test_its_plugin_conforms(here):  # noqa: F811
    assert study("check", "smooth-prior", f"plugin_dir={EXAMPLE / 'plugins'}").code == 0


def test_it_makes_the_tables_and_figures(here, real_data, monkeypatch):  # noqa: F811
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(real_data / "suite"))
    monkeypatch.setattr("sys.argv", ["make_paper.py", "--quick"])
    with patch("benchbench.study.execute.run.run_locally", run_here):
        runpy.run_path(str(EXAMPLE / "make_paper.py"), run_name="__main__")
    errors = pd.read_csv("paper/errors.csv").query("method == 'smooth-prior(width=0.3)'")
    assert errors["Prediction error"].is_monotonic_increasing and len(errors) == 3
    assert errors["Intervals cover"].between(0.9, 0.99).all()
    assert {"smooth-prior", "auto"} <= set(pd.read_csv("paper/leaderboard.csv").method)
    assert all((here / "paper" / name).stat().st_size for name in ("errors.pdf", "paired.tex"))
