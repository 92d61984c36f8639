"""What a metric is given."""

from dataclasses import dataclass
from typing import Any

from benchbench.core.curves import Array
from benchbench.core.design import Replicate


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A fitted model and its replicate. Both sets of predictions are (samples, responses)."""

    model: Any
    data: Replicate
    # For the test set.
    predictions: Array
    # For the training set.
    fitted: Array
