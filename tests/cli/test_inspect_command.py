import shlex

import numpy as np
import pytest
from PIL import Image

from benchbench import InputError
from benchbench.cli import main as benchbench
from benchbench.cli.inspect import main
from tests.data import helpers as h
from tests.data.test_cases import CASES


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_suggests_responses_and_draws(tmp_path, capsys):
    values = h.X.copy()
    values[2, 3:9] = np.nan
    h.save(tmp_path / "my data" / "nir.csv", h.wide(values=values, responses=False))
    lab = [[*row, "site" if k == 0 else "ab"[k % 2]] for k, row in enumerate(h.lab())]
    h.save(tmp_path / "my data" / "lab.csv", lab)
    assert benchbench(["inspect", "my data", "--output", "look.png"]) == 0
    out = capsys.readouterr().out
    assert "12 points from 1100 to 1122" in out and "set --gaps fill" in out
    responses, others = out.split("Possible responses")[1].split("Other columns")
    assert f"from {h.Y[:, 1].min()} to {h.Y[:, 1].max()}" in responses and "site" in others
    command = shlex.split(out.split("To fit: ")[1])
    assert command == ["benchbench", "fit", "my data", "--responses", "fat", "--gaps", "fill"]
    assert len(Image.open("look.png").getcolors(10**6)) > 100


def test_it_warns_of_repeats_and_of_what_a_fit_would_refuse(capsys):
    main([str(CASES / "repeated_scans.csv")])
    assert "WARNING: These look like repeated scans" in (err := capsys.readouterr().err)
    assert "--groups sample_id" in err
    main([str(CASES / "cal_val")])
    assert "--join position" in capsys.readouterr().out


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="binary file"):
        main([str(CASES / "binary_scan.0")])
    with pytest.raises(InputError, match="must end in"):
        main([str(CASES / "table.xls"), "--output", "a.csv"])
