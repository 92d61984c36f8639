"""A cross-validation that puts off the candidates that cannot win.

A candidate's error only grows from fold to fold. Once it exceeds another's over all folds, the rest
of its folds cannot change the choice.
"""

from collections.abc import Callable

import numpy as np

from benchbench.core.curves import Array

from ..tuning import Folds

# The winner's total is forecast from the folds so far, with this much to spare. A forecast that
# proves too low costs time, but changes no result.
_MARGIN = 1.1


class Race:
    """Candidates are indexed (penalty, eta), and each has an error for several counts.

    `fold_errors(fold, wanted)` gives one fold's errors for the candidates that `wanted` marks.
    `errors` starts at zero, with NaN for the counts that are not to be tried.
    """

    def __init__(
        self,
        fold_errors: Callable[[tuple[Array, Array], Array], Array],
        folds: Folds,
        errors: Array,
    ) -> None:
        self._fold_errors, self._folds, self._errors = fold_errors, folds, errors
        self._folds_done = np.zeros(errors.shape[:-1], int)

    def until_decided(self) -> Array:
        """The errors, whole for the winner. Any that is partial is already above the winner's."""
        total = len(self._folds)
        for done in range(total):
            least, running = self._least(), self._folds_done == done
            forecast = least[running].min() * total / max(done, 1)
            self._advance(done, running & (least <= _MARGIN * forecast))
        least = self._least()
        return self._finish(least <= least[self._folds_done == total].min())

    def to_the_end(self) -> Array:
        """The errors of all candidates, for each held-out row."""
        errors = self._finish(np.ones(self._folds_done.shape, bool))
        return errors / sum(len(held) for _, held in self._folds)

    def _least(self) -> Array:
        return np.nanmin(self._errors, axis=-1)

    def _finish(self, wanted: Array) -> Array:
        for done in range(len(self._folds)):
            self._advance(done, wanted & (self._folds_done == done))
        return self._errors

    def _advance(self, fold: int, wanted: Array) -> None:
        if wanted.any():
            self._errors[wanted] += self._fold_errors(self._folds[fold], wanted)[wanted]
            self._folds_done += wanted
