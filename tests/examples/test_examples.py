import runpy
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy.io import savemat

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_theory_example_gives_the_known_approximation_errors(tmp_path, monkeypatch):
    example = run("theory.py", monkeypatch, "--output", tmp_path)
    errors = {name: found[1] for name, found in example["brownian_example"]()[1].items()}
    assert_allclose(errors["optimal"], [0.399, 0.209, 0.108, 0.043, 0], atol=1e-3)
    assert_allclose(errors["principal components"], [0.928, 0.448, 0.232, 0.121, 0.053], atol=1e-3)
    assert_allclose(errors["PLS"][0], 0.832, atol=1e-3)
    assert (errors["optimal"] < errors["PLS"]).all()
    # Equal correlations rho leave (m - K) (1 - rho) / m.
    assert_allclose(
        example["relative_errors"](0.6 + 0.4 * np.eye(4)), [0.3, 0.2, 0.1, 0], atol=1e-9
    )
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_the_corn_example_brackets_a_planted_signal(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    spectra = rng.standard_normal((80, 6))
    contents = 50 + spectra[:, :4] + 0.01 * rng.standard_normal((80, 4))
    savemat(tmp_path / "corn.mat", {"mp5spec": spectra, "propvals": contents})
    options = "--resamples", 50, "--jobs", 1, "--output", tmp_path
    run("corn.py", monkeypatch, "--path", tmp_path / "corn.mat", *options)
    rows = [
        line.split() for line in capsys.readouterr().out.splitlines() if line.count(" to ") == 2
    ]
    bounds = np.array([[row[-3], row[-1]] for row in rows], float)
    assert_allclose(bounds, np.tile(contents[:4].reshape(-1, 1), 2), atol=0.1)
    assert (tmp_path / "components.png").exists()


def test_the_corn_example_gives_the_published_shares(real_data, tmp_path, monkeypatch, capsys):
    options = "--resamples", 50, "--jobs", 1, "--output", tmp_path
    run("corn.py", monkeypatch, "--path", real_data / "corn.mat", *options)
    assert "0.51 0.34 0.14 0.01" in capsys.readouterr().out
