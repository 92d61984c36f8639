import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchbench.methods.solvers.eigen.leading import leading_pairs


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(0, 2**32 - 1), st.integers(1, 12), st.sampled_from([1e-200, 1.0, 1e200]))
def test_the_pairs_are_those_that_the_matrices_were_built_from(seed, size, scale):
    rng = np.random.default_rng(seed)
    axes = np.linalg.qr(rng.standard_normal((6, 10, size, size)))[0]
    # From exact ties, through gaps of every size, to rank one; and one matrix of zeros.
    values = 1 - np.minimum(10 ** rng.uniform(-4, 1, (6, 10, size)), 1)
    values[0], values[..., 0], values[1, 0] = 1, 1, 0
    matrices = axes * values[..., None, :] @ axes.mT
    found, vectors = leading_pairs(scale * matrices)
    assert_allclose(found / scale, values[..., 0], atol=1e-13)
    assert_allclose(matrices @ vectors, values[..., :1, None] * vectors, atol=1e-13)
    assert_allclose(np.linalg.norm(vectors, axis=-2), 1)
