"""What studies rely on in a scenario."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchbench.core.curves import Array, Curves
from benchbench.core.design import Design, Replicate
from benchbench.core.errors import InputError
from benchbench.plugins.conformance import Check, require


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def checked(data: Replicate) -> Replicate:
    """The replicate with read-only arrays of the documented shapes."""
    if not isinstance(data, Replicate):
        raise InputError(f"draw must return a benchbench.Replicate, not {type(data).__name__}")
    parts: dict[str, Any] = {}
    for name in ("X_train", "X_test"):
        curves = X if isinstance(X := getattr(data, name), Curves) else Curves(X)
        parts[name] = curves.with_matrix(read_only(curves.matrix))
    m = np.size(data.Y_train) // max(1, len(data.Y_train))
    for name, X in ("Y_train", "X_train"), ("Y_test", "X_test"), ("F_test", "X_test"):
        if getattr(data, name) is not None:
            Y, n = np.asarray(getattr(data, name), dtype=float), len(parts[X])
            if len(Y) != n or Y.size != n * m or np.isinf(Y).any() or np.isnan(Y).all():
                raise InputError(f"{name} must be finite and of shape {(n, m)}; it is {Y.shape}")
            parts[name] = read_only(Y.reshape(n, m))
    if "F_test" in parts and np.isnan(parts["F_test"]).any():
        raise InputError(
            "F_test must be finite; only Y_train and Y_test may hold NaN, where missing"
        )
    for name, kind in (
        ("true_support", bool),
        ("true_coefficients", float),
        ("response_scales", float),
    ):
        if getattr(data, name) is not None:
            parts[name] = read_only(np.asarray(getattr(data, name), dtype=kind))
    if not np.array_equal(parts["X_train"].lengths, parts["X_test"].lengths):
        raise InputError("X_train and X_test must hold the same curves on the same grids")
    scales, support = parts.get("response_scales"), parts.get("true_support")
    if scales is not None and not (
        scales.shape == (m,) and (np.isfinite(scales) & (scales > 0)).all()
    ):
        raise InputError(f"response_scales must be {m} numbers above 0, one for each response")
    if support is not None and support.shape != (parts["X_train"].n_curves,):
        raise InputError("true_support must be one bool for each curve")
    return replace(data, **parts)


def _draw(design: Design, index: int = 0) -> Replicate:
    return checked(design.replicate(0, index))


def _equal(first: Replicate, second: Replicate) -> bool:
    parts = ("X_train", "Y_train", "X_test", "Y_test")
    return all(
        np.array_equal(getattr(first, part), getattr(second, part), equal_nan=True)
        for part in parts
    )


def _determinism(design: Design) -> None:
    first = _draw(design)
    require(_equal(first, _draw(design)), "two draws with one seed differ")
    if not design.outline().fixed_split:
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
