"""Conditional expectations for the unobserved points of curves, as in PACE.

Each curve is taken as Gaussian: x = mean + loadings z + noise, with z standard normal (Yao, Müller
and Wang 2005). Where PACE smooths raw covariances, these are learnt by EM, which keeps the
covariance positive definite. EM starts from a stationary process and first moves only among smooth
functions, which is all that sparse curves can bear; then each point is set free, as spectra need.
Observed points, hidden for the purpose, tell when each stage should stop.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np
from scipy.interpolate import BSpline

from benchbench.core.curves import Array, Curves, unit_positions

_SPLINES, _RANK, _MOST_SAMPLES = 16, 20, 1000
_SMOOTH_STEPS, _FREE_STEPS, _PATIENCE = 40, 12, 3
_LEAST_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class CurveModel:
    """One curve, in units of `scale`.

    What the loadings leave is carried into a gap from its two ends, as a process with the
    correlation `share` * exp(-distance / `reach`).
    """

    positions: Array
    mean: Array
    loadings: Array
    noise: float
    share: float = 0.0
    reach: float = 1.0
    scale: float = 1.0

    def filled(self, values: Array) -> Array:
        values = values / self.scale
        expected = self.expected(values)
        if self.share:
            expected += _Ends(values, self.positions).carry(values - expected, self)
        return expected * self.scale

    def expected(self, values: Array) -> Array:
        precisions, pulls = self.evidence(values)
        scores = np.linalg.solve(precisions + self.noise * np.eye(pulls.shape[1]), pulls[..., None])
        return self.mean + scores[..., 0] @ self.loadings.T

    def evidence(self, values: Array) -> tuple[Array, Array]:
        """W'W and W'(x - mean) over each sample's observed points, W being the loadings."""
        seen = ~np.isnan(values)
        pulls = np.where(seen, values - self.mean, 0) @ self.loadings
        return _sums(seen, self.loadings[:, :, None] * self.loadings[:, None, :]), pulls


class GapFiller:
    """Learns from training curves, and fills any on the same grids. Observed points are kept."""

    def __init__(self, curves: Curves) -> None:
        pieces = zip(curves.split(curves.matrix.T), curves.grids, strict=True)
        self.models = [_learn(values.T, unit_positions(grid)) for values, grid in pieces]

    def fill(self, curves: Curves) -> Curves:
        matrix = curves.matrix.copy() if curves.has_gaps else curves.matrix
        for model, points in zip(self.models, curves.split(matrix.T), strict=True):
            rows = np.flatnonzero(np.isnan(points).any(axis=0))
            for start in range(0, len(rows), _MOST_SAMPLES):
                some = rows[start : start + _MOST_SAMPLES]
                values = points.T[some]
                points.T[some] = np.where(np.isnan(values), model.filled(values), values)
        filled = curves.with_matrix(matrix)
        filled.gaps = "refuse"
        return filled


def _learn(values: Array, positions: Array) -> CurveModel:
    rng = np.random.default_rng(0)
    values = values[~np.isnan(values).all(axis=1)]
    if len(values) > _MOST_SAMPLES:
        values = values[rng.permutation(len(values))[:_MOST_SAMPLES]]
    observed = values[~np.isnan(values)]
    if not len(observed) or np.ptp(observed) == 0 or len(positions) == 1:
        level = np.median(observed) if len(observed) else 0.0
        return CurveModel(
            positions, np.full(len(positions), level), np.zeros((len(positions), 1)), 1
        )
    scale = float(np.std(observed))
    values = (values - observed.mean()) / scale
    hidden = _hide(~np.isnan(values), rng)
    shown = np.where(hidden, np.nan, values)

    if np.isnan(values).any():
        start = _stationary(shown, positions)
        n_smooth, trial = _best(_steps(start, shown), _SMOOTH_STEPS, shown, values)
        tuning, error = _calibrate(trial, shown, values)
        freed = _free_steps(_tuned(trial, *tuning), shown)
        n_free, free = _best(freed, _FREE_STEPS, shown, values)
        free_tuning, free_error = _calibrate(free, shown, values)
        model = next(islice(_steps(start, values), n_smooth, None))
        if free_error < 0.95 * error:  # a near tie goes to the simpler model
            model = next(islice(_free_steps(_tuned(model, *tuning), values), n_free, None))
            tuning = free_tuning
    else:
        count = len(values) // 4
        trial, model = _principal(values[count:], positions), _principal(values, positions)
        tuning, _ = _calibrate(trial, shown[: max(1, count)], values[: max(1, count)])
    return replace(_tuned(model, *tuning), mean=model.mean + observed.mean() / scale, scale=scale)


