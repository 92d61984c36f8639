"""The tables and figures of a short methods paper, from study.yaml and the plugin beside it.

    python examples/methods_paper/make_paper.py --output paper

The last table places the method on the leaderboard, which downloads the data sets once.
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import benchbench

HERE = Path(__file__).parent
MEASURES = {
    "mspe": "Prediction error",
    "coefficient_error": "Estimation error",
    "interval_coverage": "Intervals cover",
    "band_coverage": "Bands cover",
}


def write_table(table: pd.DataFrame, stem: Path) -> None:
    table.to_csv(stem.with_suffix(".csv"))
    table.to_latex(stem.with_suffix(".tex"), float_format="%.3g", na_rep="", escape=True)
    print(table.to_string(float_format="%.3g", na_rep=""), end="\n\n")


def draw_errors(means: pd.DataFrame, path: Path) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for axes, measure in zip(figure.subplots(1, 2), list(MEASURES.values())[:2], strict=True):
        errors = means[measure].unstack()
        lines = axes.loglog(errors.index, errors, marker="o")
        axes.set(xlabel="Noise SD", ylabel=measure)
    figure.legend(lines, errors.columns, loc="outside right center")
    figure.savefig(path)


def draw_estimates(coefficients: pd.DataFrame, path: Path) -> None:
    shown = coefficients.query("sigma == 1 and replicate == 0 and response == 'response 1'")
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for method, own in shown.groupby("method", sort=False):
        axes.plot(own.position, own.estimate, label=method)
    axes.plot(own.position, own.truth, "k--", label="Truth")
    axes.set(xlabel="t", ylabel="Coefficient function")
    figure.legend(loc="outside right center")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=Path("paper"))
    parser.add_argument("--quick", action="store_true", help="three replicates, three data sets")
    given = parser.parse_args()
    folder, plugins = given.output, HERE / "plugins"

    fewer = ["replicates=3"] if given.quick else []
    study = benchbench.run_study(
        HERE / "study.yaml", *fewer, plugin_dir=plugins, output=folder / "simulation"
    )
    means = (
        study.results.groupby(["sigma", "method"])[list(MEASURES)].mean().rename(columns=MEASURES)
    )
    write_table(means, folder / "errors")
    paired = study.paired().set_index(["sigma", "method"])
    write_table(paired[["ratio", "low", "high", "p_value"]], folder / "paired")
    draw_errors(means, folder / "errors.pdf")
    draw_estimates(study.coefficients(), folder / "estimates.pdf")

    sets = ["-m", "simulation=real", "simulation.set=peach,plums,yarn"]
    board = benchbench.run_study(
        *(sets if given.quick else ["+experiment=real"]),
        plugin_dir=plugins,
        methods=["smooth-prior"],
        against="published",
        output=folder / "leaderboard",
    )
    ranks = pd.read_csv(board.output / "leaderboard.csv")
    overall = ranks[ranks.board == ranks.board[0]].drop(columns="board")
    write_table(overall.set_index("method"), folder / "leaderboard")


if __name__ == "__main__":
    main()
