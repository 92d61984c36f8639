import time

import pytest

from benchbench.study.execute import stopwatch


@pytest.mark.parametrize(
    ("elapsed", "cpu", "queued", "expected"),
    [
        (5, 2, 0, 5),  # it sleeps, or waits for a program of its own
        (5, 2, 3, 2),  # other programs had the cores
        (5, 9, 3, 5),  # its own threads had them
    ],
)
def test_only_a_wait_behind_other_programs_is_left_out(monkeypatch, elapsed, cpu, queued, expected):
    readings = iter([(10, 20, 30), (10 + elapsed, 20 + cpu, 30 + queued)])
    monkeypatch.setattr(stopwatch, "_clocks", lambda: next(readings))
    with stopwatch.stopwatch() as times:
        pass
    assert times == {"fit_seconds": expected, "cpu_seconds": cpu}


def test_sleep_counts():
    with stopwatch.stopwatch() as times:
        time.sleep(0.05)
    assert times["fit_seconds"] >= 0.045
