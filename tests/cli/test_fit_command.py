"""`fit`, `predict` and `bootstrap`, as a user types them."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchbench import Curves, InputError, load_model, make_method
from benchbench.cli import main
from benchbench.cli.shared import fit_figures
from tests.data import helpers as h

HEADERS = [f"{name}_{at}" for name in ("nir", "mir") for at in h.GRID]
IDS = ["007", "1e3", "FISK-10.0", "=1+1"]
FIT = "fit train.csv --responses fat,water --folds 3"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    both = np.hstack([h.X, h.X2])
    h.save(tmp_path / "train.csv", h.wide(headers=HEADERS, values=both))
    h.save(tmp_path / "new.csv", h.wide(IDS, HEADERS[::-1], both[:, ::-1], False), ";", ",")

    def command(line, code=0):
        assert main(shlex.split(line)) == code
        return capsys.readouterr()

    return command


@pytest.fixture
def figures(monkeypatch):
    """The figures by name. They are not rendered, which is most of a small fit's time."""
    drawn = {}
    monkeypatch.setattr(fit_figures, "save_figure", lambda f, stem: drawn.update({stem.name: f}))
    return drawn


def table(text):
    return pd.read_csv(io.StringIO(text), dtype={"id": str}, index_col="id")


@pytest.mark.parametrize("method", ["ebayes", "new.Sm", "pls"])
def test_a_saved_model_predicts_as_the_method_on_scaled_data(run, figures, method):
    printed = run(f"{FIT} --method {method}").out
    found = table(run("predict model.npz new.csv").out)
    assert found.index.tolist() == ["007", "1e3", "FISK-10.0", "'=1+1"]

    scales, spreads = h.Y.std(axis=0, ddof=1), [X.var(axis=0).mean() ** 0.5 for X in (h.X, h.X2)]
    curves = Curves([h.X / spreads[0], h.X2 / spreads[1]], h.GRID)
    direct = make_method(method, random_state=0).fit(curves, h.Y / scales)
    np.testing.assert_allclose(found[h.RESPONSES], direct.predict(curves[:4]) * scales, rtol=1e-6)
    drawn = figures["model_coefficients"].axes[0].lines[0].get_ydata()
    in_own_units = direct.coef_functions_[0][:, 0] * scales[0] / spreads[0]
    np.testing.assert_allclose(drawn, in_own_units, rtol=1e-3)
    assert ("model_components" in figures) == (method == "new.Sm")
    assert ("Selected curves, 1 of 2: nir" in printed) == (method == "ebayes")


def test_the_printed_error_is_cross_validated(run, figures):
    printed = run(f"{FIT} --method mean --folds 99").out
    rmse = h.Y[:, 0].std() * h.N / (h.N - 1)
    assert "14-fold" in printed
    assert ["fat", f"{rmse:.2f}", "-0.160"] in [line.split() for line in printed.splitlines()]


def test_figures_are_written_beside_the_model(run):
    run("fit train.csv --responses fat --folds 2 --method new.Sm --curves nir --output out/m.npz")
    kinds = ("validation", "coefficients", "components")
    expected = {f"m_{kind}.{suffix}" for kind in kinds for suffix in ("png", "pdf")}
    assert {path.name for path in Path("out").iterdir()} == {"m.npz", *expected}


def test_saved_resamples_give_the_intervals_of_the_bootstrap_command(run, figures):
    common = "train.csv --responses [fat,water] --method ridge --param penalty=[1e-3,1] --jobs 1"
    run(f"fit {common} --bootstrap 6")
    run("predict model.npz new.csv --level 0.8 --output a.csv")
    direct = table(run(f"bootstrap {common} --new new.csv --resamples 6 --level 0.8").out)
    pd.testing.assert_frame_equal(table(Path("a.csv").read_text()), direct, rtol=1e-6)
    assert (direct["fat_prediction_lower"] < direct["fat"]).all() and direct.shape == (4, 12)


def test_workers_bootstrap_a_nonlinear_plugin(run):
    Path("plugins").mkdir()
    Path("plugins/mine.py").write_text(
        "import benchbench\n"
        "from sklearn.neighbors import KNeighborsRegressor\n"
        "class Mine(KNeighborsRegressor): pass\n"
        "@benchbench.hookimpl\n"
        "def benchbench_methods(): return [benchbench.Method('mine', Mine)]\n"
    )
    options = "--method mine --param n_neighbors=1 --plugin-dir plugins --resamples 4 --jobs 2"
    found = table(run(f"bootstrap train.csv --responses fat --new new.csv {options}").out)
    np.testing.assert_allclose(found["fat"], h.Y[:4, 0])
    assert "neither linear nor built in" in run(f"{FIT} --method mine --plugin-dir plugins", 2).err


@pytest.fixture
def untidy(run):
    """Files with gaps, missing responses and covariates, where fat = 3 age + 5 (sex is m) + ..."""
    rng = np.random.default_rng(0)
    X, age, sex = rng.standard_normal((60, 12)).cumsum(axis=1), rng.random(60), list("fm" * 30)
    fat = 3 * age + 5 * (np.arange(60) % 2) + X[:, 6] - X[:, 2] + 20
    X[::4, 8:11] = np.nan
    rows = pd.DataFrame(X, columns=900 + 2 * np.arange(12)).assign(age=age, sex=sex)
    rows = rows.assign(fat=fat, water=np.where(np.arange(60) % 5, fat**2, np.nan))
    rows.insert(0, "id", [f"s{i}" for i in range(60)])
    rows[:50].to_csv("train.csv", index=False)
    rows[50:].drop(columns=["fat", "water"]).to_csv("new.csv", index=False)
    rows.assign(part=["train"] * 50 + ["test"] * 10).to_csv("all.csv", index=False)
    return fat[50:]


