"""The scikit-learn estimator."""

from typing import Any

import numpy as np

from benchbench.curves import Array, Curves
from benchbench.errors import InputError
from benchbench.estimator import LinearFunctionalRegressor
from benchbench.folds import distinct_samples, units

from .axes import principal_axes, signal_axes
from .likelihood import Fit, Targets, decompose, normalise
from .mixture import Mixture
from .priors import ROUGH_KERNELS, Predictors, smooth_kernels
from .sampler import sample_sets, visit_rates
from .screening import Screen
from .search import best_set
from .sets import SetPosterior
from .stacking import stacking_weights

STEPS = 800


class EBayes(LinearFunctionalRegressor):
    def __init__(self, random_state: Any = None) -> None:
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        if len(curves) < 2:
            raise InputError("n_samples=1 is too few to learn from; add samples")
        rows = distinct_samples(curves, Y)
        if len(rows) < len(Y):
            curves, Y = curves[rows], Y[rows]
        labels = units(curves)
        groups = [np.flatnonzero(labels == k) for k in np.flatnonzero(np.bincount(labels) > 1)]
        predictors = Predictors(curves)
        n, m = Y.shape
        responses = Y - Y.mean(axis=0)
        scales = np.linalg.norm(responses, axis=0)
        responses /= scales
        smooth = smooth_kernels(predictors.n_points)
        priors = [predictors.all_curves(kernel) for kernel in (*smooth, *ROUGH_KERNELS)]
        spectra = [decompose(map(predictors.features, prior), n) for prior in priors]
        first = principal_axes(responses)
        evidence = [Fit(spectrum, first).evidence.sum() for spectrum in spectra]
        pilot = spectra[np.argmax(evidence)]
        if curves.n_curves > 1:
            posterior = SetPosterior(predictors, first)
            screen = Screen(predictors, len(smooth))
            best = best_set(posterior, screen, {}, 4)
            if best.score > max(evidence):
                pilot = best.fit.spectrum
        axes, loadings = signal_axes(responses, pilot)
        targets = Targets(np.hstack([axes.values, responses]), np.append(axes.costs, np.zeros(m)))
        fits = [Fit(spectrum, targets) for spectrum in spectra]
        mixtures = []
        for part in (slice(len(smooth)), slice(len(smooth), None)):
            weights = normalise(np.array([fit.evidence for fit in fits[part]]))[0]
            mixtures.append(Mixture(priors[part], fits[part], weights))
        errors = [mixture.held_out(groups) for mixture in mixtures]
        self.inclusion_probabilities_ = np.ones(curves.n_curves)
        r = len(loadings)
        if curves.n_curves > 1:
            posterior.targets = axes
            best = best_set(posterior, screen, best.members, 1)
            rng = np.random.default_rng(0)
            chain = sample_sets(posterior, best, visit_rates(posterior, screen, best), STEPS, rng)
            states = list(chain)[STEPS // 10 :: 8]
            inclusion = np.zeros(curves.n_curves)
            for state in states:
                inclusion[list(state.members)] += state.fit.signal_probability / len(states)
            self.inclusion_probabilities_ = inclusion
            mixtures.append(
                Mixture(
                    [posterior.prior(s.members) for s in states],
                    [Fit(s.fit.spectrum, targets) for s in states],
                    np.full((len(states), r + m), 1 / len(states)),
                )
            )
            errors.append(mixtures[-1].held_out(groups, slice(r)))
        self.support_ = self.inclusion_probabilities_ > 0.5
        errors = np.array([e for error in errors for e in (error[:, :r] @ loadings, error[:, r:])])
        weights = stacking_weights(errors)
        weights[weights < 0.01] = 0
        weights /= weights.sum(axis=0)
        self.w_ = weights
        functions = np.zeros((curves.shape[1], m))
        for mixture, (by_axes, alone) in zip(mixtures, weights.reshape(-1, 2, m), strict=True):
            if by_axes.any() or alone.any():
                mean, _ = mixture.moments(predictors)
                functions += by_axes * (mean[:, :r] @ loadings) + alone * mean[:, r:]
        self.dbg_ = (mixtures, predictors, loadings, scales, errors)
        self.set_coefficients(curves, Y, functions * scales * predictors.to_user_units[:, None])
