"""What studies rely on in a scenario."""

import numpy as np

from benchbench.core.design import Design, Replicate
from benchbench.plugins.conformance import Check, require
from benchbench.study.execute.fit import checked


def _draw(design: Design, index: int = 0) -> Replicate:
    return checked(design.replicate(0, index))


def _equal(first: Replicate, second: Replicate) -> bool:
    parts = ("X_train", "Y_train", "X_test", "Y_test")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)


def _determinism(design: Design) -> None:
    first = _draw(design)
    require(_equal(first, _draw(design)), "two draws with one seed differ")
    require(not _equal(first, _draw(design, 1)), "two replicates are the same")


def _outline(design: Design) -> None:
    data, outline = _draw(design), design.outline()
    sizes = {"n_curves": data.X_train.n_curves, "n_points": data.X_train.shape[1]}
    if not outline.resampled:  # splits that keep groups whole vary in size
        sizes |= {"n_train": len(data.X_train), "n_test": len(data.X_test)}
    for key, size in sizes.items():
        told = getattr(outline, key)
        require(told in (None, size), f"its {key} is {told}, but the data have {size}")


SCENARIO_CHECKS = [
    Check(
        "shapes",
        _draw,
        "return a Replicate with finite values and a row of responses for each sample",
        is_basic=True,
    ),
    Check("determinism", _determinism, "take all randomness from the rng that draw is given"),
    Check("outline", _outline, "give the true sizes in outline, or leave them out"),
]
