import numpy as np
from numpy.testing import assert_allclose

from benchbench.methods.solvers.lasso.whitening import whitening


def test_each_fold_gets_as_many_orthonormal_directions_as_a_group_has_there():
    X = np.random.default_rng(0).standard_normal((6, 4, 20))
    X[1, 2:] = 0  # a small group
    X[2] = 0
    X[3, 3] = X[3, 0] - X[3, 1]
    X[4, 1, :15] = 2  # constant in the second fold
    X[5, 3] = X[5, 0] + 1e-4 * X[5, 3]
    shares = np.array([np.full(20, 1 / 20), np.r_[np.full(15, 1 / 15), np.zeros(5)]])
    ranks = [[4, 2, 0, 3, 4, 4], [4, 2, 0, 3, 3, 4]]
    for maps, share, expected in zip(whitening(X, shares), shares, ranks, strict=True):
        Q = maps[:, :-1] @ (X - maps[:, -1, :, None])
        kept = maps[:, :-1].any(axis=2)
        assert kept.sum(axis=1).tolist() == expected
        assert_allclose(Q @ share, 0, atol=1e-9)
        assert_allclose(Q * share @ Q.mT, np.eye(4) * kept[:, None], atol=1e-6)
