"""forward-splines against a search that refits every candidate by least squares."""

from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchbench import InputError
from benchbench.methods import ForwardSplines
from tests.methods.helpers import b_splines, sample


@pytest.mark.parametrize(("m", "noise"), [(1, 0.05), (3, 0.05), (2, 30)])
def test_it_is_the_plain_forward_search(m, noise):
    X, Y = sample(n=70, p=7, m=m, noise=noise)
    integrals, n = X @ b_splines(5, 16)[0], 60

    def refit(chosen):
        design = np.column_stack([np.ones(70), *(integrals[:, j] for j in chosen)])
        fitted = design @ np.linalg.lstsq(design[:n], Y[:n])[0]
        squares, k = np.sum((fitted - Y)[:n] ** 2, axis=0), len(chosen)
        ebic = n * np.log(squares).sum() + 2 * np.log(comb(7, k))
        ebic -= m * n * np.log(1 - 5 * k / n) * np.log(n)
        return ebic, chosen, fitted[n:]

    steps = [refit([])]
    for _ in range(6):
        steps.append(min(refit([*steps[-1][1], j]) for j in range(7) if j not in steps[-1][1]))
    _, chosen, expected = min(steps)
    model = ForwardSplines(5).fit(X[:n], Y[:n])
    assert model.order_.tolist() == chosen
    assert sorted(chosen) == ([0, 1] if noise < 1 else [])
    assert_allclose(model.predict(X[n:]), expected, atol=1e-8)


def test_a_wavy_function_gets_more_splines():
    X = sample(n=80, points=40)[0][:, 0]
    noise, t = np.random.default_rng(1).normal(0, 0.05, 80), np.linspace(0, 1, 40)
    sizes = [ForwardSplines().fit(X, X @ b + noise).n_basis_ for b in (t, np.sin(20 * t))]
    assert sizes[0] == 4 and sizes[1] >= 14
    with pytest.raises(InputError, match="at least 4"):
        ForwardSplines(3).fit(X, noise)
