from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from benchbench import Curves, Replicate
from benchbench.core.digests import data_signature, same_data


def drawn(seed, scale, error=0.0):
    rng, other = np.random.default_rng(seed), np.random.default_rng(seed + 1)
    X, Y = (
        scale * (3 + rng.normal(size=shape)) * (1 + error * other.normal(size=shape))
        for shape in ((30, 20), (30, 2))
    )
    return Replicate(Curves(X[:20]), Y[:20], Curves(X[20:]), Y[20:])


@given(st.integers(0, 1000), st.sampled_from([1e-9, 1.0, 1e9]))
def test_a_signature_sees_changed_data_but_not_their_last_digits(seed, scale):
    data = drawn(seed, scale)
    signature = data_signature(data)
    assert same_data(signature, data_signature(drawn(seed, scale, error=1e-8)))
    for other in (
        drawn(seed, scale, error=1e-2),
        drawn(seed, scale * 1.001),
        replace(data, Y_train=data.Y_train[::-1]),
        replace(data, Y_test=data.Y_test + 0.01 * scale),
        replace(data, X_train=data.X_train.with_covariates({"site": ["a", "b"] * 10})),
    ):
        assert not same_data(signature, data_signature(other))
