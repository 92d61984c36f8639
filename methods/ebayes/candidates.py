"""Fits each family of priors to the responses and to their axes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit

from benchbench.core.curves import Array

from .axes import principal_axes, signal_axes
from .likelihood import Fit, Spectrum, Targets, normalise
from .local import LocalPriors
from .mixture import Mixture
from .priors import ROUGH_KERNELS, Predictors, Prior, smooth_kernels
from .samples import Samples
from .screening import Screen
from .search import best_set, sample_posterior
from .sets import ScoredSet, SetPosterior

# The prior log odds that all curves matter, against any selection of them.
_ALL_CURVES_LOG_ODDS = np.log(0.1)
# The local priors are tried on at most this many points.
_MAX_LOCAL_POINTS = 20_000


class Candidate(NamedTuple):
    """A fit to all responses, as the sum of its parts, and its held-out errors."""

    parts: list[Mixture]
    errors: Array


def fit_candidates(
    predictors: Predictors, responses: Array, samples: Samples, rng: np.random.Generator
) -> tuple[list[Candidate], Array]:
    """The candidates and each curve's inclusion probability. Responses are centred, of norm one."""
    n, m, groups = samples.specimens.number, responses.shape[1], samples.groups
    curves = np.flatnonzero(predictors.varying).tolist()
    # With more curves than samples, all curves together hardly tell one kernel from the next.
    stride = 3 if len(curves) > n else 1
    smooth, rough = smooth_kernels(predictors.n_points)[::stride], ROUGH_KERNELS[::stride]
    priors = [predictors.all_curves(kernel) for kernel in (*smooth, *rough)]
    spectra = [_spectrum(predictors, prior) for prior in priors]

    # The axes need a pilot fit, which is made on the responses' principal components.
    components = principal_axes(responses)
    evidence = [Fit(spectrum, components).evidence.sum() for spectrum in spectra]
    pilot, selects = spectra[np.argmax(evidence)], len(curves) > 1
    if selects:
        sets = SetPosterior(predictors, components)
        screen = Screen(predictors, len(sets.kernels))
        best = best_set(sets, screen, {})
        if best.score > max(evidence):
            pilot, curves = best.fit.spectrum, sorted(best.members)
    # One of m responses is the more likely to look like a signal by chance.
    views = [Targets(responses, np.log(m))]
    if m > 1:
        views.append(signal_axes(responses, pilot, groups if samples.specimens.rescanned else ()))

    candidates = [
        _by_evidence(targets, priors[family], spectra[family], groups)
        for family in (slice(len(smooth)), slice(len(smooth), None))
        for targets in views
    ]
    states: list[ScoredSet] = []
    if selects:
        sets.targets = views[-1]
        best = best_set(sets, screen, best.members)
        states = sample_posterior(sets, screen, best, rng)
        candidates += _selected(sets, best, states, views, groups)
    if 0 < sum(samples.curves.lengths[curves]) <= _MAX_LOCAL_POINTS:
        local = LocalPriors(predictors, curves, samples.labels)
        rivals = [Fit(spectrum, components).evidence for spectrum in (pilot, *spectra)]
        # Cross-fitting is the dear step, so it is kept for where it promises something.
        if local.evidence(components) > np.max(rivals, axis=0).sum():
            candidates += _local(local, components, views, groups)
    with_all = [Fit(spectrum, views[-1]) for spectrum in spectra]
    return candidates, _inclusion(predictors.varying, with_all, states)


def _spectrum(predictors: Predictors, prior: Prior) -> Spectrum:
    return predictors.spectrum(map(predictors.features, prior))


def _by_evidence(
    targets: Targets, priors: list[Prior], spectra: list[Spectrum], groups: Sequence[Array]
) -> Candidate:
    fits = [Fit(spectrum, targets) for spectrum in spectra]
    weights = normalise(np.array([fit.evidence for fit in fits]))[0]
    mixture = Mixture(targets, priors, fits, weights)
    return Candidate([mixture], mixture.held_out(groups))


def _selected(
    sets: SetPosterior,
    best: ScoredSet,
    states: list[ScoredSet],
    views: list[Targets],
    groups: Sequence[Array],
) -> Iterator[Candidate]:
    """The average over the sampled sets, and again with a rough kernel if that fits as well."""
    families = [([sets.prior(s.members) for s in states], [s.fit.spectrum for s in states])]
    evidence = [
        Fit(_spectrum(sets.predictors, sets.prior(best.members, kernel)), sets.targets).evidence
        for kernel in ROUGH_KERNELS
    ]
    # The best set tuned a level for each member, which is worth about one in log evidence.
    if np.sum(evidence, axis=1).max() > best.fit.evidence.sum() - len(best.members):
        kernel = ROUGH_KERNELS[np.sum(evidence, axis=1).argmax()]
        priors = [sets.prior(state.members, kernel) for state in states]
        families.append((priors, [_spectrum(sets.predictors, prior) for prior in priors]))
    # These densities drew the sets, for all axes together.
    log_densities = np.array([s.fit.held_out(groups)[1].sum(axis=1)[:, None] for s in states])
    for priors, spectra in families:
        for targets in views:
            mixture = Mixture(targets, priors, [Fit(spectrum, targets) for spectrum in spectra])
            yield Candidate([mixture], mixture.held_out(groups, log_densities))


def _local(
    local: LocalPriors, components: Targets, views: list[Targets], groups: Sequence[Array]
) -> list[Candidate]:
    """With places that the responses share, and with each response's own."""
    fitted = local.cross_fit(components, views, groups)
    candidates = [Candidate([mixture], errors) for mixture, errors in fitted]
    responses = views[0]
    if len(responses.loadings) > 1:
        each = map(responses.only, range(len(responses.loadings)))
        parts, pieces = zip(*(local.cross_fit(one, [one], groups)[0] for one in each), strict=True)
        candidates.append(Candidate(list(parts), np.sum(pieces, axis=0)))
    # One that does worse than the mean has only fitted noise, and could win weight by chance.
    return [one for one in candidates if np.sum(one.errors**2) < np.sum(responses.values**2)]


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