def _tuned(model: CurveModel, inflation: float, share: float, reach: float) -> CurveModel:
    return replace(model, noise=model.noise * inflation, share=share, reach=reach)


def _detail(errors: Array, seen: Array, positions: Array) -> Array:
    """What the samples' errors share at each point, shrunk by how much of it may be chance."""
    counts = seen.sum(axis=0)
    known = counts > 0
    means = errors.sum(axis=0) / np.maximum(counts, 1)
    freedom = counts.sum() - known.sum()
    if freedom < 10:
        return np.zeros(len(positions))
    within = np.sum(np.where(seen, errors - means, 0) ** 2) / freedom
    between = (counts @ means**2 - known.sum() * within) / counts.sum()
    if between <= 0:
        return np.zeros(len(positions))
    shrunk = means[known] * between / (between + within / counts[known])
    order = np.argsort(positions[known])
    return np.interp(positions, positions[known][order], shrunk[order])


def _hide(seen: Array, rng: np.random.Generator) -> Array:
    """About a seventh of the observed points, in runs as long as the gaps tend to be."""
    edges = np.diff(np.pad(seen, ((0, 0), (1, 1)), constant_values=True).astype(int)).ravel()
    lengths = np.flatnonzero(edges > 0) - np.flatnonzero(edges < 0)
    usual = np.sum(lengths**2) / lengths.sum() * seen.mean() if len(lengths) else seen.shape[1] / 10
    counts = seen.sum(axis=1, keepdims=True)
    run = np.maximum(1, np.minimum(usual, counts / 5)).astype(int)
    place = (seen.cumsum(axis=1) + rng.integers(7 * run)) // run
    return seen & (place % 7 == 0) & (counts > 1)


def _sums(seen: Array, matrices: Array) -> Array:
    """For each row of `seen`, the sum of the matrices that it marks."""
    return (seen @ matrices.reshape(len(matrices), -1)).reshape(len(seen), *matrices.shape[1:])


