"""Weights for candidate fits, from their held-out errors."""

import numpy as np
from scipy.optimize import nnls

from benchbench.curves import Array

POOL = 1.0


def stacking_weights(errors: Array) -> Array:
    """(candidates, responses) convex weights, from (candidates, samples, responses) errors.

    Each response minimises its own relative squared error plus the average over all responses,
    which steadies the weights where its own errors hardly tell the candidates apart.
    """
    by_response = errors.transpose(2, 0, 1)
    products = by_response @ by_response.mT
    products /= np.diagonal(products, axis1=1, axis2=2).min(axis=1)[:, None, None]
    return np.column_stack([_on_simplex(own + POOL * products.mean(axis=0)) for own in products])


def _on_simplex(products: Array) -> Array:
    """Minimises w' products w over non-negative w that sum to one."""
    values, vectors = np.linalg.eigh(products)
    root = np.sqrt(np.maximum(values, 0) + 1e-6)[:, None] * vectors.T  # ties share their weight
    # The objective is homogeneous, so asking for the sum softly changes only the scale of w.
    weights = nnls(np.vstack([root, np.ones(len(root))]), np.append(np.zeros(len(root)), 1))[0]
    return weights / weights.sum()
