"""Scales that free a fit from the units of its curves and responses."""

import numpy as np

from benchbench.curves import Array, Curves

# Variation this far below the values themselves is rounding error, and must not be blown up.
_ROUNDING = 1e-12


def curve_scales(curves: Curves) -> Array:
    """What to divide each column of `curves.matrix` by: the spread of its curve over the samples.

    A lone curve has no other to be weighed against, so it keeps its units.
    """
    if curves.n_curves == 1:
        return np.ones(curves.shape[1])
    starts = np.cumsum(curves.lengths) - curves.lengths
    sizes = np.maximum.reduceat(np.abs(curves.matrix[0]), starts)
    return np.repeat(_usable(curves.spreads(), sizes), curves.lengths)


def response_scales(Y: Array) -> Array:
    """Each response's sample SD."""
    return _usable(Y.std(axis=0, ddof=int(len(Y) > 1)), np.abs(Y[0]))


def _usable(spreads: Array, sizes: Array) -> Array:
    return np.where(spreads > _ROUNDING * sizes, spreads, np.where(sizes > 0, sizes, 1.0))
