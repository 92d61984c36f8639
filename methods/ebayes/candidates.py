"""Fits each family of priors to the responses and to their axes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit

from benchbench.curves import Array

from .axes import principal_axes, signal_axes
from .likelihood import Fit, Spectrum, Targets, decompose, normalise
from .local import LocalPriors
from .mixture import Mixture
from .priors import ROUGH_KERNELS, Predictors, Prior, smooth_kernels
from .sampler import sample_posterior
from .samples import Samples
from .screening import Screen
from .search import best_set
from .sets import ScoredSet, SetPosterior

# The prior log odds that all curves matter, against any selection of them.
_ALL_CURVES_LOG_ODDS = np.log(0.1)
# The local priors are tried on at most this many points.
_MAX_LOCAL_POINTS = 20_000


class Candidate(NamedTuple):
    """A fit to all responses, as the sum of its parts, and its held-out errors."""

    name: str
    parts: list[Mixture]
    errors: Array


def fit_candidates(
    predictors: Predictors, responses: Array, samples: Samples, rng: np.random.Generator
) -> tuple[list[Candidate], Array]:
    """The candidates and each curve's inclusion probability. Responses are centred, of norm one."""
    (n, m), groups = responses.shape, samples.groups
    smooth = smooth_kernels(predictors.n_points)
    priors = [predictors.all_curves(kernel) for kernel in (*smooth, *ROUGH_KERNELS)]
    spectra = [decompose(map(predictors.features, prior), n) for prior in priors]

    # The axes need a pilot fit, which is made on the responses' principal components.
    components = principal_axes(responses)
    evidence = [Fit(spectrum, components).evidence.sum() for spectrum in spectra]
    pilot, curves = spectra[np.argmax(evidence)], np.flatnonzero(predictors.varying).tolist()
    selects = len(curves) > 1
    if selects:
        sets, screen = SetPosterior(predictors, components), Screen(predictors, len(smooth))
        best = best_set(sets, screen, {})
        if best.score > max(evidence):
            pilot, curves = best.fit.spectrum, sorted(best.members)
    # One of m responses is the more likely to look like a signal by chance.
    apart = Targets(responses, np.log(m))
    axes = signal_axes(responses, pilot) if m > 1 else apart
    views = {"responses": apart, "axes": axes} if m > 1 else {"responses": apart}

    candidates = []
    for family, part in (("smooth", slice(len(smooth))), ("rough", slice(len(smooth), None))):
        for view, targets in views.items():
            mixture = _by_evidence(targets, priors[part], spectra[part])
            candidates.append(Candidate(f"{family}, {view}", [mixture], mixture.held_out(groups)))
    with_all = [Fit(spectrum, axes) for spectrum in spectra]
    states: list[ScoredSet] = []
    if selects:
        sets.targets = axes
        states = sample_posterior(sets, screen, best_set(sets, screen, best.members), rng)
        candidates += _selected(sets, states, views, groups)
    if 0 < sum(samples.curves.lengths[curves]) <= _MAX_LOCAL_POINTS:
        local = LocalPriors(predictors, curves, samples.labels)
        candidates += _local(local, [pilot, *spectra], components, views, groups)
    return candidates, _inclusion(predictors.varying, with_all, states)


def _by_evidence(targets: Targets, priors: list[Prior], spectra: list[Spectrum]) -> Mixture:
    fits = [Fit(spectrum, targets) for spectrum in spectra]
    return Mixture(targets, priors, fits, normalise(np.array([fit.evidence for fit in fits]))[0])


def _selected(
    sets: SetPosterior, states: list[ScoredSet], views: dict[str, Targets], groups: Sequence[Array]
) -> Iterator[Candidate]:
    priors = [sets.prior(state.members) for state in states]
    # The sets were drawn for all axes together.
    log_densities = np.array([s.fit.held_out(groups)[1].sum(axis=1)[:, None] for s in states])
    for view, targets in views.items():
        mixture = Mixture(targets, priors, [Fit(state.fit.spectrum, targets) for state in states])
        yield Candidate(f"selected, {view}", [mixture], mixture.held_out(groups, log_densities))


def _local(
    local: LocalPriors,
    rivals: list[Spectrum],
    components: Targets,
    views: dict[str, Targets],
    groups: Sequence[Array],
) -> Iterator[Candidate]:
    """Cross-fitting is the dear step, so it is kept for priors whose evidence is promising."""

    def promising(targets: Targets) -> bool:
        best = np.max([Fit(spectrum, targets).evidence for spectrum in rivals], axis=0)
        return bool(local.evidence(targets) > best.sum())

    if promising(components):
        fitted = local.cross_fit(components, list(views.values()), groups)
        for view, (mixture, errors) in zip(views, fitted, strict=True):
            yield Candidate(f"local, {view}", [mixture], errors)
    each = [views["responses"].only(r) for r in range(len(views["responses"].loadings))]
    if len(each) > 1 and any(map(promising, each)):
        parts, pieces = zip(*(local.cross_fit(one, [one], groups)[0] for one in each), strict=True)
        yield Candidate("local, each response its own", list(parts), sum(pieces))


def _inclusion(varying: Array, with_all: list[Fit], states: list[ScoredSet]) -> Array:
    """The probability that a curve is in the model and that the model has a signal."""
    weights, total = normalise(np.array([fit.evidence.sum() for fit in with_all]))
    if_all = varying * (weights @ [fit.signal_probability for fit in with_all])
    if not states:
        return np.minimum(if_all, 1)
    frequency, if_selected = np.zeros((2, len(varying)))
    for state in states:
        frequency[list(state.members)] += 1
        if_selected[list(state.members)] += state.fit.signal_probability
    frequency /= len(states)
    # The evidence of all selections together: their mean score plus their mean-field entropy.
    of_selections = np.mean([s.score for s in states]) + sum(entr(frequency) + entr(1 - frequency))
    chance = expit(_ALL_CURVES_LOG_ODDS + total - np.log(len(with_all)) - of_selections)
    return np.minimum(chance * if_all + (1 - chance) * if_selected / len(states), 1)
