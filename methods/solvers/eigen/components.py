"""What the two solvers of the penalised eigenproblem have in common."""

from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array

# A component that explains less than this share of the responses is rounding error.
NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class Components:
    """The leading components; the scores Z a have unit variance and are uncorrelated."""

    coefficients: Array  # a, as (curves, basis functions, components)
    eigenvalues: Array


@dataclass(frozen=True)
class Bound:
    """How many components to find: `most`, or up to the first whose share is `share` or less."""

    most: int
    share: float | None = None

    def reached(self, eigenvalues: Array) -> Array:
        """Whether these eigenvalues, on the last axis, are enough."""
        count = eigenvalues.shape[-1]
        if count >= self.most or count < 2 or self.share is None:
            return np.full(eigenvalues.shape[:-1], count >= self.most)
        return eigenvalues[..., -1] <= self.share * eigenvalues.sum(axis=-1)
