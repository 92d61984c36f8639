"""The scikit-learn estimator."""

from typing import Any

import numpy as np
from scipy.special import ndtri
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from benchbench.core.curves import Array, Curves
from benchbench.core.errors import InputError
from benchbench.core.estimator import LinearFunctionalRegressor

from ..solvers.threads import one_thread
from .axes import keep_constraints
from .candidates import fit_candidates
from .priors import Predictors
from .samples import merge_repeats
from .stacking import Stack, doubt


class EBayes(LinearFunctionalRegressor):
    """Empirical Bayes with Gaussian-process priors and curve selection; nothing to tune.

    Smooth, rough, sparse and local priors on the coefficient functions are each fitted by their
    marginal likelihood, and then averaged by their leave-one-out errors. `random_state` seeds
    the sampling of sets of curves; None is a fixed seed, so a fit can always be repeated.

    Besides the attributes of every linear method, a fit has:

    - `coef_std_`: the pointwise posterior SD, shaped as `coef_functions_`. For a curve that is
      probably left out, it also says how large a function the data could have missed;
    - `inclusion_probabilities_`: for each curve, the probability that it affects any response;
    - `support_`: the curves for which that exceeds one half;
    - `noise_std_`: each response's noise SD.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((60, 4, 20))
    >>> y = X[:, 2].mean(axis=1) + 0.02 * rng.standard_normal(60)
    >>> EBayes().fit(X, y).support_
    array([False, False,  True, False])
    """

    def __init__(self, random_state: Any = None) -> None:
        self.random_state = random_state

    def fit_curves(self, curves: Curves, Y: Array) -> None:
        if len(curves) < 2:
            raise InputError("n_samples=1 is too few to learn from; add samples")
        seed = 0 if self.random_state is None else self.random_state
        rng = np.random.default_rng(check_random_state(seed).randint(2**31 - 1))
        samples = merge_repeats(curves, Y)
        predictors = Predictors(samples.curves, samples.specimens)
        self._n_samples = samples.specimens.number
        self._varying = np.ptp(samples.Y, axis=0) > 0
        centre = samples.specimens.means(samples.Y).mean(axis=0)
        responses = (samples.Y - centre)[:, self._varying] * samples.specimens.roots
        self._scales = np.hypot.reduce(responses, axis=0)

        functions, spreads = np.zeros((2, curves.shape[1], Y.shape[1]))
        noise = np.zeros(Y.shape[1])
        self._stack = None
        if self._varying.any() and predictors.varying.any():
            responses /= self._scales
            with one_thread():
                candidates, inclusion = fit_candidates(predictors, responses, samples, rng)
            self._stack = Stack(predictors, candidates, samples.counts)
            mean, variance = self._stack.moments()
            variance += doubt(predictors, inclusion, mean**2 + variance, self._stack)
            units = predictors.to_user_units[:, None] * self._scales
            functions[:, self._varying] = keep_constraints(mean, responses) * units
            spreads[:, self._varying] = np.sqrt(variance) * units
            noise[self._varying] = np.sqrt(self._stack.noise) * self._scales
        else:
            inclusion = np.zeros(curves.n_curves)
            noise[self._varying] = self._scales / np.sqrt(self._n_samples - 1)
        self.set_coefficients(curves, Y, functions)
        self.coef_std_ = curves.split(spreads)
        self.noise_std_ = noise
        self.inclusion_probabilities_ = inclusion
        self.support_ = inclusion > 0.5

    def predict_std_curves(self, curves: Curves) -> Array:
        signal = np.zeros((len(curves), len(self.noise_std_)))
        if self._stack is not None:
            variance = self._stack.moments(curves.matrix)[1]
            signal[:, self._varying] = np.sqrt(variance) * self._scales
        with_intercept = self.noise_std_ * np.sqrt(1 + 1 / self._n_samples)
        return np.hypot(signal, with_intercept)

    def coef_bands(self, level: float = 0.95) -> list[tuple[Array, Array]]:
        """For each curve, the lower and upper pointwise band of its coefficient function."""
        check_is_fitted(self)
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
        z = ndtri((1 + level) / 2)
        pairs = zip(self.coef_functions_, self.coef_std_, strict=True)
        return [(function - z * std, function + z * std) for function, std in pairs]
