"""Gathers what a saved model holds, and checks that it will predict as the fit does."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchbench.core.curves import Array
from benchbench.core.errors import InputError
from benchbench.core.folds import units
from benchbench.core.scaling import Reach
from benchbench.data.dataset.assembly import Dataset
from benchbench.models import state
from benchbench.models.fitted import Fit
from benchbench.models.intervals import require_resamples
from benchbench.models.refits import Refits
from benchbench.models.saved import room_for_resamples, save_model
from benchbench.plugins.hooks import Method

_CHECKED_SAMPLES = 200
_REMEDY = "so it cannot be saved; predict with `benchbench bootstrap`"


class Draft:
    """Refuses at once a fit that cannot be saved, before any time is spent on validating it."""

    def __init__(self, method: Method, fit: Fit, data: Dataset, facts: dict[str, Any]) -> None:
        curves, reach = data.curves, Reach.of(data.curves)
        self._data, self._linear = data, method.linear
        self.arrays = {"mean_curves": reach.centre, "reach": reach.largest}
        self.facts = {"method": method.name, **facts, "responses": data.response_names}
        self.facts["n_units"] = int(units(curves).max()) + 1
        try:
            if method.linear and not fit.transforms_responses:
                coefficients = fit.coefficients()
                self.arrays |= {"coef": coefficients[1:].T, "intercept": coefficients[0]}
            is_plain = fit.steps is None and curves.covariates is None and curves.gaps != "fill"
            self.fits = [] if method.linear and is_plain else [fit.to_save(method.linear)]
            with warnings.catch_warnings(action="ignore"):  # the fit has given them
                self._verify(fit)
        except state.UnsaveableError as error:
            raise InputError(
                f"{method.name} is neither linear nor built in (it holds a {error}), {_REMEDY}"
            ) from None

    def add_validation(self, held_out: Array) -> None:
        self.arrays["cv_mse"] = np.nanmean((held_out - self._data.responses) ** 2, axis=0)

    def require_room(self, resamples: int) -> None:
        require_resamples(resamples)
        sizes = self._data.curves.shape[1], len(self._data.response_names)
        most = room_for_resamples(self.fits[0] if self.fits else None, *sizes)
        if resamples > most:
            raise InputError(
                f"a model of this size has room for {max(most, 0):,} resampled fits; lower "
                "--bootstrap, or use `benchbench bootstrap`, which saves none"
            )

    def add_resamples(self, refits: Refits, count: int) -> int:
        """Returns how many could be fitted."""
        if self.fits:
            resampled = refits.resampled(count, partial(Fit.to_save, linear=self._linear))
            self.fits += list(resampled.kept)
        else:
            resampled = refits.resampled(count, Fit.coefficients)
            self.arrays["resamples"] = resampled.kept
        self.arrays["usual_variance"] = resampled.usual_variance
        return len(resampled.kept)

    def save(self, path: Path) -> None:
        save_model(path, self._data.expectation, self.arrays, self.facts, self.fits)

    def _verify(self, fit: Fit) -> None:
        some = self._data.curves[:: 1 + len(self._data.curves) // _CHECKED_SAMPLES]
        if self.fits:
            copied = state.decode(*state.encode(self.fits[0]))
            found = copied.predict(some)
            self.facts["own_intervals"] = copied.interval(some[:1], 0.95) is not None
            if room_for_resamples(self.fits[0], 0, 0) < 0:
                raise InputError(f"the model is too large to be read again, {_REMEDY}")
        else:
            found = some.matrix @ self.arrays["coef"].T + self.arrays["intercept"]
        sizes = np.nanmax(np.abs(self._data.responses), axis=0)
        if not (np.abs(found - fit.predict(some)) <= 1e-5 * sizes).all():
            kept = "coef_ and intercept_" if self._linear else "attributes"
            raise InputError(f"the method's {kept} do not give its predictions, {_REMEDY}")
