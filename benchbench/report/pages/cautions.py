"""What a reader must know before trusting the numbers."""

from collections import defaultdict

from benchbench.report.stats.provenance import mixed_versions
from benchbench.report.stats.summary import Summary
from benchbench.report.text import counted, listed

_NAMED = 4


def warnings(summary: Summary) -> list[str]:
    """Doubts about the results, which every format shows loudly."""
    results, found = summary.results, []
    if results.partial:
        found.append(
            f"This report is partial: the study has fits left to make, and these "
            f"{len(results.rows):,} may not be typical of them."
        )
    doubted = defaultdict(list)
    for key in summary.settings:
        for warning in results.settings[key].outline.warnings:
            doubted[warning].append(key)
        if key in summary.mismatched:
            doubted[
                "Methods saw different data in the same replicate. Such fits are not paired, and "
                "their means may not be comparable; refit the methods in one study."
            ].append(key)
    return found + [f"{_where(summary, keys)}: {warning}" for warning, keys in doubted.items()]


def notes(summary: Summary) -> list[str]:
    found = list(summary.results.notes)
    if mixed := mixed_versions(summary.results):
        libraries = "; ".join(f"{name} {listed(versions)}" for name, versions in mixed.items())
        found.append(f"The fits come from mixed versions of libraries: {libraries}.")
    if unsized := [
        key
        for key in summary.settings
        if summary.overlaps[key] > 0
        and not ((outline := summary.results.settings[key].outline).n_train and outline.n_test)
    ]:
        found.append(
            f"{_where(summary, unsized)}: the outline lacks n_train or n_test, so the tests take "
            "half the samples to be held out, which may be too cautious."
        )
    return found


def _where(summary: Summary, settings: list[str]) -> str:
    names = []
    for scenario in summary.scenarios:
        own = [summary.titles[key] for key in scenario.settings if key in settings]
        names += [scenario.name] if len(own) == len(scenario.settings) else own
    if len(names) > _NAMED + 1:
        names[_NAMED:] = [counted(len(names) - _NAMED, "other setting")]
    return listed(names)
