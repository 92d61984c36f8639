"""From training data to all the members, within a bounded time."""

from collections import defaultdict
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Array, Curves

from ..baselines.tuned.ridge_path import MAX_ANCHORS
from ..baselines.tuned.views import View
from .companions import ebayes_members, mean_members, tree_members
from .lenses import Lens, Selection, Source
from .library import SHORT, Effort, Library
from .members import LINEAR, NONLINEAR, ROBUST, Member, effective_size
from .processes import Process, Recipe, Target, Training, targets_of
from .weights import log_priors, stack, tempered

# Up to this many curves are all given to the whole library.
_FEW_CURVES = 4
_FEWEST_SAMPLES = 5
_FEWEST_REFITS, _MOST_REFITS = 8, 60
# A held-out error is gross at this many times the size that nine in ten stay within.
_GROSS = 2.5
# Curves times the cube of the samples, when each curve is tried alone.
_MAX_SCREENING_WORK = 2e9


class Found(NamedTuple):
    members: list[Member]
    # Each response's log Bayes factor against pure noise, and each curve's chance of mattering.
    evidence: Array
    inclusion: Array
    # The curves that most members see.
    focus: Selection


def search(layout: Curves, training: Training, effort: Effort, seed: int) -> Found:
    (n, m), rng = training.Y.shape, np.random.default_rng(seed)
    linear, inclusion = ebayes_members(layout, training, seed)
    if layout.n_curves > 1 and n >= _FEWEST_SAMPLES and effort.n_bands:
        inclusion = np.maximum(inclusion, _nonlinear_inclusion(layout, training, linear, rng))
    chosen = np.flatnonzero(inclusion > 0.3)
    narrowed = layout.n_curves > _FEW_CURVES and 0 < len(chosen) < 0.8 * layout.n_curves
    focus = Selection.of(layout, chosen if narrowed else None)
    members, processes, n_tried = mean_members(training) + linear, [], 1
    if n >= _FEWEST_SAMPLES:
        # With very many samples, a larger screen costs little beside the refits.
        size = int(effort.n_screened * np.clip(n / 1000, 1, 2))
        screened = training[training.plain.some(size, rng)] if n > 1.25 * size else training
        library = Library(screened, targets_of(training.Y), effort)
        library.add_curves(focus, True, -len(chosen) * np.log(layout.n_curves) * narrowed)
        if narrowed:
            library.add_curves(Selection.of(layout), False)
        library.add_covariates()
        processes, n_tried = library.members, len(library.members) // m
        if screened is not training:
            recipes = _shortlist(processes, screened.labels, _n_refits(n, effort))
            processes = [member for recipe in recipes for member in training.fit(recipe)]
        else:
            processes = processes + _without_outliers(training, processes, effort.n_robust)
        if effort.n_trees:
            members += tree_members(layout, training, effort.n_trees, seed)
    # ebayes and the trees count as a tenth of the library each. They are flexible enough for their
    # held-out errors to be low by chance now and then, so their evidence is also discounted.
    members = [m._replace(evidence=min(m.evidence, 0.4 * m.evidence)) for m in members]
    evidence = np.full(m, -np.inf)
    for group, log_share in (members, np.log(0.1)), (processes, -np.log(n_tried)):
        for member in group:
            j = member.response
            evidence[j] = np.logaddexp(evidence[j], member.evidence + log_share)
    return Found(members + processes, evidence, inclusion, focus)


def _nonlinear_inclusion(
    layout: Curves, training: Training, linear: list[Member], rng: np.random.Generator
) -> Array:
    """For each curve, the probability that it alone explains some of what ebayes leaves."""
    size = int(np.clip((_MAX_SCREENING_WORK / layout.n_curves) ** (1 / 3), 50, 300))
    rows = training.plain.some(size, rng)
    errors = np.column_stack([member.errors for member in linear])[rows]
    rest = Training(training.samples[rows], errors, training.labels[rows])
    targets, evidence = tuple(map(Target, range(len(linear)))), []
    for selection in Selection.each(layout):
        source = Source.learn(selection, rest.samples.matrix, View(width=0.04))
        members = rest.fit(Recipe(NONLINEAR, Lens(source), SHORT, targets))
        evidence.append(np.logaddexp.reduce([member.evidence for member in members]))
    prior = np.log(0.01 / (layout.n_curves * len(linear)))
    return np.exp(-np.logaddexp(0, -prior - np.array(evidence)))


def _without_outliers(training: Training, members: list[Member], count: int) -> list[Member]:
    """The best recipes again, with gross errors in the responses pulled toward their predictions.

    They are still judged by the responses as given, so they gain weight only if that helps.
    """
    Y, size, cleaned = training.Y, effective_size(training.labels), training.Y.copy()
    for j, y in enumerate(Y.T):
        own = [member for member in members if member.response == j]
        errors = np.array([member.errors for member in own])
        errors = stack(tempered(errors), log_priors(own), size) @ errors
        usual = np.quantile(np.abs(errors), 0.9)
        gross = np.abs(errors) > _GROSS * usual
        cleaned[gross, j] = (y - errors + errors.clip(-usual, usual)).clip(y.min(), y.max())[gross]
    changed = (cleaned != Y).any(axis=0)
    if not count or not changed.any():
        return []
    again = Training(training.samples, cleaned, training.labels, training.turns)
    affected = [member for member in members if changed[member.response]]
    return [
        Member(model, output, j, errors + (Y - cleaned)[:, j])
        for recipe in _shortlist(affected, training.labels, count)
        for model, output, j, errors, _ in again.fit(replace(recipe, family=ROBUST))
    ]


def _n_refits(n: int, effort: Effort) -> int:
    cost = (min(n, MAX_ANCHORS) / 1000) ** 2.5
    return int(
        np.clip(effort.refits / cost, min(_FEWEST_REFITS + effort.refits / 5, 30), _MOST_REFITS)
    )


def _shortlist(members: list[Member], labels: Array, count: int) -> list[Recipe]:
    """Each response's best linear recipe, and those with most weight that take `count` fits."""
    totals: dict[Recipe, float] = defaultdict(float)
    for response in {member.response for member in members}:
        own = [member for member in members if member.response == response]
        errors = tempered(np.array([member.errors for member in own]))
        weights = stack(errors, log_priors(own), effective_size(labels))
        linear = np.flatnonzero([member.model.family == LINEAR for member in own])
        weights[linear[np.mean(errors[linear] ** 2, axis=1).argmin()]] += 1
        for member, weight in zip(own, weights, strict=True):
            assert isinstance(member.model, Process)
            totals[member.model.recipe] += weight
    ranked = sorted(totals, key=lambda recipe: -totals[recipe])
    fits = np.cumsum([len(recipe.lenses) for recipe in ranked])
    best = set(compress(ranked, fits <= count + members[-1].response + 1))
    return [recipe for recipe in totals if recipe in best]
