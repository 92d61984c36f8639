"""The sets whose files must be reshaped, or whose response is computed. One function each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchbench.core.curves import Array

from .objects import Objects


@dataclass(frozen=True)
class Reading:
    """A set's parts. Responses and covariates are columns, in the order of the catalogue."""

    # By name: the values as (samples, points), and the grid if the source gives one.
    curves: Mapping[str, tuple[Array, Array | None]]
    responses: Sequence[Array]
    covariates: Sequence[Array] = ()
    groups: Array | None = None
    test_rows: Array | None = None


RECIPES: dict[str, Callable[[Objects], Reading]] = {}


def _recipe(function: Callable[[Objects], Reading]) -> Callable[[Objects], Reading]:
    RECIPES[function.__name__] = function
    return function


@_recipe
def adelaide(files: Objects) -> Reading:
    curves = {
        place: (files[f"mondaytemp{place}.y"].T, files[f"mondaytemp{place}.x"])
        for place in ("kent", "airport")
    }
    demand = files["mondaydemand.y"]
    return Reading(curves, [demand.mean(axis=0), demand.max(axis=0)], [files["mondaydemand.time"]])


@_recipe
def aemet(files: Objects) -> Reading:
    days = files["aemet.temp.argvals"]
    return Reading(
        {
            "temperature": (files["aemet.temp.data"], days),
            "wind_speed": (files["aemet.wind.speed.data"], days),
        },
        [files["aemet.logprec.data"].mean(axis=1)],
        [files[f"aemet.df.{name}"] for name in ("altitude", "longitude", "latitude")],
    )


@_recipe
def berkeley_growth(files: Objects) -> Reading:
    boys, girls, age = files["growth.hgtm"].T, files["growth.hgtf"].T, files["growth.age"]
    heights = np.vstack([boys, girls])
    male = np.arange(len(heights)) < len(boys)
    return Reading({"height": (heights[:, age <= 12], age[age <= 12])}, [heights[:, -1]], [male])


@_recipe
def bikeshare(files: Objects) -> Reading:
    def by_hour(name: str) -> tuple[Array, Array]:
        return _pivot(*(files[f"Bikeshare.{column}"] for column in ("day", "hr", name)))

    sums = [np.nansum(by_hour(name)[0], axis=1) for name in ("casual", "registered")]
    return Reading(
        {name: by_hour(name) for name in ("temp", "hum", "windspeed")},
        sums,
        [np.nanmax(by_hour(name)[0], axis=1) for name in ("workingday", "holiday")],
        groups=np.arange(len(sums[0])) // 7 + 1,
    )


@_recipe
def canadian_weather(files: Objects) -> Reading:
    temperature, precipitation, _ = files["CanadianWeather.dailyAv"].T
    return Reading(
        {"temperature": (temperature, np.arange(1.0, 366))},
        [np.log10(precipitation.sum(axis=1))],
        list(files["CanadianWeather.coordinates"].T),
    )


@_recipe
def cassava_pigment(files: Objects) -> Reading:
    spectra = np.vstack([files["cassav.Xtrain"], files["cassav.Xtest"]])
    return Reading(
        {"vis-NIR": (spectra, np.arange(400.0, 2500, 2))},
        [np.append(files["cassav.ytrain"], files["cassav.ytest"])],
        groups=np.append(files["cassav.year"], np.full(len(files["cassav.ytest"]), 2013)),
    )


@_recipe
def cd4(files: Objects) -> Reading:
    month = np.arange(-18.0, 43)
    early, late = files["cd4"][:, month <= 18], files["cd4"][:, month > 18]
    both = np.isfinite(early).any(axis=1) & np.isfinite(late).any(axis=1)
    return Reading(
        {"cd4": (early[both], month[month <= 18])}, [np.log(np.nanmean(late[both], axis=1))]
    )


@_recipe
def dti(files: Objects) -> Reading:
    patients = np.isfinite(files["DTI.pasat"])  # controls did not take the test
    tracts = {name: files[f"DTI.{name}"][patients] for name in ("cca", "rcst")}
    return Reading(
        {name: (values, np.arange(1.0, values.shape[1] + 1)) for name, values in tracts.items()},
        [files["DTI.pasat"][patients]],
        [files["DTI.sex"][patients] == "female", files["DTI.visit.time"][patients]],
        groups=files["DTI.ID"][patients],
    )


@_recipe
def emotion(files: Objects) -> Reading:
    levels = {"power": "high", "game_outcome": "gain", "control": "high"}
    return Reading(
        {"EEG": (files["emotion.EEG"], files["emotion.s"])},
        [files["emotion.EMG"].mean(axis=1)],
        [files[f"emotion.{name}"] == level for name, level in levels.items()],
        groups=files["emotion.subject"],
    )


@_recipe
def medfly(files: Objects) -> Reading:
    fly, day = files["medfly25.ID"], files["medfly25.Days"]
    remaining, _ = _pivot(fly, day, files["medfly25.nEggsRemain"])
    return Reading({"eggs": _pivot(fly, day, files["medfly25.nEggs"])}, [remaining[:, 0]])


@_recipe
def mixture(files: Objects) -> Reading:
    degrees = [30, 35, 37.5, 40, 45, 47.5, 50, 55, 60, 62.5, 65, 70]  # from the help page
    spectra = files["Mixture.xspectra"].transpose(0, 2, 1)
    which = np.repeat(np.arange(len(spectra)), len(degrees))
    return Reading(
        {"NIR": (np.vstack(list(spectra)), files["Mixture.wl"].ravel())},
        list(files["Mixture.fractions"][which].T),
        [np.tile(degrees, len(spectra))],
        groups=which + 1,
    )


@_recipe
def poblenou(files: Objects) -> Reading:
    nox = files["poblenou.nox.data"]
    weekday, festive = (files[f"poblenou.df.day.{n}"].astype(float) for n in ("week", "festive"))
    return Reading(
        {"nox_am": (nox[:, :12], np.arange(12.0))},
        [nox[:, 12:].mean(axis=1)],
        [weekday >= 6, festive],
    )


@_recipe
def sofa(files: Objects) -> Reading:
    stayed = files["sofa.los"] > 7
    return Reading(
        {"SOFA": (files["sofa.SOFA_raw"][stayed, :7], np.arange(1.0, 8))},
        [np.log(files["sofa.los"][stayed])],
        [files[f"sofa.{name}"][stayed] for name in ("age", "male", "Charlson")],
    )


def _pivot(sample: Array, position: Array, value: Array) -> tuple[Array, Array]:
    """Long columns as (samples, points), NaN where there is no row, and the grid."""
    samples, rows = np.unique(sample.astype(float), return_inverse=True)
    grid, columns = np.unique(position.astype(float), return_inverse=True)
    values = np.full((len(samples), len(grid)), np.nan)
    values[rows, columns] = value
    return values, grid
