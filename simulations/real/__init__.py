"""The benchmark of public data sets. Listing them imports nothing heavy."""

from typing import TYPE_CHECKING

from .entries import Entry, catalogue

if TYPE_CHECKING:
    from benchbench.data.dataset.assembly import Dataset

__all__ = ["Entry", "catalogue", "load_dataset"]


def load_dataset(name: str) -> "Dataset":
    """One of the public data sets, in the form that `read_data` returns.

    Gaps and missing responses are NaN, and `test_rows` marks the published test set, if there is
    one. The files are downloaded once and verified; `BENCHBENCH_MIRROR`, a folder or a URL,
    replaces their host. `benchbench list datasets` gives the names.
    """
    from copy import deepcopy

    from .entries import entry
    from .loading import load

    # A copy, so that what a caller does to it cannot reach a later study.
    return deepcopy(load(entry(name).name))
