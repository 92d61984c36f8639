"""Finds the most probable set of curves, from which the sampler starts."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from .screening import Screen
from .sets import Member, Members, ScoredSet, SetPosterior, without

_BEAM_WIDTH = 4
_CHILDREN = 4
# A curve may pay off only together with others, so the search goes on past this many bad sizes.
_PATIENCE = 3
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
