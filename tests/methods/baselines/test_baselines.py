"""The baselines without a path, each against scikit-learn or a dense formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from sklearn import linear_model
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline

from benchbench.methods import FNP, FPCR, FPLS, GPMSOF, PFR, PLS, FBasis, Mean, Ridge
from tests.methods.helpers import b_splines, interleaved_folds, sample

FOLDS = interleaved_folds(40, 5)
SIZE = 9


def one_curve(points=16):
    X, Y = sample(n=46, points=points, m=2, noise=0.3)
    return X[:40, 0], Y[:40], X[40:, 0]


def assert_tuned_like(predictions, peers, X, Y, new):
    """Each response's predictions are those of the peer with the least validation error."""
    for y, ours in zip(Y.T, predictions.T, strict=True):
        errors = [np.sum((cross_val_predict(peer, X, y, cv=FOLDS) - y) ** 2) for peer in peers]
        assert 0 < np.argmin(errors) < len(peers) - 1
        assert_allclose(ours, peers[np.argmin(errors)].fit(X, y).predict(new), atol=1e-7)


class RidgeOnTheMeanError(linear_model.Ridge):
    def fit(self, X, y):
        fitted = linear_model.Ridge(self.alpha * len(y)).fit(X, y)
        self.coef_, self.intercept_ = fitted.coef_, fitted.intercept_
        return self


@pytest.mark.parametrize("points", [16, 60])
def test_pls(points):
    X, Y, new = one_curve(points)
    peers = [PLSRegression(k, scale=False) for k in range(1, 11)]
    assert_tuned_like(PLS(max_components=10, cv=FOLDS).fit(X, Y).predict(new), peers, X, Y, new)


@pytest.mark.parametrize("points", [16, 60])
def test_ridge(points):
    X, Y, new = one_curve(points)
    penalties = np.logspace(1, -5, 7)
    peers = [RidgeOnTheMeanError(penalty * X.var(axis=0).sum()) for penalty in penalties]
    assert_tuned_like(Ridge(penalties, cv=FOLDS).fit(X, Y).predict(new), peers, X, Y, new)


@pytest.mark.parametrize("points", [16, 60])
def test_fpcr(points):
    X, Y, new = one_curve(points)
    peers = [make_pipeline(PCA(k), linear_model.LinearRegression()) for k in range(1, 17)]
    model = FPCR(penalty=0, max_components=16, cv=FOLDS).fit(X, Y)
    assert_tuned_like(model.predict(new), peers, X, Y, new)


def test_fpls():
    X, Y, new = one_curve()
    values, gram, curvature = b_splines(SIZE, 16)
    to_features = values @ np.linalg.inv(np.linalg.cholesky(gram + 1e-4 * curvature)).T
    peers = [PLSRegression(k, scale=False) for k in range(1, 9)]
    model = FPLS(penalty=1e-4, max_components=8, n_basis=SIZE, cv=FOLDS).fit(X, Y)
    assert_tuned_like(model.predict(new), peers, X @ to_features, Y, new @ to_features)


def spline_fit(X, y, penalty):
    """The design, the penalty matrix and the solution, with the intercept first."""
    values, _, curvature = b_splines(SIZE, X.shape[1])
    design = np.column_stack([np.ones(len(X)), X @ values / X.shape[1]])
    rough = penalty * np.pad(curvature, (1, 0))
    return design, rough, np.linalg.solve(design.T @ design + rough, design.T @ y)


def test_fbasis_minimises_gcv():
    X, Y, _ = one_curve()
    X = X / np.sqrt(X.var(axis=0).mean())
    penalties = np.logspace(1, -9, 21)
    model = FBasis(penalties, n_basis=SIZE).fit(X, Y)
    for y, chosen, ours in zip(Y.T, model.penalty_, model.predict(X).T, strict=True):
        scores = []
        for penalty in penalties:
            design, rough, a = spline_fit(X, y, penalty)
            used = np.trace(np.linalg.solve(design.T @ design + rough, design.T @ design))
            scores.append(np.sum((y - design @ a) ** 2) / (len(y) - used) ** 2)
        assert chosen == penalties[np.argmin(scores)]
        design, _, a = spline_fit(X, y, chosen)
        assert_allclose(ours, design @ a, atol=1e-6)


def test_pfr_maximises_the_restricted_likelihood_on_rebuilt_curves():
    X, Y, new = one_curve()
    model, pca = PFR(0.95, n_basis=SIZE).fit(X, Y), PCA(0.95).fit(X)
    rebuilt, new_rebuilt = (pca.inverse_transform(pca.transform(x)) for x in (X, new))
    design, rough, _ = spline_fit(rebuilt, Y, 1)
    contrasts = null_space((design @ null_space(rough, 1e-9)).T)
    random = contrasts.T @ design @ np.linalg.pinv(rough, 1e-9) @ design.T @ contrasts

    def deviance(y, penalty):
        covariance, z = np.eye(len(random)) + random / penalty, contrasts.T @ y
        squares = z @ np.linalg.solve(covariance, z)
        return len(z) * np.log(squares) + np.linalg.slogdet(covariance)[1]

    for y, chosen, ours in zip(Y.T, model.penalty_, model.predict(new).T, strict=True):
        assert deviance(y, chosen) < min(deviance(y, p) for p in np.logspace(2, -9, 200)) + 0.02
        new_design = spline_fit(new_rebuilt, np.zeros(len(new)), 1)[0]
        assert_allclose(ours, new_design @ spline_fit(rebuilt, y, chosen)[2], atol=1e-6)


def test_fnp_by_explicit_leave_one_out():
    X, Y, new = one_curve()
    unit, bandwidths = np.sqrt(np.mean(cdist(X, X) ** 2)), [1, 0.5, 0.3, 0.2, 0.1]

    def smooth(at, rows, y, h):
        kernel = np.exp(-0.5 * (cdist(at, X[rows]) / (h * unit)) ** 2)
        return kernel @ y[rows] / kernel.sum(axis=1)

    rows = np.arange(40)
    for y, ours in zip(Y.T, FNP(bandwidths).fit(X, Y).predict(new).T, strict=True):
        errors = [
            sum((smooth(X[[i]], rows != i, y, h)[0] - y[i]) ** 2 for i in rows) for h in bandwidths
        ]
        assert_allclose(ours, smooth(new, rows, y, bandwidths[np.argmin(errors)]))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_gp_msof():
    X, Y, new = one_curve()
    model, pca = GPMSOF().fit(X, Y), PCA().fit(Y)
    unit, predictions = np.sqrt(np.mean(cdist(X, X) ** 2)), []
    for y, length, noise in zip(pca.transform(Y).T, model.length_scale_, model.noise_, strict=True):
        ours = ConstantKernel() * (RBF(length, "fixed") + WhiteKernel(noise, "fixed"))
        free = ConstantKernel() * RBF(3.0) + WhiteKernel(0.1)
        ours, free = (GaussianProcessRegressor(k).fit(X / unit, y) for k in (ours, free))
        # Our search is on a grid.
        assert ours.log_marginal_likelihood_value_ > free.log_marginal_likelihood_value_ - 0.5
        predictions.append(ours.predict(new / unit))
    assert_allclose(model.predict(new), pca.inverse_transform(np.array(predictions).T), atol=1e-5)


def test_mean():
    X, Y, new = one_curve()
    assert_allclose(Mean().fit(X, Y).predict(new), np.tile(Y.mean(axis=0), (6, 1)))
