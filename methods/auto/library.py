"""Which Gaussian processes are tried."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchbench.core.curves import Curves

from ..baselines.tuned.views import View, distinct_views
from .lenses import SUMMARIES, Lens, Selection, Source, principal_components, whitened
from .members import BAND, COVARIATES, LEARNT, LINEAR, NONLINEAR, SUMMARY, Member
from .processes import Matern, Process, Recipe, Target, Training
from .relevance import Learner

SHORT, MIDDLE, LONG, ROUGH = Matern(1), Matern(4), Matern(16), Matern(2, rough=True)
_FILTERS = [(0, 0.0), (1, 0.02), (1, 0.07), (2, 0.03), (2, 0.1)]
_SMOOTHERS = [(0, 0.01), (0, 0.04), (0, 0.12)]
_VIEWS = [
    *(View(snv, *how) for how in _FILTERS + _SMOOTHERS for snv in (False, True)),
    *(View(snv, *how, autoscale=True) for how in _FILTERS for snv in (False, True)),
]
_FEW_VIEWS = [View(), View(False, 0, 0.04), View(True, 1, 0.02)]
_BANDED_VIEWS = _VIEWS[:4]
# By the number of leading components that are whitened.
_WHITENED_KERNELS = {5: (SHORT, MIDDLE), 12: (MIDDLE, LONG)}
_FEWEST_TO_LEARN = 6
# Curves with more values than this get the few views only.
_MAX_CELLS = 3_000_000


class Effort(NamedTuple):
    # The most samples on which all processes are tried.
    n_screened: int
    # The cost of refitting the best of them on more samples, in fits to 1,000.
    refits: float
    # The most bands of one width, for all curves together; 0 leaves out all but a few views.
    n_bands: int
    # For each response, the views in which a distance is learnt, its folds and its steps.
    n_learnt: int
    learning_folds: int
    learning_steps: int
    n_trees: int
    # The fits that are made again if some responses look like gross errors.
    n_robust: int


EFFORTS = [
    Effort(150, 1, 0, 0, 0, 0, 0, 0),
    Effort(250, 10, 8, 2, 3, 25, 80, 20),
    Effort(600, 100, 16, 5, 5, 60, 300, 60),
]


class Library:
    """Fits processes to `training`, and collects them in `members`."""

    def __init__(self, training: Training, targets: tuple[Target, ...], effort: Effort) -> None:
        self.training, self.targets, self.effort = training, targets, effort
        self.members: list[Member] = []

    def add_curves(self, selection: Selection, thorough: bool, log_prior: float = 0.0) -> None:
        """The processes that see these curves."""
        matrix = self.training.samples.matrix
        small = len(matrix) * selection.layout.shape[1] <= _MAX_CELLS
        thorough = thorough and small and self.effort.n_bands > 0
        first = len(self.members)
        for family, lens, kernels in self._lenses(selection, thorough):
            for kernel in kernels:
                name = family or (NONLINEAR if kernel else LINEAR)
                recipe = Recipe(name, lens, kernel, self.targets, self.training.can_adjust)
                self.members += self.training.fit(replace(recipe, log_prior=log_prior))
        for response in range(self.training.Y.shape[1]) if thorough else ():
            for recipe in self._learnt(_ranked(self.members[first:], response)):
                self.members += self.training.fit(recipe)

    def add_covariates(self) -> None:
        """The best processes so far, with the covariates in their distance or not at all."""
        samples, seen = self.training.samples, []
        if not (samples.covariates.any() and self.members):
            return
        equal = np.full(samples.covariates.shape[1], samples.covariates.var(axis=0).sum() ** -0.5)
        for response in range(self.training.Y.shape[1]):
            ranked = [r for r, _ in _ranked(self.members, response) if not r.twins]
            seen += list(dict.fromkeys(ranked))[: 2 + self.effort.n_bands]
        recipes = [(seen[0], 0, equal, kernel) for kernel in (None, SHORT, MIDDLE, ROUGH)]
        for recipe in dict.fromkeys(seen):
            recipes += [(recipe, 1, f * equal, recipe.kernel or MIDDLE) for f in (0.4, 1.5)]
            recipes += [(recipe, 1, 0 * equal, recipe.kernel)] * recipe.adjusted
        for recipe, of_curves, of_covariates, kernel in recipes:
            lens = recipe.lens if of_curves else Lens(recipe.lens.source, slice(0))
            lens = replace(lens, covariate_factors=of_covariates if of_covariates.any() else None)
            variant = Recipe(COVARIATES, lens, kernel, self.targets, log_prior=recipe.log_prior)
            self.members += self.training.fit(variant)

    def _lenses(
        self, selection: Selection, thorough: bool
    ) -> Iterator[tuple[str, Lens, tuple[Matern | None, ...]]]:
        """Each with its kernels, and with its family unless the kernel decides that."""
        samples = self.training.samples
        for view in distinct_views(_VIEWS if thorough else _FEW_VIEWS, selection.layout):
            source = Source.learn(selection, samples.matrix, view)
            points, smoothed = samples.viewed(source), view.order == 0 and view.width > 0
            if not points.any() and view != View():
                continue
            full = thorough and not (smoothed or view.autoscale)
            yield "", Lens(source), (None, SHORT, MIDDLE) + (LONG, ROUGH) * full
            if not thorough or view.autoscale:
                continue
            directions, spreads = principal_components(points, max(_WHITENED_KERNELS))
            for count, kernels in _WHITENED_KERNELS.items():
                if len(spreads) > max(1, count - 7) and (full or count < 10):
                    lens = whitened(source, points, directions[:, :count], spreads[:count])
                    yield "", lens, kernels
            for band in _bands(selection.layout, self.effort.n_bands) * (view in _BANDED_VIEWS):
                if spread := np.sqrt(np.sum(points[:, band] ** 2) / len(points)):
                    yield BAND, Lens(source, band, 1 / max(spread, 1e-9)), (None, MIDDLE)
        for summary in SUMMARIES if thorough and selection.layout.lengths.max() > 3 else ():
            source = Source.learn(selection, samples.matrix, View(), summary)
            yield SUMMARY, Lens(source), (None, SHORT, MIDDLE)

    def _learnt(self, ranked: list[tuple[Recipe, int]]) -> Iterator[Recipe]:
        """Distances that are learnt in the best views: by component, and in some also by band."""
        best: dict[Source, tuple[Recipe, int]] = {}
        for recipe, output in ranked:
            if recipe.family == NONLINEAR and not recipe.lens.source.embedding.view.autoscale:
                best.setdefault(recipe.lens.source, (recipe, output))
        steps, folds = self.effort.learning_steps, self.effort.learning_folds
        seen = [self.training.turns % folds != fold for fold in range(folds)]
        if min(rows.sum() for rows in seen) < _FEWEST_TO_LEARN:
            return
        for rank, (recipe, output) in enumerate(list(best.values())[: self.effort.n_learnt]):
            assert recipe.log_ratios is not None
            targets = recipe.targets[output : output + 1]
            z, log_ratio = self.training.values(targets)[:, 0], recipe.log_ratios[output]
            learner = Learner(recipe.lens.source, self.training.samples, z, log_ratio, steps)
            kinds = [learner.by_component, learner.by_band, learner.by_band_in_context]
            for learn in kinds[: 1 if rank % 2 else None]:
                lens, *twins = map(learn, seen)
                yield Recipe(LEARNT, lens, SHORT, targets, False, recipe.log_prior, None, (*twins,))


def _ranked(members: list[Member], response: int) -> list[tuple[Recipe, int]]:
    """The recipe and output of this response's members, by their mean absolute held-out error."""
    own = [member for member in members if member.response == response]
    own.sort(key=lambda member: round(float(np.abs(member.errors).mean()), 7))
    return [(m.model.recipe, m.output) for m in own if isinstance(m.model, Process)]


def _bands(layout: Curves, most: int) -> list[slice]:
    """Each of several curves alone, and overlapping halves, quarters and so on of each."""
    bands = []
    for start, length in zip(
        np.cumsum(layout.lengths) - layout.lengths, layout.lengths, strict=True
    ):
        for count in (1, 2, 4, 8):
            fits = 1 < count * layout.n_curves <= most and count <= most / 2 and length >= count
            edges = (start + np.arange(2 * count + 1) * length // (2 * count)).tolist()
            bands += [slice(edges[k], edges[k + 2]) for k in range(2 * count - 1) if fits]
    return bands
