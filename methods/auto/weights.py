"""The members' weights, and whether there is any signal to weigh."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, log_softmax

from benchbench.core.curves import Array

from .members import FAMILIES, Member, Model

# How much each sample's held-out error counts against the prior; a likelihood would give 0.5.
_TRUST = 0.2
# The share of the members' own errors in the loss, which keeps poor ones from cancelling by luck.
_OWN = 0.2
_STEPS = 150
# How much a sample's errors on the other responses count, and the most log weight that they cost.
_SHARED_TRUST, _MOST_SHARED = 0.2, 6


def log_priors(members: Sequence[Member]) -> Array:
    counts = Counter(member.model.family for member in members)
    families = [member.model.family for member in members]
    return log_softmax(np.log([FAMILIES[family] / counts[family] for family in families]))


def borrowed_log_priors(members: Sequence[Member], response: int, size: float) -> Array:
    """For this response's members, from how their models do on the other responses.

    Responses of one specimen tend to suit the same models, and their errors together tell a
    slightly better model from a slightly worse one where one response's cannot.
    """
    own = [member.model for member in members if member.response == response]
    losses: dict[int, dict[Model, float]] = defaultdict(dict)
    for model, _, other, errors, _ in members:
        if other != response:
            loss = float(np.log(np.mean(errors**2) + 1e-30))
            losses[other][model] = min(loss, losses[other].get(model, np.inf))
    if not losses:
        return np.zeros(len(own))
    table = np.array([[of.get(model, np.nan) for model in own] for of in losses.values()])
    behind = np.mean(table - np.nanmin(table, axis=1, keepdims=True), axis=0)
    # A model of this response alone is taken to be among the better ones.
    behind[np.isnan(behind)] = np.nanquantile(behind, 0.1)
    return -np.minimum(_SHARED_TRUST * size * np.sqrt(len(losses)) * behind, _MOST_SHARED)


def tempered(errors: Array) -> Array:
    """(members, samples) errors, scaled down for the samples that even the best members miss.

    Their loss then grows like the absolute error, so that a few outliers cannot decide.
    """
    best = np.argsort(np.mean(errors**2, axis=1), kind="stable")[: max(5, len(errors) // 5)]
    sizes = np.median(errors[best] ** 2, axis=0)
    return errors / np.maximum(1, sizes / (sizes.mean() + 1e-30)) ** 0.25


def stack(errors: Array, log_prior: Array, size: float) -> Array:
    """Convex weights w that minimise `_TRUST * size * log(loss) + KL(w, prior)`.

    The loss is the mean squared held-out error of the blend, mixed with those of its members.
    """
    own, trust = np.mean(errors**2, axis=1) + 1e-24, _TRUST * size

    def objective(logs: Array) -> tuple[float, Array]:
        weights = np.exp(logs)
        blend = weights @ errors
        loss = (1 - _OWN) * np.mean(blend**2) + _OWN * weights @ own
        slopes = (1 - _OWN) * 2 * (errors @ blend) / len(blend) + _OWN * own
        away = logs - log_prior
        return trust * np.log(loss) + weights @ away, trust * slopes / loss + away

    logs, step = log_softmax(log_prior - min(trust, 10) * np.log(own)), 0.3
    value, gradient = objective(logs)
    for _ in range(_STEPS):  # exponentiated gradient descent
        trial = log_softmax(logs - step * gradient)
        found = objective(trial)
        if abs(value - found[0]) < 1e-5 * step:
            break
        if found[0] < value:
            logs, (value, gradient), step = trial, found, min(1.4 * step, 1)
        else:
            step /= 2.5
    return np.exp(logs)


def signal_probabilities(evidence: Array) -> Array:
    """From each response's log Bayes factor.

    At even prior odds no response has a signal; otherwise each has one with probability 0.8.
    """
    if_any = np.logaddexp(np.log(0.2), np.log(0.8) + evidence)
    return expit(if_any.sum()) * np.exp(np.log(0.8) + evidence - if_any)


def gate(probability: float) -> float:
    """The weight that the mean leaves to the other members."""
    return float(np.clip((probability - 0.7) / 0.25, 0, 1))
