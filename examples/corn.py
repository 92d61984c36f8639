"""The corn analysis of Luo and Qi: bootstrap intervals for four samples, and the components.

python examples/corn.py --path corn.mat --output reports/corn_analysis
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import benchbench
from benchbench.simulations.corn import Corn

HELD_OUT = 4


def analyse(path: str | None, resamples: int, jobs: int, output: Path) -> None:
    spectra, contents, names = Corn(path).load()
    centres, scales = contents.mean(axis=0), contents.std(axis=0, ddof=1)
    Y = (contents - centres) / scales
    model = benchbench.make_method("new.Sm", random_state=0)

    new, rest = slice(HELD_OUT), slice(HELD_OUT, None)
    found = benchbench.bootstrap_intervals(
        model, spectra[rest], Y[rest], spectra[new], resamples=resamples, jobs=jobs, progress=True
    )
    bounds = [found.mean_lower, found.mean_upper, found.prediction_lower, found.prediction_upper]
    bounds = np.moveaxis(np.array(bounds) * scales + centres, 0, -1)
    print("sample content   observed  95% for the mean  95% for a new value")
    for i, j in np.ndindex(HELD_OUT, len(names)):
        intervals = "{:7.2f} to {:5.2f}  {:7.2f} to {:5.2f}".format(*bounds[i, j])
        print(f"{i + 1:6} {names[j]:9} {contents[i, j]:8.2f} {intervals}")
    errors = np.mean((found.draws - Y[new]) ** 2, axis=(0, 2))
    print("Mean squared error of the resampled predictions:", *errors.round(2))

    model.fit(spectra, Y)
    shares = model.eigenvalues_ / model.eigenvalues_.sum()
    print("Eigenvalue shares, on all samples:", *shares.round(2))
    figure = Figure((8, 5.5), layout="constrained")
    panels = figure.subplots(2, 2).flat
    for k, share in enumerate(shares):
        panels[k].plot(spectra.grids[0], model.component_functions_[0][:, k])
        panels[k].set(title=f"Component {k + 1}, share {share:.2f}", xlabel="wavelength (nm)")
    output.mkdir(parents=True, exist_ok=True)
    figure.savefig(output / "components.png", dpi=150)
    print(f"The component functions are in {output / 'components.png'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--path", help="corn.mat; by default it is downloaded once")
    parser.add_argument("--resamples", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--output", type=Path, default=Path("reports/corn_analysis"))
    try:
        analyse(**vars(parser.parse_args()))
    except benchbench.InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
