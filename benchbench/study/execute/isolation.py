"""Puts back the process-wide settings that a plugin changes."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.special
import sklearn
from threadpoolctl import threadpool_limits


@contextmanager
def own_arithmetic() -> Iterator[None]:
    """Whether floating-point trouble raises, scikit-learn's config, and the number of threads."""
    with (
        np.errstate(**np.geterr()),
        scipy.special.errstate(**scipy.special.geterr()),
        sklearn.config_context(),
        threadpool_limits(1),
    ):
        yield


@contextmanager
def own_surroundings() -> Iterator[None]:
    """Those, and the working folder and the environment."""
    folder, environment = os.getcwd(), dict(os.environ)
    try:
        with own_arithmetic():
            yield
    finally:
        os.chdir(folder)
        if os.environ != environment:
            os.environ.clear()
            os.environ.update(environment)
