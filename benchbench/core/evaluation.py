"""What a metric is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from benchbench.core.curves import Array
from benchbench.core.design import Replicate


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A fitted model and its replicate. Both sets of predictions are (samples, responses).

    All is in the units of `data`, but for `model`: where `data.response_scales` is given, it was
    fitted to the responses divided by those.
    """

    model: Any
    data: Replicate
    # For the test set.
    predictions: Array
    # For the training set.
    fitted: Array
    # The coefficient functions, shaped as `data.true_coefficients`; None if the model has none.
    coefficients: Array | None = None
    # The method's name, and the parameters that the study set.
    method: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # The scenario's name under "name", and the value of each of its keys.
    setting: Mapping[str, Any] = field(default_factory=dict)
    replicate: int = 0
