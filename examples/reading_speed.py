"""CPU seconds of `read_data` on generated files, the least of five runs.

    python examples/reading_speed.py FOLDER

The files are written to FOLDER once, so that two versions can be timed on the same ones.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchbench import read_data


def table(n, points):
    rng = np.random.default_rng(0)
    values = (0.5 + 0.01 * rng.standard_normal((n, points)).cumsum(axis=1)).round(6)
    frame = pd.DataFrame(values, pd.Index([f"S{i}" for i in range(n)], name="id"))
    frame.columns = 1100 + 2 * np.arange(points)
    frame.insert(0, "y", rng.uniform(5, 25, n).round(3))
    return frame


def scans(folder):
    folder.mkdir()
    frame = table(100, 2000)
    frame.pop("y").to_csv(folder / "lab.csv")
    for sample, row in frame.iterrows():
        row.rename("absorbance").to_csv(folder / f"{sample}.csv", index_label="nm")


def arrays(*shape):
    rng = np.random.default_rng(0)
    return lambda path: np.savez(path, X=rng.random(shape), y=rng.random(shape[0]))


def long(path):
    table(100, 700).reset_index().melt(["id", "y"], var_name="nm").to_csv(path, index=False)


WRITERS = {
    "100x700.csv": lambda path: table(100, 700).to_csv(path),
    "1000x700.csv": lambda path: table(1000, 700).to_csv(path),
    "100x7000.csv": lambda path: table(100, 7000).to_csv(path),
    "columns-100x700.csv": lambda path: table(100, 700).T.to_csv(path, index_label="id"),
    "long-100x700.csv": long,
    "scans-100x2000": scans,
    "50x700.xlsx": lambda path: table(50, 700).to_excel(path),
    "1000x700.npz": arrays(1000, 700),
    "100x500x170.npz": arrays(100, 500, 170),
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, write in WRITERS.items():
        if not (folder / name).exists():
            write(folder / name)
        seconds = []
        for _ in range(5):
            start = time.process_time()
            read_data(folder / name, responses="y")
            seconds.append(time.process_time() - start)
        print(f"{name:22}{min(seconds):.3f}")
