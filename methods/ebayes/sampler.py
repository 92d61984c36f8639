"""Metropolis-Hastings sampling of sets of curves with their levels and weights."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from benchbench.core.curves import Array

from .screening import Screen
from .sets import WEIGHT_SD, Member, ScoredSet, SetPosterior, without

_MIN_STEPS, _MAX_STEPS = 50, 400
# Steps times samples times the square of the rank. Where steps are dear, the data are many and
# the posterior is narrow, so a shorter chain loses little.
_MAX_WORK = 4e9
_THINNING = 10


def sample_posterior(
    posterior: SetPosterior, screen: Screen, start: ScoredSet, rng: np.random.Generator
) -> list[ScoredSet]:
    """Equally weighted draws. The chain starts at the mode, so its burn-in is short."""
    n, rank = start.fit.spectrum.vectors.shape
    steps = int(np.clip(_MAX_WORK / (n * rank**2 + 1), _MIN_STEPS, _MAX_STEPS))
    chain = run_chain(posterior, start, visit_rates(posterior, screen, start), steps, rng)
    return list(islice(chain, steps // 10, None, _THINNING))


def visit_rates(posterior: SetPosterior, screen: Screen, start: ScoredSet) -> Array:
    """How often to propose each curve: mostly those that could join or replace a member."""
    size = min(len(start.members), posterior.n_candidates - 1)
    log_odds = posterior.log_size_prior(size + 1) - posterior.log_size_prior(size)
    rates = np.exp(np.minimum(screen.additions(start.fit).gains + log_odds, 0))
    for j in start.members:
        rest = posterior.score(without(start.members, j))
        gains = screen.additions(rest.fit).gains
        gains[list(rest.members)] = -np.inf
        rates = np.maximum(rates, np.exp(np.minimum(gains - max(gains[j], -log_odds), 0)))
    rates = (rates + 0.1 / posterior.n_candidates) * posterior.predictors.varying
    rates[list(start.members)] = 1
    return rates / rates.sum()


def run_chain(
    posterior: SetPosterior, start: ScoredSet, rates: Array, steps: int, rng: np.random.Generator
) -> Iterator[ScoredSet]:
    """The state after each step."""
    state = start
    for curve in rng.choice(len(rates), steps, p=rates).tolist():
        proposal, log_ratio = _propose(posterior, state, curve, rates, rng)
        if log_ratio > -rng.exponential():
            state = proposal
        yield state


def _propose(
    posterior: SetPosterior, state: ScoredSet, curve: int, rates: Array, rng: np.random.Generator
) -> tuple[ScoredSet, float]:
    """A neighbouring state and the log of its acceptance ratio."""
    members, move = state.members, rng.random()
    if move < 0.5:  # add or drop; a new member comes from its prior, which therefore cancels
        if curve in members:
            proposal = posterior.score(without(members, curve))
        elif len(members) < posterior.max_size:
            level = rng.choice(len(posterior.kernels), p=posterior.next_level(members))
            proposal = posterior.score({**members, curve: Member(level, rng.normal(0, WEIGHT_SD))})
        else:
            return state, 0.0
        return proposal, proposal.score - state.score
    if not members:
        return state, 0.0
    chosen = list(members)[rng.integers(len(members))]
    if move < 0.65:  # swap
        if curve in members:
            return state, 0.0
        proposal = posterior.score({**without(members, chosen), curve: members[chosen]})
        return proposal, proposal.score - state.score + np.log(rates[chosen] / rates[curve])
    if move < 0.7:  # make all smoother or rougher
        step = int(rng.choice([-1, 1]))
        moved = {j: Member(level + step, weight) for j, (level, weight) in members.items()}
    else:
        level, weight = members[chosen]
        moved = {chosen: Member(level + int(rng.integers(-1, 2)), rng.normal(weight, 1))}
    if not all(0 <= member.level < len(posterior.kernels) for member in moved.values()):
        return state, 0.0
    proposal = posterior.score(members | moved)
    return proposal, proposal.density - state.density
