from dataclasses import replace

import pytest

from benchbench.report import write_reports
from benchbench.report.merge import merge
from tests.report.helpers import AWKWARD, made_up_study


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes nearly all of a report's time."""
    monkeypatch.setattr("benchbench.report.figures.drawing.write_figures", lambda *_: {})


@pytest.fixture(scope="session")
def awkward_report(tmp_path_factory):
    """Every part of a report, with awkward text wherever a user can put any."""
    sweep = {"$x": ["a|b", "50%_x", "=1+1", "<b>a&b</b>"]}
    swept = made_up_study(AWKWARD, sweep, 3, AWKWARD[0], ["a|b"], n_curves=8, names=AWKWARD)
    real = made_up_study(AWKWARD[:2], None, 3, "=1+1", real=True, n_curves=1, names=["$x"])
    results, _ = merge([swept, real])
    folder = tmp_path_factory.mktemp("awkward")
    write_reports(replace(results, runs=[{"command": "run '</pre><b>' ```"}]), folder)
    return folder
