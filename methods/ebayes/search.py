"""Finds the most probable set of curves, and samples sets around it by Metropolis-Hastings."""

from collections.abc import Iterator
from itertools import islice
from operator import attrgetter

import numpy as np

from benchbench.core.curves import Array

from .screening import Screen
from .sets import WEIGHT_SD, Member, Members, ScoredSet, SetPosterior, without

_BEAM_WIDTH = 4
_CHILDREN = 4
# A curve may pay off only together with others, so the search goes on past this many bad sizes.
_PATIENCE = 3
_MIN_STEPS, _MAX_STEPS = 50, 400
# Steps times samples times the square of the rank. Where steps are dear, the data are many and
# the posterior is narrow, so a shorter chain loses little.
_MAX_WORK = 4e9
_THINNING = 10
_density = attrgetter("density")


def best_set(posterior: SetPosterior, screen: Screen, start: Members) -> ScoredSet:
    """Alternates a forward beam search with pruning and tuning, until neither helps."""
    best = _polish(posterior, posterior.score(start))
    width = 1 if start else _BEAM_WIDTH
    while True:
        found = _grow(posterior, screen, best, width)
        if found is not best:
            found = _polish(posterior, found)
        if found.density < best.density + 1:
            return max(best, found, key=_density)
        best, width = found, 1


def _grow(posterior: SetPosterior, screen: Screen, start: ScoredSet, width: int) -> ScoredSet:
    best, beam, misses = start, [start], 0
    while misses < _PATIENCE and len(beam[0].members) < posterior.max_size:
        children: dict[frozenset[int], Members] = {}
        for parent in beam:
            for members in _extensions(screen, parent):
                children.setdefault(frozenset(members), members)
        ranked = sorted(map(posterior.score, children.values()), key=_density, reverse=True)
        beam = [child for child in ranked[:width] if child.density > ranked[0].density - 10]
        best, misses = (beam[0], 0) if beam[0].density > best.density else (best, misses + 1)
    return best


def _extensions(screen: Screen, parent: ScoredSet) -> Iterator[Members]:
    gains, levels, weights = screen.additions(parent.fit)
    gains[list(parent.members)] = -np.inf
    for j in np.argsort(-gains)[:_CHILDREN]:
        if gains[j] > gains.max() - 15:
            log_weight = np.clip(np.log(weights[j]), -3, 0.5) if parent.members else 0.0
            yield _centred({**parent.members, int(j): Member(int(levels[j]), log_weight)})


def _centred(members: Members) -> Members:
    """Only the ratios of the weights affect the likelihood."""
    mean = sum(member.log_weight for member in members.values()) / max(len(members), 1)
    return {j: Member(level, log_weight - mean) for j, (level, log_weight) in members.items()}


def _polish(posterior: SetPosterior, best: ScoredSet) -> ScoredSet:
    """Coordinate ascent: drops each curve, or steps its level and weight while that helps."""
    while True:
        before = best.density
        for j in list(best.members):
            dropped = posterior.score(_centred(without(best.members, j)))
            if dropped.density > best.density:
                best = dropped
                continue
            for level_step, weight_step in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                while 0 <= best.members[j].level + level_step < len(posterior.kernels):
                    level, log_weight = best.members[j]
                    moved = Member(level + level_step, log_weight + weight_step)
                    trial = posterior.score(_centred({**best.members, j: moved}))
                    if trial.density < best.density + 0.05:
                        break
                    best = trial
        if best.density < before + 5:
            return best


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
