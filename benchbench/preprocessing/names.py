"""Steps by name, as `preprocess` and `--preprocess` take them."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.preprocessing.any_transformer import EachCurve
from benchbench.preprocessing.corrections import MSC, SNV, Baseline, Detrend
from benchbench.preprocessing.filters import Derivative, Smooth
from benchbench.preprocessing.preprocessed import Preprocessed
from benchbench.preprocessing.regridding import Bin, Crop
from benchbench.preprocessing.responses import BoxCox, Log
from benchbench.preprocessing.step import CurveStep, FillGaps

STEPS: dict[str, Any] = {
    "snv": SNV,
    "msc": MSC,
    "detrend": Detrend,
    "baseline": Baseline,
    "smooth": Smooth,
    "d1": partial(Derivative, 1),
    "d2": partial(Derivative, 2),
    "bin": Bin,
    "crop": Crop,
    "fill": FillGaps,
    "log": Log,
    "boxcox": BoxCox,
}
_NO_STEP = ("", "none", "raw")


def with_steps(model: Any, steps: Any) -> Any:
    """The model after these steps; the model itself if there are none.

    A step is a name with arguments after colons, {name: arguments}, or any transformer.

    >>> with_steps("a model", "snv,d1:15,log").steps
    (SNV(), Derivative(window=15))
    """
    if isinstance(steps, str):
        steps = steps.strip().removeprefix("[").removesuffix("]").split(",")
    elif isinstance(steps, Mapping) or not hasattr(steps, "__iter__"):
        steps = [steps]
    made = [make_step(step) for step in steps if str(step).strip().lower() not in _NO_STEP]
    responses = [step for step in made if isinstance(step, Log)]
    if len(responses) > 1:
        raise InputError("log and boxcox both transform the responses; give only one")
    on_curves = tuple(step for step in made if not isinstance(step, Log))
    return Preprocessed(model, on_curves, *responses) if made else model


def make_step(given: Any) -> Any:
    if hasattr(given, "fit") and hasattr(given, "transform") and not isinstance(given, type):
        step = given if isinstance(given, CurveStep | Log) else EachCurve(given)
    elif isinstance(given, str):
        name, *texts = given.strip().split(":")
        step = _named(name, [_number(text, given) for text in texts])
    elif isinstance(given, Mapping) and len(given) == 1:
        step = _named(*next(iter(given.items())))
    else:
        raise InputError(
            f"{given!r} is no preprocessing step; write a name such as snv, d1:15 or crop:900:1700"
        )
    if isinstance(step, CurveStep):
        step.check()
    return step


def _named(name: Any, arguments: Any) -> Any:
    name = match("preprocessing step", str(name), STEPS)
    keys = list(inspect.signature(STEPS[name]).parameters)
    usage = f"write {':'.join([name, *map(str.upper, keys)])}"
    if not isinstance(arguments, Mapping):
        listed = list(arguments) if hasattr(arguments, "__iter__") else [arguments]
        if len(listed) > len(keys):
            raise InputError(f"too many arguments for the step {name}; {usage}")
        arguments = {k: v for k, v in zip(keys, listed, strict=False) if v is not None}
    if name == "crop" and not arguments:
        raise InputError(f"crop needs the limits on the grid; {usage}")
    return STEPS[name](
        **{match(f"argument of {name}", str(k), keys): v for k, v in arguments.items()}
    )


def _number(text: str, step: str) -> float | None:
    if not text.strip():
        return None
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"the step {step} has '{text}' where a number belongs") from None
    return int(value) if value.is_integer() else value
