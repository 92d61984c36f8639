"""The rows of a study, arranged by scenario, setting and method."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from benchbench.core.results import Results, Row
from benchbench.report.stats.estimates import Estimate, estimate
from benchbench.report.text import assignments, value_text

STANDARD_METRICS = ("mspe", "r2", "sensitivity", "specificity", "n_components")
SELECTION_METRICS = ("sensitivity", "specificity")
SECONDS = "fit_seconds"


def metric_value(row: Row, metric: str) -> float | None:
    value = row.fit_seconds if metric == SECONDS else row.metrics.get(metric)
    return value if value is not None and math.isfinite(value) else None


@dataclass
class Fits:
    """The rows of one method in one setting."""

    rows: list[Row] = field(default_factory=list)
    _estimates: dict[str, Estimate] = field(default_factory=dict)

    def values(self, metric: str) -> dict[tuple[int, int], float]:
        """The defined values of the good fits, by seed and replicate."""
        return {
            (row.seed, row.replicate): float(value)
            for row in self.rows
            if row.status == "ok" and (value := metric_value(row, metric)) is not None
        }

    def estimate(self, metric: str = "mspe") -> Estimate:
        if metric not in self._estimates:
            self._estimates[metric] = estimate(self.values(metric).values())
        return self._estimates[metric]

    def count(self, *statuses: str) -> int:
        return sum(row.status in statuses for row in self.rows)


@dataclass(frozen=True)
class Scenario:
    """The settings of one simulation. Tables never mix scenarios, whose parameters differ."""

    name: str
    settings: list[str]
    # The parameters that differ between the settings, and the values of the others.
    swept: list[str]
    fixed: dict[str, Any]
    # The labels that were tried, and not skipped, in some setting.
    methods: list[str]
    resampled: bool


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
        self._fits: dict[tuple[str, str], Fits] = defaultdict(Fits)
        for row in rows:
            self._fits[row.setting, row.method].rows.append(row)
        self.settings = list(dict.fromkeys(row.setting for row in rows))
        self.methods = sorted({row.method for row in rows}, key=method_order.__getitem__)
        measured = sorted({name for row in rows for name in row.metrics})
        names = [*STANDARD_METRICS, *results.metrics, *measured, SECONDS]
        self.metrics = list(dict.fromkeys(names))
        self.parameters = self._parameters()
        simulations = dict.fromkeys(results.settings[key].simulation for key in self.settings)
        self.scenarios = [self._scenario(name) for name in simulations]
        self.reference = self._reference()

    def fits(self, setting: str, method: str) -> Fits:
        return self._fits[setting, method]

    def mean(self, setting: str, method: str, metric: str = "mspe") -> float:
        return self.fits(setting, method).estimate(metric).mean

    def measured(self, setting: str, metric: str = "mspe") -> list[str]:
        """The methods that have a value of the metric in this setting."""
        return [m for m in self.methods if self.fits(setting, m).estimate(metric).count]

    def complete(self, settings: list[str]) -> list[str]:
        """The methods that have an MSPE in every one of these settings where any method has."""
        measured = [methods for key in settings if (methods := self.measured(key))]
        return [m for m in self.methods if measured and all(m in some for some in measured)]

    def replicates(self, setting: str) -> int:
        return len(
            {(r.seed, r.replicate) for m in self.methods for r in self.fits(setting, m).rows}
        )

    def label(self, scenario: Scenario, setting: str) -> str:
        """What tells the setting from the scenario's others."""
        return assignments({name: self.parameters[setting].get(name) for name in scenario.swept})

    def title(self, scenario: Scenario, setting: str) -> str:
        label = self.label(scenario, setting)
        return f"{scenario.name} ({label})" if label else scenario.name

    def _parameters(self) -> dict[str, dict[str, Any]]:
        """Settings that read alike, as when a file changed between two runs, show their digest."""
        settings = {key: self.results.settings[key] for key in self.settings}
        texts = {key: (s.simulation, assignments(s.parameters)) for key, s in settings.items()}
        uses = Counter(texts.values())
        return {
            key: setting.parameters | ({"digest": key[:8]} if uses[texts[key]] > 1 else {})
            for key, setting in settings.items()
        }

    def _scenario(self, name: str) -> Scenario:
        keys = [key for key in self.settings if self.results.settings[key].simulation == name]
        tables = [self.parameters[key] for key in keys]
        names = dict.fromkeys(parameter for table in tables for parameter in table)
        levels = {p: [value_text(table.get(p)) for table in tables] for p in names}
        # The parameter that changes most slowly down the table comes first.
        changes = {p: sum(map(str.__ne__, texts, texts[1:])) for p, texts in levels.items()}
        swept = sorted((p for p in names if changes[p]), key=changes.__getitem__)
        fixed = {p: value for p, value in tables[0].items() if p not in swept}
        tried = [
            method
            for method in self.methods
            if any(self.fits(key, method).count("ok", "failed", "timeout") for key in keys)
        ]
        resampled = any(self.results.settings[key].outline.resampled for key in keys)
        return Scenario(name, keys, swept, fixed, tried, resampled)

    def _reference(self) -> str | None:
        """By default the first method of those measured in most settings; never by its errors."""
        coverage = Counter(method for key in self.settings for method in self.measured(key))
        if self.results.reference in coverage:
            return self.results.reference
        return max(self.methods, key=coverage.__getitem__) if coverage else None