UNTIDY = "--responses fat,water --covariates age,sex --gaps fill --missing-responses keep"


def test_covariates_are_shown_and_saved(run, figures, untidy):
    printed = run(f"fit train.csv {UNTIDY} --method ridge --folds 2").out
    rows = {cells[0]: cells[1:] for cells in map(str.split, printed.splitlines()) if cells}
    assert (rows["fat"][-1], rows["water"][-1]) == ("50", "40")
    np.testing.assert_allclose([float(rows["age"][0]), float(rows["sex=m"][0])], [3, 5], atol=0.01)
    np.testing.assert_allclose(table(run("predict model.npz new.csv").out).fat, untidy, atol=0.01)
    Path("new.csv").write_text(Path("new.csv").read_text().replace(",m\n", ",male\n"))
    assert "warning: the covariate sex has 'male', unseen" in run("predict model.npz new.csv").err


@pytest.mark.parametrize("method", ["ridge --preprocess d1:5,log", "fnp --preprocess [snv,bin:2]"])
def test_any_saved_resamples_give_the_bootstrap_commands_intervals(run, figures, untidy, method):
    common = f"train.csv {UNTIDY} --method {method} --jobs 1"
    run(f"fit {common} --bootstrap 3")
    direct = table(run(f"bootstrap {common} --new new.csv --resamples 3").out)
    pd.testing.assert_frame_equal(table(run("predict model.npz new.csv").out), direct, rtol=1e-9)


def test_a_split_keeps_the_test_samples_out_of_the_model(run, figures, untidy):
    printed = run(f"fit all.csv {UNTIDY} --split part --method pls --folds 2 --output a.npz").out
    assert "on the 10 test samples" in printed
    run(f"fit train.csv {UNTIDY} --method pls --folds 2")
    np.testing.assert_allclose(load_model("a.npz").coef, load_model("model.npz").coef)


def test_a_level_alone_gives_intervals_from_the_cross_validated_error(run, figures):
    assert "--method auto" in run(FIT).out
    assert list(table(run("predict model.npz new.csv").out)) == ["fat", "water"]
    assert "--method auto" not in run(f"{FIT} --method mean --folds 99").out
    found = table(run("predict model.npz new.csv --level 0.9").out)
    margin = 1.770933 * h.Y[:, 0].std() * h.N / (h.N - 1)  # t with 13 degrees of freedom
    np.testing.assert_allclose(found.fat_prediction_upper - found.fat, margin, rtol=1e-6)


def test_curves_in_other_units_or_order_do_not_pass_unnoticed(run, figures):
    run(f"{FIT} --method ridge")
    assert "warning" not in run("predict model.npz new.csv").err
    h.save(Path("percent.csv"), h.wide(headers=HEADERS, values=np.hstack([100 * h.X, h.X2])))
    assert "14 of 14 samples lie far outside" in run("predict model.npz percent.csv").err
    with pytest.raises(InputError, match="another order"):
        load_model("model.npz").predict(Curves([h.X2, h.X], h.GRID, ["mir", "nir"]))


def test_a_model_may_lie_among_its_data(run, figures):
    Path("new.csv").unlink()
    run("fit . --responses fat --method mean")
    assert "ignored: model.npz" in run("fit . --responses fat --method mean").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit train.csv", "--responses from: fat, water"),
        ("fit train.csv responses=fat", "write --responses fat"),
        ("fit lost.csv", "there is no file lost.csv"),
        ("fit model.npz", "is a saved model"),
        (f"{FIT} --preprocess snv,d3", "unknown preprocessing step 'd3'"),
        (f"{FIT} --preprocess crop:1:2", "leaves no point"),
        (f"{FIT} --method pfr", "pick one with --curves"),
        (f"{FIT} --method ridg", "did you mean 'ridge'"),
        (f"{FIT} --method ridge --param penalti=1", "did you mean 'penalty'"),
        (f"{FIT} --method ridge --param penalty=high", "penalty"),
        (f"{FIT} --param 3", "KEY=VALUE"),
        (f"{FIT} --folds 1", "--folds must"),
        (f"{FIT} --seed -1", "seed must"),
        (f"{FIT} --bootstrap 1", "at least 2 resamples"),
        (f"{FIT} --bootstrap 1000000000", "has room for"),
        (f"{FIT} --output train.csv", "an .npz file"),
        (f"{FIT} --output train.csv/m.npz", "cannot write"),
        ("predict new.csv model.npz", "new.csv is not a benchbench model"),
        ("predict model.npz new.csv --output new.csv", "among the files that are read"),
        ("predict model.npz new.csv --output a.xlsx", "written as CSV"),
        ("predict model.npz new.csv --level 90", "between 0 and 1"),
        ("predict model.npz new.csv --id vial", "unknown column 'vial'"),
        ("bootstrap train.csv --responses fat --new new.csv --level 95", "between 0 and 1"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(run, monkeypatch, line, message):
    monkeypatch.setattr(fit_figures, "draw_fit", lambda *_: [])
    run(f"{FIT} --method mean")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    last = run(line, 2).err.splitlines()[-1]
    assert last.startswith("error: ") and message in last
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
