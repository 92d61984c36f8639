"""Tells samples that are unlike the training samples."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from benchbench.core.curves import Array

from ..baselines.tuned.ridge_path import evaluate
from ..baselines.tuned.views import View, distinct_views
from .lenses import Lens, Samples, Selection, Source, principal_components, whitened

_VIEWS = [View(), View(order=1, width=0.02)]
_COMPONENTS = 8
# A sample is unusual at this many times the distance that most training samples stay within.
_FAR, _MOST = 2.0, 0.98


@dataclass(frozen=True, eq=False)
class Novelty:
    """Distances to the nearest training sample: in level, in shape and in the covariates."""

    lenses: list[Lens]
    limits: Array

    @classmethod
    def learn(cls, selection: Selection, anchors: Samples, labels: Array) -> Self:
        lenses = []
        for view in distinct_views(_VIEWS, selection.layout):
            source = Source.learn(selection, anchors.matrix, view)
            points = anchors.viewed(source)
            directions, spreads = principal_components(points, min(_COMPONENTS, len(points) // 5))
            lenses.append(
                whitened(source, points, directions, spreads) if len(spreads) else Lens(source)
            )
        if anchors.covariates.any():
            ones = np.ones(anchors.covariates.shape[1])
            lenses.append(replace(Lens(source, slice(0)), covariate_factors=ones))
        limits = []
        for lens in lenses:
            points = anchors.through(lens)
            distances = evaluate(np.sqrt, points, points)
            distances[labels[:, None] == labels] = np.inf
            usual = np.quantile(distances.min(axis=1), _MOST, method="lower")
            # Samples on a lattice have close neighbours, which makes the next step no outlier.
            limits.append(max(_FAR * usual, np.sqrt(np.sum(points**2) / len(points)), 1e-6))
        return cls(lenses, np.array(limits))

    def __call__(self, new: Samples, anchors: Samples) -> Array:
        nearest = [
            evaluate(np.sqrt, new.through(lens), anchors.through(lens)).min(axis=1)
            for lens in self.lenses
        ]
        return np.any(self.limits < np.array(nearest).T, axis=1)
