"""The rows of a study, arranged by scenario, setting and method."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from benchbench.core.results import Results, Row
from benchbench.report.stats.estimates import ranks
from benchbench.report.stats.fits import SECONDS, Fits, Ranking, metric_value
from benchbench.report.stats.provenance import data_sets, data_versions, overlap, version_of
from benchbench.report.text import assignments, value_text

STANDARD_METRICS = ("mspe", "r2", "sensitivity", "specificity", "n_components")
SELECTION_METRICS = ("sensitivity", "specificity")
# Archives of format 1 do not say so.
_HIGHER_IS_BETTER = ("r2", *SELECTION_METRICS)
# With more data sets than this, the leaderboard stands in for a scenario's tables and figures.
_FEW_DATA_SETS = 6


@dataclass(frozen=True)
class Scenario:
    """The settings of one simulation. Tables never mix scenarios, whose parameters differ."""

    name: str
    # In the order of their values, where those are numbers.
    settings: list[str]
    # The parameters that differ between the settings, and the values of the others.
    swept: list[str]
    fixed: dict[str, Any]
    # The labels that were tried, and not skipped, in some setting; the best first.
    methods: list[str]
    data_sets: list[str] = field(default_factory=list)

    @property
    def is_collection(self) -> bool:
        return len(self.data_sets) > _FEW_DATA_SETS


class Summary:
    """An index of `Results`, with the rows in an order that does not depend on the workers."""

    def __init__(self, results: Results) -> None:
        setting_order = {key: i for i, key in enumerate(results.settings)}
        method_order = {label: i for i, label in enumerate(results.entrants)}
        rows = sorted(
            results.rows,
            key=lambda r: (setting_order[r.setting], r.seed, r.replicate, method_order[r.method]),
        )
        self.results = replace(results, rows=rows)
        self.alpha, self.metric = results.alpha, results.metric
        higher = {*_HIGHER_IS_BETTER, *results.higher_is_better}
        self.higher_is_better = bool({self.metric, self.metric.partition(":")[0]} & higher)
        by_setting: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            by_setting[row.setting].append(row)
        self.settings = list(by_setting)
        self.methods = sorted({row.method for row in rows}, key=method_order.__getitem__)
        # By setting: what the replicates share, as `Contrasts` takes it.
        self.overlaps = {
            key: overlap(results.settings[key].outline, own) for key, own in by_setting.items()
        }
        # The settings in which methods saw different data in one replicate.
        self.mismatched: set[str] = set()
        self._fits: dict[tuple[str, str], Fits] = defaultdict(Fits)
        self._replicates: dict[str, int] = {}
        for key, own in by_setting.items():
            self._index(key, own)
        measured = dict.fromkeys(name for row in rows for name in row.metrics)
        families = {name.partition(":")[0] for name in measured} - measured.keys()
        declared = [name for name in results.metrics if name not in families]
        names = [*STANDARD_METRICS, *declared, *measured, SECONDS]
        self.metrics = list(dict.fromkeys(names))
        # False if the leading metric is zero or negative somewhere, so that differences are shown.
        self.ratios = self.metric in ("mspe", SECONDS) or all(
            value > 0 for row in rows if (value := metric_value(row, self.metric)) is not None
        )
        self.rankings = {key: self._ranking(key) for key in self.settings}
        self.parameters = self._parameters()
        self.data_sets = data_sets({key: results.settings[key] for key in self.settings})
        self.reference = self._reference()

    @cached_property
    def scenarios(self) -> list[Scenario]:
        names = dict.fromkeys(self.results.settings[key].simulation for key in self.settings)
        return [self._scenario(name) for name in names]

    def fits(self, setting: str, method: str) -> Fits:
        return self._fits[setting, method]

    def mean(self, setting: str, method: str, metric: str | None = None) -> float:
        """Of the leading metric, unless another is named."""
        return self.fits(setting, method).estimate(metric or self.metric).mean

    def measured(self, setting: str, metric: str | None = None) -> list[str]:
        """The methods that have a value of the metric in this setting."""
        return [m for m in self.methods if self.fits(setting, m).values(metric or self.metric)]

    def complete(self, settings: list[str]) -> list[str]:
        """The methods that have a result in every one of these settings where any method has."""
        measured = [methods for key in settings if (methods := self.measured(key))]
        return [m for m in self.methods if measured and all(m in some for some in measured)]

    def replicates(self, setting: str) -> int:
        return self._replicates[setting]

    def label(self, scenario: Scenario, setting: str) -> str:
        """What tells the setting from the scenario's others."""
        return assignments({name: self.parameters[setting].get(name) for name in scenario.swept})

    def title(self, scenario: Scenario, setting: str) -> str:
        label = self.label(scenario, setting)
        return f"{scenario.name} ({label})" if label else scenario.name

    @cached_property
    def titles(self) -> dict[str, str]:
        return {key: self.title(s, key) for s in self.scenarios for key in s.settings}

    def best_first(self, methods: Sequence[str], settings: Sequence[str]) -> list[str]:
        """By their mean place in the settings, as a share of the methods placed there."""
        shares = defaultdict(list)
        for key in settings:
            places = self.rankings[key].places
            for method, rank in zip(places, ranks(list(places.values())), strict=True):
                shares[method].append((rank - 0.5) / len(places))
        means = {method: sum(own) / len(own) for method, own in shares.items()}
        return sorted(methods, key=lambda method: means.get(method, math.inf))

    def _index(self, setting: str, rows: list[Row]) -> None:
        for row, version in zip(rows, data_versions(rows), strict=True):
            fits = self._fits[setting, row.method]
            fits.rows.append(row)
            fits.overlap = self.overlaps[setting]
            if version:
                fits.versions[row.seed, row.replicate] = version
                self.mismatched.add(setting)
        self._replicates[setting] = len({(row.seed, row.replicate) for row in rows})

    def _ranking(self, setting: str) -> Ranking:
        fits = {method: self.fits(setting, method) for method in self.methods}
        return Ranking(fits, self.metric, self.higher_is_better)

    def _parameters(self) -> dict[str, dict[str, Any]]:
        """Settings that read alike, as when a file changed between two runs, show their digest."""
        settings = {key: self.results.settings[key] for key in self.settings}
        texts = {
            version_of(key)[0]: (setting.simulation, assignments(setting.parameters))
            for key, setting in settings.items()
        }
        uses = Counter(texts.values())
        versions = Counter(version_of(key)[0] for key in settings)
        tables = {}
        for key, setting in settings.items():
            digest, version = version_of(key)
            tables[key] = setting.parameters | (
                {"digest": digest[:8]} if uses[texts[digest]] > 1 else {}
            )
            if versions[digest] > 1:
                tables[key]["data_version"] = version
        return tables

    def _scenario(self, name: str) -> Scenario:
        keys = [key for key in self.settings if self.results.settings[key].simulation == name]
        tables = [self.parameters[key] for key in keys]
        names = dict.fromkeys(parameter for table in tables for parameter in table)
        levels = {p: [value_text(table.get(p)) for table in tables] for p in names}
        # The parameter that changes most slowly down the table comes first.
        changes = {p: sum(map(str.__ne__, texts, texts[1:])) for p, texts in levels.items()}
        swept = sorted((p for p in names if changes[p]), key=changes.__getitem__)
        fixed = {p: value for p, value in tables[0].items() if p not in swept}

        def position(key: str, parameter: str) -> tuple[bool, float]:
            value = self.parameters[key].get(parameter)
            if type(value) in (int, float):
                return False, value  # type: ignore[return-value]
            return True, levels[parameter].index(value_text(value))

        keys.sort(key=lambda key: [position(key, parameter) for parameter in swept])
        tried = [
            method
            for method in self.methods
            if any(self.fits(key, method).count("ok", "failed", "timeout") for key in keys)
        ]
        own = [title for title, settings in self.data_sets.items() if set(settings) & set(keys)]
        return Scenario(name, keys, swept, fixed, self.best_first(tried, keys), own)

    def _reference(self) -> str | None:
        """By default the first method of those measured in most settings; never by its errors."""
        coverage = Counter(method for key in self.settings for method in self.measured(key))
        if self.results.reference in coverage:
            return self.results.reference
        return max(self.methods, key=coverage.__getitem__) if coverage else None
