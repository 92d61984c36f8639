"""The scikit-learn estimator."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from benchbench.core.covariates import Encoding
from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import FunctionalRegressor
from benchbench.core.fitting import missing
from benchbench.core.folds import distinct_samples

from .. import tuning
from ..baselines.tuned.ridge_path import Rows, anchor_rows
from ..baselines.tuned.search import fixed_seed
from ..solvers.threads import one_thread
from . import explanation
from .blend import Blend
from .lenses import Samples, Selection
from .library import EFFORTS
from .members import Model, effective_size
from .novelty import Novelty
from .processes import Process, Training
from .search import search
from .weights import borrowed_log_priors, gate, log_priors, signal_probabilities

# New samples are predicted so many at a time, which bounds the memory.
_BATCH = 2000


class Auto(FunctionalRegressor):
    """A blend of linear and nonlinear models on many views of the curves; nothing to tune.

    Some 200 Gaussian processes, ebayes, extra trees and the mean are weighted by their held-out
    errors, for each response. `effort` is 0 (a quick look), 1 or 2 (slower, for the last few
    percent). `random_state` seeds the trees and the subsamples; None is a fixed seed.

    A fit has `predict_interval`, `unusual`, `explain` and:

    - `importance_`: for each curve, (points, responses) shares of the influence on predictions;
    - `inclusion_probabilities_` and `support_`: which curves matter.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((90, 20)).cumsum(axis=1)
    >>> y = np.abs(X.mean(axis=1)) + 0.1 * rng.standard_normal(90)
    >>> model = Auto().fit(X[:60], y[:60])
    >>> model.score(X[60:], y[60:]) > 0.9
    True
    >>> model.unusual(np.vstack([X[60], X[61] + 50]))
    array([False,  True])
    """

    takes_covariates = True

    _encoding: Encoding
    _varying: Array
    _centre: Array
    _scales: Array
    # The curves and covariates of the training samples that the kernels refer to.
    _anchors: tuple[Array, Array]
    _novelty: Novelty

    def __init__(self, effort: int = 1, *, random_state: Any = None) -> None:
        self.effort = effort
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        if not isinstance(self.effort, Integral) or not 0 <= self.effort < len(EFFORTS):
            raise InputError(f"effort must be 0, 1 or 2, not {self.effort!r}")
        tuning.require_samples(curves, 2)
        self._encoding = Encoding(curves.covariates)
        samples, rows = self._samples(curves), distinct_samples(curves, Y)
        if len(rows) < len(Y):  # a copy is no further evidence
            curves, samples, Y = curves[rows], samples[rows], Y[rows]
        self._varying = np.flatnonzero(np.ptp(Y, axis=0) > 0)
        self._centre, self._scales = Y[0].copy(), np.zeros(Y.shape[1])
        self._centre[self._varying] = Y[:, self._varying].mean(axis=0)
        spreads = np.hypot.reduce(Y - self._centre, axis=0) / np.sqrt(len(Y))
        self._scales[self._varying] = spreads[self._varying]
        standard = (Y - self._centre)[:, self._varying] / self._scales[self._varying]
        training = Training(samples, standard, Rows.of(curves, samples.covariates[:, :0]).labels)
        with one_thread():
            focus = self._learn(training) if len(self._varying) else self._learn_nothing()
            kept = anchor_rows(len(Y))
            self._anchors = samples.matrix[kept], samples.covariates[kept]
            self._novelty = Novelty.learn(focus, Samples(*self._anchors), training.labels[kept])
        self.support_ = self.inclusion_probabilities_ > 0.5

    def _learn(self, training: Training) -> Selection:
        found = search(self.layout_, training, EFFORTS[self.effort], fixed_seed(self.random_state))
        signal = signal_probabilities(found.evidence)
        # A sample that some members cannot hold out is judged by none.
        adjusted = any(
            isinstance(m.model, Process) and m.model.recipe.adjusted for m in found.members
        )
        rows = ~training.adjusted.alone if adjusted and training.can_adjust else slice(None)
        members = [member._replace(errors=member.errors[rows]) for member in found.members]
        labels, self._blends = training.labels[rows], []
        for j, y in enumerate(training.Y.T):
            own = [member for member in members if member.response == j]
            log_prior = log_priors(own) + borrowed_log_priors(members, j, effective_size(labels))
            self._blends.append(Blend.learn(own, log_prior, y[rows], labels, gate(signal[j])))
        inclusion = found.inclusion if len(found.inclusion) > 1 else np.ones(1)
        self.inclusion_probabilities_ = np.minimum(inclusion, signal.max())
        return found.focus

    def _learn_nothing(self) -> Selection:
        self._blends, self.inclusion_probabilities_ = [], np.zeros(self.layout_.n_curves)
        return Selection.of(self.layout_)

    def _samples(self, curves: Curves) -> Samples:
        return Samples(curves.matrix, self._encoding.standardised(curves))

    def _standard(self, new: Samples) -> Array:
        """(2, samples, varying responses): standardised predictions, and their errors' scales."""
        found = np.empty((2, len(new.matrix), len(self._blends)))
        models = dict.fromkeys(model for blend in self._blends for model, _ in blend.outputs)
        anchors = Samples(*self._anchors)
        for start in range(0, len(new.matrix), _BATCH):
            rows = slice(start, start + _BATCH)
            batch = new[rows]
            outputs = {model: model.predict(batch, anchors) for model in _by_source(list(models))}
            for j, blend in enumerate(self._blends):
                own = np.array([outputs[model][:, k] for model, k in blend.outputs])
                found[:, rows, j] = blend.predict(own)
        return found

    def _in_units(self, curves: Curves, multiples: Sequence[float]) -> tuple[Array, Array]:
        """The predictions, and for each response a multiple of their errors' scales."""
        found = np.zeros((2, len(curves), len(self._centre)))
        found[:, :, self._varying] = self._standard(self._samples(curves))
        found[1][:, self._varying] *= multiples
        return self._centre + found[0] * self._scales, found[1] * self._scales

    def predict_curves(self, curves: Curves) -> Array:
        return self._in_units(curves, [0.0] * len(self._blends))[0]

    def predict_std_curves(self, curves: Curves) -> Array:
        """Such that 1.96 of them give the 95% interval."""
        return self._in_units(curves, [blend.quantile(0.95) / 1.96 for blend in self._blends])[1]

    def predict_interval_curves(self, curves: Curves, level: float) -> tuple[Array, Array]:
        centre, margin = self._in_units(curves, [blend.quantile(level) for blend in self._blends])
        return centre - margin, centre + margin

    def unusual_curves(self, curves: Curves) -> Array:
        new, anchors = self._samples(curves), Samples(*self._anchors)
        starts = range(0, len(curves), _BATCH)
        return np.concatenate([self._novelty(new[k : k + _BATCH], anchors) for k in starts])

    def explain(self, response_names: Sequence[str] | None = None) -> list[str]:
        """Lines that say, for each response, which models and views carry the weight."""
        check_is_fitted(self)
        parts = self._response_parts or [(np.arange(len(self._centre)), self)]
        lines = {}
        for columns, part in parts:
            blends = dict(zip(part._varying.tolist(), part._blends, strict=True))
            for own, j in enumerate(columns):
                name = f"response {j + 1}" if response_names is None else response_names[j]
                lines[j] = [f"{name}: constant"]
                if own in blends:
                    lines[j] = explanation.describe(blends[own], name)
        return [line for j in sorted(lines) for line in lines[j]]

    @property
    def importance_(self) -> list[Array]:
        """Computed when it is asked for, in about a second."""
        check_is_fitted(self)
        if self._response_parts:
            return self.layout_.split(
                missing.joined(self._response_parts, lambda p: np.vstack(p.importance_))
            )
        shares = np.zeros((self.layout_.shape[1], len(self._centre)))
        shares[:, self._varying] = explanation.importance(
            lambda new: self._standard(new)[0],
            self.layout_,
            Samples(*self._anchors),
            self.inclusion_probabilities_,
        )
        return self.layout_.split(shares)


def _by_source(models: list[Model]) -> list[Model]:
    """In an order in which `Samples` computes each view and each lens once."""
    lenses = [model.recipe.lens for model in models if isinstance(model, Process)]
    keys = {id(part): k for k, lens in enumerate(lenses) for part in (lens.source, lens)}

    def key(model: Model) -> tuple[int, ...]:
        lens = model.recipe.lens if isinstance(model, Process) else None
        return (keys[id(lens.source)], keys[id(lens)]) if lens else ()

    return sorted(models, key=key)
