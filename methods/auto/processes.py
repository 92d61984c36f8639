"""Gaussian processes, each fitted to all responses and their logarithms by one decomposition.

A target is N(fixed effects, s (I + K / penalty)). The noise variance s is integrated out, and the
penalty is averaged over by its evidence.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from benchbench.core.curves import Array

from ..baselines.tuned.ridge_path import RidgePath, Rows, evaluate
from ..ebayes.likelihood import normalise
from .lenses import Lens, Samples
from .members import SUMMARY, Member, effective_size, evidence_of_errors, held_out_mean_errors

# The prior of the log ratio of signal to noise is Cauchy.
_LOG_RATIOS = np.arange(-4, 24, 0.5)
_LOG_PRIOR = -np.log1p((_LOG_RATIOS / 3) ** 2)
_LOG_PRIOR -= np.logaddexp.reduce(_LOG_PRIOR)
_SKEWED = 0.5


class Matern(NamedTuple):
    """Matern's 5/2 kernel, or the exponential one if `rough`; less 1, which keeps its digits.

    `length` is in units of the typical distance between samples.
    """

    length: float
    rough: bool = False

    def __call__(self, squares: Array) -> Array:
        if self.rough:  # the root would magnify the rounding error of a zero distance
            return np.expm1(-np.sqrt(squares / 2 + 1e-6) / self.length)
        scaled = np.sqrt(squares * (2.5 / self.length**2))
        return (1 + scaled + scaled**2 / 3) * np.exp(-scaled) - 1


class Warp(NamedTuple):
    """log(sign y + shift), which frees a response of its skew whatever its units and origin."""

    sign: float
    shift: float

    @classmethod
    def learn(cls, y: Array) -> Self | None:
        """None unless the standardised y is skewed."""
        if abs(_skew(y)) < _SKEWED or len(np.unique(y)) < 3:
            return None
        sign = float(np.sign(_skew(y)))
        least = float(np.min(sign * y))

        def skew(gap: float) -> float:
            return _skew(np.log(sign * y - least + gap))

        gap = brentq(skew, 0.1, 1e3) if skew(0.1) < 0 < skew(1e3) else 0.1
        return cls(sign, gap - least)

    def __call__(self, y: Array) -> Array:
        return np.log(self.sign * y + self.shift)

    def inverse(self, z: Array) -> Array:
        return self.sign * (np.exp(np.minimum(z, 20)) - self.shift)


def _skew(values: Array) -> float:
    return float(np.mean((values - values.mean()) ** 3) / values.std() ** 3)


class Target(NamedTuple):
    response: int
    warp: Warp | None = None


def targets_of(Y: Array) -> tuple[Target, ...]:
    """Each response as it is, and each skewed one warped."""
    warped = [Target(j, warp) for j, y in enumerate(Y.T) if (warp := Warp.learn(y))]
    return (*map(Target, range(Y.shape[1])), *warped)


@dataclass(frozen=True, eq=False)
class Recipe:
    family: str
    lens: Lens
    # None is the linear kernel.
    kernel: Matern | None
    targets: tuple[Target, ...]
    # Whether the covariates enter linearly and unpenalised.
    adjusted: bool = False
    # The log prior probability of the curves that it was given.
    log_prior: float = 0.0
    # Where an earlier fit put the log ratio of signal to noise, for each target.
    log_ratios: Array | None = None
    # A lens that is learnt from the responses is learnt once without each fold: `lens` without
    # the first, and these without the others. Their predictions are averaged.
    twins: tuple[Lens, ...] = ()

    @property
    def lenses(self) -> tuple[Lens, ...]:
        return self.lens, *self.twins


@dataclass(frozen=True, eq=False)
class Process:
    recipe: Recipe
    # For each lens.
    coefficients: list[Array]
    offsets: Array

    @property
    def family(self) -> str:
        return self.recipe.family

    @property
    def extrapolates(self) -> bool:
        kernel = self.recipe.kernel
        return self.family != SUMMARY and (kernel is None or kernel.length > 10)

    def predict(self, new: Samples, anchors: Samples) -> Array:
        recipe, values = self.recipe, np.tile(self.offsets[0], (len(new.matrix), 1))
        for lens, coefficients in zip(recipe.lenses, self.coefficients, strict=True):
            points = new.through(lens)
            if recipe.kernel:
                points = evaluate(recipe.kernel, points, anchors.through(lens))
            values += points @ coefficients / len(self.coefficients)
        if recipe.adjusted:
            values += new.covariates @ self.offsets[1:]
        return _unwarped(values, recipe.targets)


def _unwarped(values: Array, targets: tuple[Target, ...]) -> Array:
    pairs = zip(values.T, targets, strict=True)
    return np.column_stack([warp.inverse(z) if warp else z for z, (_, warp) in pairs])


class Training:
    """Samples with standardised responses, to which recipes are fitted."""

    def __init__(
        self, samples: Samples, Y: Array, labels: Array, turns: Array | None = None
    ) -> None:
        """`turns` numbers the groups in a random order, which a subset of the samples keeps."""
        self.samples, self.Y = samples, Y
        self.plain = Rows.labelled(labels, samples.covariates[:, :0])
        self.adjusted = Rows.labelled(labels, samples.covariates)
        self.labels = self.plain.labels
        order = np.random.default_rng(0).permutation(self.labels.max() + 1)
        self.turns = order[self.labels] if turns is None else turns
        self.grouped = self.labels.max() + 1 < 0.8 * len(Y)

    def __getitem__(self, rows: Array) -> "Training":
        return Training(self.samples[rows], self.Y[rows], self.labels[rows], self.turns[rows])

    @property
    def can_adjust(self) -> bool:
        """Whether there are covariates, and few enough to go unpenalised."""
        rows = self.adjusted
        return bool(1 < rows.basis.shape[1] <= 1 + len(self.Y) / 5 and rows.alone.mean() < 0.2)

    def values(self, targets: tuple[Target, ...]) -> Array:
        return np.column_stack([w(self.Y[:, j]) if w else self.Y[:, j] for j, w in targets])

    def fit(self, recipe: Recipe) -> list[Member]:
        """A member for each of the recipe's targets."""
        Z = self.values(recipe.targets)
        centre, rows = Z.mean(axis=0), self.adjusted if recipe.adjusted else self.plain
        Z = Z - centre
        errors, coefficients, offsets = np.empty_like(Z), [], []
        for fold, lens in enumerate(recipe.lenses):
            path = RidgePath(recipe.kernel, self.samples.through(lens), rows)
            left, log_ratios, evidence = self._averaged(path, Z, recipe.log_ratios)
            unseen = self.turns % len(recipe.lenses) == fold
            errors[unseen] = path.held_out(left, Z.T[:, :, None])[:, unseen, 0].T
            solution = path.solve(left, Z)
            coefficients.append(solution[0])
            offsets.append(solution[1])
        if recipe.adjusted or recipe.twins or self.grouped:
            of_mean = held_out_mean_errors(Z, self.labels) + 1e-15
            evidence = evidence_of_errors(errors, of_mean, self.labels)
        # Duan's smearing turns the mean of a logarithm into that of the response.
        smearing = np.log(np.exp(errors.clip(-3, 3)).mean(axis=0))
        centre = centre + smearing * [warp is not None for _, warp in recipe.targets]
        offset = np.mean(offsets, axis=0)
        offset[0] += centre
        responses = [target.response for target in recipe.targets]
        errors = self.Y[:, responses] - _unwarped(Z + centre - errors, recipe.targets)
        evidence += recipe.log_prior
        process = Process(replace(recipe, log_ratios=log_ratios), coefficients, offset)
        return [Member(process, k, j, errors[:, k], evidence[k]) for k, j in enumerate(responses)]

    def _averaged(
        self, path: RidgePath, Z: Array, near: Array | None
    ) -> tuple[Array, Array, Array]:
        """Each target's residual shares, log ratio and evidence, averaged over the penalty."""
        tried = np.arange(len(_LOG_RATIOS))
        if self.grouped:  # the likelihood would take a group's samples for independent ones
            tried = tried[::3]
            if near is not None:
                tried = tried[np.abs(_LOG_RATIOS[tried, None] - near).min(axis=1) < 3.1]
        left = path.left(path.penalties(np.exp(_LOG_RATIOS[tried])))
        if self.grouped:
            errors = np.mean(path.held_out(left, Z) ** 2, axis=1)
            fits = -0.5 * effective_size(self.labels) * np.log(errors + 1e-30)
        else:
            squares = left.T @ (path.vectors.T @ Z) ** 2 + np.sum(path.outside(Z) ** 2, axis=0)
            squares = (squares + 1e-30) / (np.sum(Z**2, axis=0) + 1e-30)
            contrasts = len(Z) - path.rows.basis.shape[1]
            fits = 0.5 * (np.log(left).sum(axis=0)[:, None] - contrasts * np.log(squares))
        weights, evidence = normalise(fits + _LOG_PRIOR[tried, None])
        return left @ weights, _LOG_RATIOS[tried] @ weights, evidence
