"""The MSPEs that Luo and Qi publish in "Functional regression with multivariate responses".

`published.csv` holds their Tables 1 and 2 and their corn results: the mean and SD over 100
replicates, and the size of the last digit that they print of the mean.
"""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchbench.core.design import Published


def published_values(table: str, setting: Mapping[str, Any]) -> dict[str, Published]:
    """Each method's published MSPE; empty if the paper does not have this setting."""
    with Path(__file__).with_name("published.csv").open(encoding="utf-8", newline="") as file:
        return {
            row["method"]: Published(float(row["mspe"]), float(row["sd"]), float(row["last_digit"]))
            for row in csv.DictReader(file)
            if row["simulation"] == table
            and all(float(row[k]) == setting[k] for k in ("rho", "lag", "sigma", "m") if row[k])
        }