def _stationary(values: Array, positions: Array) -> CurveModel:
    """The likeliest of a few Matérn processes with a random level, around the mean."""
    size = min(_SPLINES, max(4, len(positions)))
    knots = np.r_[0, 0, 0, np.linspace(0, 1, size - 2), 1, 1, 1]
    splines, seen = BSpline(knots, np.eye(size), 3)(positions), ~np.isnan(values)
    bends = np.diff(np.eye(size), axis=0)
    gram = splines.T @ (seen.sum(axis=0)[:, None] * splines) + 0.3 * bends.T @ bends
    mean = splines @ np.linalg.lstsq(gram, splines.T @ np.nansum(values, axis=0))[0]
    mean += _detail(np.where(seen, values - mean, 0), seen, positions)
    squares = np.nansum((values - mean) ** 2)
    variance = max(squares / max(1, seen.sum()), _LEAST_NOISE)
    grams, pulls = CurveModel(positions, mean, splines, 1).evidence(values)
    centres = np.convolve(knots[1:-1], np.ones(3) / 3, "valid")
    candidates = []
    for length, share in product((0.07, 0.2, 0.6), (0.003, 0.05, 0.3)):
        distances = np.sqrt(3) * np.abs(centres[:, None] - centres) / length
        kernel = 0.2 + 0.8 * (1 + distances) * np.exp(-distances)
        root, noise = np.linalg.cholesky((1 - share) * variance * kernel), share * variance
        precisions, pulled = root.T @ grams @ root / noise + np.eye(size), pulls @ root / noise
        explained = np.vdot(pulled, np.linalg.solve(precisions, pulled[..., None]))
        deviance = seen.sum() * np.log(noise) + np.linalg.slogdet(precisions)[1].sum()
        model = CurveModel(positions, mean, splines @ root, noise)
        candidates.append((deviance + squares / noise - explained, model))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _principal(values: Array, positions: Array) -> CurveModel:
    """Probabilistic principal components of complete curves."""
    mean = values.mean(axis=0)
    centred = (values - mean) / np.sqrt(len(values))
    wide = centred.shape[1] > len(centred)
    variances, vectors = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
    rank = max(1, min(_RANK, len(values) // 3, len(positions) - 1))
    leading = vectors[:, -rank:]
    loadings = centred.T @ leading if wide else leading * np.sqrt(np.abs(variances[-rank:]))
    noise = variances[:-rank].sum() / max(1, len(positions) - rank)
    return CurveModel(positions, mean, loadings, max(noise, _LEAST_NOISE))


def _free_steps(smooth: CurveModel, values: Array) -> Iterator[CurveModel]:
    completed = np.where(np.isnan(values), smooth.filled(values), values)
    return _steps(_principal(completed, smooth.positions), values, free=True)


def _steps(model: CurveModel, values: Array, free: bool = False) -> Iterator[CurveModel]:
    """The model, then its EM updates. Unless `free`, the loadings stay in their span."""
    seen, identity = ~np.isnan(values), np.eye(model.loadings.shape[1])
    while True:
        yield model
        grams, pulls = model.evidence(values)
        spreads = model.noise * np.linalg.inv(grams + model.noise * identity)
        scores = (spreads @ pulls[..., None])[..., 0] / model.noise
        errors = np.where(seen, values - model.mean - scores @ model.loadings.T, 0)
        noise = (np.vdot(errors, errors) + np.vdot(grams, spreads)) / seen.sum()
        mean, loadings = model.mean, model.loadings
        if free:  # each point's regression on the scores, held back by one sample's worth
            terms = np.column_stack([np.ones(len(scores)), scores])
            doubts = _sums(seen.T, np.pad(spreads, ((0, 0), (1, 0), (1, 0))))
            moments = _sums(seen.T, terms[:, :, None] * terms[:, None, :]) + doubts
            gradient = (errors.T @ terms)[..., None] - doubts[:, :, 1:] @ loadings[..., None]
            step = np.linalg.solve(moments + np.eye(terms.shape[1]), gradient)[..., 0]
            mean, loadings = mean + step[:, 0], loadings + step[:, 1:]
        else:
            mean = mean + _detail(errors, seen, model.positions)
        centre = scores.mean(axis=0)
        moment = (scores - centre).T @ (scores - centre) + spreads.sum(axis=0) + identity
        root = np.linalg.cholesky(moment / (len(scores) + 1))
        mean, noise = mean + loadings @ centre, max(noise, _LEAST_NOISE)
        model = CurveModel(model.positions, mean, loadings @ root, noise)


def _best(
    models: Iterator[CurveModel], most: int, shown: Array, values: Array
) -> tuple[int, CurveModel]:
    """The model that best predicts the hidden points, after its place."""
    hidden, tried = np.isnan(shown) & ~np.isnan(values), []
    best = 0
    for count, model in enumerate(islice(models, most)):
        tried.append((model, float(np.sum((model.expected(shown) - values)[hidden] ** 2))))
        if tried[count][1] < 0.997 * tried[best][1]:
            best = count
        if count >= best + _PATIENCE:
            break
    return best, tried[best][0]


def _calibrate(model: CurveModel, shown: Array, values: Array) -> tuple[tuple[float, ...], float]:
    """The arguments of `_tuned`, since near errors are seldom independent, and their error."""
    hidden = np.isnan(shown) & ~np.isnan(values)
    ends, errors = _Ends(shown, model.positions, hidden), {}
    for inflation in (1.0, 5.0, 30.0, 1000.0):
        expected = replace(model, noise=model.noise * inflation).expected(shown)
        left, wrong = shown - expected, (values - expected)[hidden]
        for share, reach in [
            (0.0, 1.0),
            (0.5, 0.02),
            (0.5, 0.2),
            *product([0.9999], (0.01, 0.04, 0.2, 2.0)),
        ]:
            carried = ends.at_gaps(left, share, reach)
            errors[inflation, share, reach] = np.sum((wrong - carried) ** 2)
    return min(errors.items(), key=lambda item: item[1])


class _Ends:
    """The nearest observed point on either side of each point that is `wanted`."""

    def __init__(self, values: Array, positions: Array, wanted: Array | None = None) -> None:
        seen, size = ~np.isnan(values), len(positions)
        self.rows, self.columns = np.nonzero(~seen if wanted is None else wanted)
        before = np.maximum.accumulate(np.where(seen, np.arange(size), -1), axis=1)
        after = np.minimum.accumulate(np.where(seen, np.arange(size), size)[:, ::-1], axis=1)
        ends = np.array([before, after[:, ::-1]])[:, self.rows, self.columns]
        self.ends = ends.clip(0, size - 1)
        apart = np.abs(positions[self.ends] - positions[self.columns])
        self.distances = np.where(ends == self.ends, apart, np.inf)

    def at_gaps(self, residuals: Array, share: float, reach: float) -> Array:
        """Kriging from the two ends."""
        decays = np.exp(-self.distances / reach)
        between = share * decays[0] * decays[1]
        weights = share * (decays - between * decays[::-1]) / (1 - between**2)
        return np.nansum(weights * residuals[self.rows, self.ends], axis=0)

    def carry(self, residuals: Array, model: CurveModel) -> Array:
        carried = np.zeros_like(residuals)
        carried[self.rows, self.columns] = self.at_gaps(residuals, model.share, model.reach)
        return carried
