"""The likelihood, posterior and held-out errors against dense textbook formulas."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.special import logsumexp

from benchbench.core.curves import Curves
from benchbench.methods.ebayes.likelihood import RATIOS, Fit, Targets, decompose
from benchbench.methods.ebayes.mixture import Mixture, NewSamples
from benchbench.methods.ebayes.priors import WHITE, Kernel, Predictors, Term, kernel_root
from benchbench.methods.ebayes.samples import Specimens
from benchbench.methods.ebayes.search import run_chain
from benchbench.methods.ebayes.sets import SIZE_DECAY, WEIGHT_SD, SetPosterior
from benchbench.methods.ebayes.stacking import stacking_weights

N = 24
NARROW_AND_WIDE = pytest.mark.parametrize("width", [7, 60])


def centred_unit(values):
    values = values - values.mean(axis=0)
    return values / np.linalg.norm(values, axis=0)


def regression(width):
    rng = np.random.default_rng(width)
    Z = centred_unit(rng.standard_normal((N, width)))
    return Z, centred_unit(Z[:, :2] + 0.1 * rng.standard_normal((N, 2)))


def at_one_ratio(Y, index):
    targets = Targets(Y)
    targets.log_prior = np.where(np.arange(len(RATIOS)) == index, 0, -np.inf)[:, None]
    return targets


def restricted_log_likelihood(covariance, y):
    """Of y ~ N(mean, s * covariance), with a flat prior on the mean and 1/s on s."""
    contrasts = null_space(np.ones((1, len(y))))
    covariance, y = contrasts.T @ covariance @ contrasts, contrasts.T @ y
    square = y @ np.linalg.solve(covariance, y)
    return -0.5 * (np.linalg.slogdet(covariance)[1] + len(y) * np.log(square))


@NARROW_AND_WIDE
def test_likelihood_and_evidence(width):
    Z, Y = regression(width)
    targets = Targets(Y, costs=np.array([0.0, 2.0]))
    fit = Fit(decompose(np.array_split(Z, 4, axis=1), N), targets)
    gram = Z @ Z.T / np.mean(np.sum(Z**2, axis=1))
    dense = np.array(
        [[restricted_log_likelihood(np.eye(N) + r * gram, y) for y in Y.T] for r in RATIOS]
    )
    np.testing.assert_allclose(fit.log_likelihood, dense, atol=1e-3)
    np.testing.assert_allclose(np.exp(targets.log_prior).sum(axis=0), 1)
    np.testing.assert_allclose(fit.evidence, logsumexp(dense + targets.log_prior, 0), atol=1e-5)


@NARROW_AND_WIDE
def test_the_likelihood_of_scans_is_conditional_on_their_contrasts(width):
    specimens = Specimens(np.repeat(np.arange(10), [1, 2, 3, 4, 1, 2, 3, 4, 2, 2]))
    Z, Y = regression(width)
    means = specimens.means(Z) - specimens.means(Z).mean(axis=0)
    Z, y = Z - specimens.means(Z).mean(axis=0), centred_unit(specimens.means(Y))[:, :1]
    spectrum = decompose([Z * specimens.roots], N, specimens)
    fit = Fit(spectrum, Targets(y[specimens.labels] * specimens.roots))
    contrasts = (Z - means[specimens.labels]) * specimens.roots
    for gain, ours in zip(spectrum.gains[1:40], fit.log_likelihood[1:40, 0], strict=True):
        prior = np.linalg.inv(np.eye(width) / gain + contrasts.T @ contrasts)
        dense = restricted_log_likelihood(np.eye(10) + means @ prior @ means.T, y[:, 0])
        assert ours == pytest.approx(dense, abs=1e-6)


@NARROW_AND_WIDE
@pytest.mark.parametrize("size", [1, 3, 12])
def test_held_out_errors_and_densities_are_those_of_refitting(width, size):
    Z, Y = regression(width)
    fit = Fit(decompose([Z], N), at_one_ratio(Y, 20))
    groups = np.random.default_rng(0).permutation(N).reshape(-1, size)
    errors, densities = fit.held_out([groups] if size > 1 else [])
    gain = fit.spectrum.gains[20]
    covariance, expected = np.eye(N) + gain * Z @ Z.T, np.empty((N, 2))
    for rows in groups:
        rest = np.setdiff1d(range(N), rows)
        A = Z[rest] - Z[rest].mean(axis=0)
        slopes = np.linalg.solve(A.T @ A + np.eye(width) / gain, A.T @ Y[rest])
        predicted = Y[rest].mean(axis=0) + (Z[rows] - Z[rest].mean(axis=0)) @ slopes
        np.testing.assert_allclose(errors[rows], Y[rows] - predicted, atol=1e-8)
        expected[rows] = [
            restricted_log_likelihood(covariance, y)
            - restricted_log_likelihood(covariance[np.ix_(rest, rest)], y[rest])
            for y in Y.T
        ]
    assert np.ptp(densities - expected) < 1e-7  # equal but for a constant


@NARROW_AND_WIDE
def test_counts_weight_the_samples(width):
    Z, Y = regression(width)
    fit = Fit(decompose([Z], N), at_one_ratio(Y, 20))
    counts = np.random.default_rng(0).integers(1, 4, N)
    A = np.repeat(Z, counts, axis=0)
    A -= A.mean(axis=0)
    penalty = counts.mean() / fit.spectrum.gains[20] * np.eye(width)
    expected = np.linalg.solve(A.T @ A + penalty, A.T @ np.repeat(Y, counts, axis=0))
    slopes = Z.T @ fit.spectrum.dual() @ fit.coefficients(counts)
    np.testing.assert_allclose(slopes, expected, atol=1e-9)


def kernel_matrix(kernel, curves):
    if kernel == WHITE:
        return np.diag(1 / curves.weights)
    d = np.abs(curves.grids[0][:, None] - curves.grids[0]) / kernel.length
    matern = (1 + 3**0.5 * d) * np.exp(-(3**0.5) * d)
    return {"gaussian": np.exp(-(d**2) / 2), "matern": matern, "exponential": np.exp(-d)}[
        kernel.shape
    ]


@pytest.mark.parametrize("n_points", [15, 50])
@pytest.mark.parametrize(
    "kernel", [Kernel("gaussian", 0.2), Kernel("matern", 0.2), Kernel("exponential", 1), WHITE]
)
def test_posterior_of_functions_and_predictions(kernel, n_points):
    rng = np.random.default_rng(1)
    grid = np.linspace(0, 1, n_points) ** 1.5
    X = rng.standard_normal((N + 5, n_points)).cumsum(axis=1)
    curves = Curves(X[:N], grid)
    y = centred_unit(curves.matrix @ np.sin(5 * grid) / n_points + 0.1 * rng.standard_normal(N))
    predictors, prior, targets = Predictors(curves), (Term(0, 1, kernel),), Targets(y[:, None])
    fit = Fit(decompose(map(predictors.features, prior), N), targets)
    mixture = Mixture(targets, [prior], [fit])

    A, C = predictors.matrix, kernel_matrix(kernel, curves)
    new = predictors.standardise(X[N:])
    for given, functionals in ((None, np.eye(n_points)), (X[N:], new)):
        log_weights, means, squares = [], [], []
        for ratio, log_prior in zip(RATIOS, targets.log_prior[:, 0], strict=True):
            K = ratio * C / np.mean(np.diag(A @ C @ A.T))
            S = np.eye(N) + A @ K @ A.T
            smoother = K @ A.T @ np.linalg.inv(S)
            noise = y @ np.linalg.solve(S, y) / (N - 3)
            mean = functionals @ smoother @ y
            variance = noise * np.diag(functionals @ (K - smoother @ A @ K) @ functionals.T)
            log_weights.append(log_prior + restricted_log_likelihood(S, y))
            means.append(mean)
            squares.append(variance)
        weights = np.exp(log_weights - logsumexp(log_weights))
        samples = None if given is None else NewSamples(predictors, given)
        mean, variance = mixture.moments(predictors, None, samples)
        np.testing.assert_allclose(mean[:, 0], weights @ means, rtol=1e-4, atol=1e-5)
        np.testing.assert_allclose(variance[:, 0], weights @ squares, rtol=1e-3)


def test_dual_stays_exact_for_nearly_collinear_features():
    rng = np.random.default_rng(0)
    Z = centred_unit(rng.standard_normal((80, 14))) * np.logspace(0, -6.5, 14)
    Z = Z @ np.linalg.qr(rng.standard_normal((14, 14)))[0]
    directions = Z.T @ decompose([Z], 80).dual()
    leading = np.linalg.svd(Z)[2][0]
    assert np.abs(leading @ directions[:, :-1]).max() < 1e-7


def test_long_grids_interpolate_the_kernel():
    curves = Curves(np.zeros((1, 900)))
    for kernel, tolerance in ((Kernel("gaussian", 0.03), 1e-6), (Kernel("matern", 0.04), 1e-3)):
        root = kernel_root(kernel, curves.grids[0])
        assert root.shape[1] <= 512
        assert np.abs(root @ root.T - kernel_matrix(kernel, curves)).max() < tolerance


def test_without_evidence_the_sampler_draws_from_the_prior():
    rng = np.random.default_rng(0)
    predictors = Predictors(Curves(rng.standard_normal((12, 4, 3))))
    never_a_signal = Targets(centred_unit(rng.standard_normal((12, 1))), costs=200.0)
    posterior = SetPosterior(predictors, never_a_signal)
    rates = np.array([0.4, 0.3, 0.2, 0.1])
    draws = [s.members for s in run_chain(posterior, posterior.score({}), rates, 8000, rng)]
    sizes = SIZE_DECAY ** np.arange(5) / np.sum(SIZE_DECAY ** np.arange(5))
    np.testing.assert_allclose(np.bincount([len(d) for d in draws]) / 8000, sizes, atol=0.05)
    inclusion = [np.mean([j in d for d in draws]) for j in range(4)]
    np.testing.assert_allclose(inclusion, sizes @ np.arange(5) / 4, atol=0.06)
    weights = [member.log_weight for d in draws for member in d.values()]
    assert np.std(weights) == pytest.approx(WEIGHT_SD, rel=0.1)


def test_stacking_weights_minimise_the_held_out_error():
    rng = np.random.default_rng(0)
    errors = rng.standard_normal((3, 200)) * [[1], [1.5], [2]]
    errors = np.vstack([errors, 3 * errors[0]])
    best = minimize(
        lambda w: np.mean((w @ errors) ** 2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    np.testing.assert_allclose(stacking_weights(errors[:, :, None])[:, 0], best.x, atol=1e-3)
