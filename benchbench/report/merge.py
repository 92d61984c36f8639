"""Several studies as one."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from itertools import count

from benchbench.core.digests import same_data
from benchbench.core.results import Entrant, Results, Row
from benchbench.report.stats.provenance import version_of, versioned
from benchbench.report.text import assignments, counted

# One method's rows by setting, seed and replicate.
_Fits = dict[tuple[str, int, int], Row]
# A setting's signatures, by seed and replicate.
_Signatures = dict[tuple[int, int], list[float]]
# Another machine's BLAS changes the last digits of a result, not the first six.
_SAME = 1e-6


def merge(studies: list[Results]) -> tuple[Results, list[str]]:
    """All the rows, each fit once, and notices of what was kept apart, which join the notes.

    A label is pooled only where it means the same plugin and parameters, and gave the same results
    on the same data. A good fit takes the place of a failed one. A setting whose data differ
    between the studies is kept once for each version. The first study sets level and metric.
    """
    merged, notices = Results([], {}, {}, alpha=studies[0].alpha, metric=studies[0].metric), []
    signatures: dict[str, _Signatures] = defaultdict(dict)
    fits: dict[str, _Fits] = defaultdict(dict)
    labels = {label for study in studies for label in study.entrants}
    reference = None
    for position, study in enumerate(studies, start=1):
        own: dict[str, _Fits] = defaultdict(dict)
        keys = _setting_keys(study, signatures)
        for digest, setting in study.settings.items():
            merged.settings.setdefault(keys[digest], setting)
            if keys[digest] != digest and version_of(keys[digest])[1] > 1:
                notices.append(
                    f"{setting.simulation} ({assignments(setting.parameters)}) has other data in "
                    f"study {position}: shown as data_version={version_of(keys[digest])[1]}, and "
                    "never paired with another version"
                )
        for run in study.runs:
            if run not in merged.runs:
                merged.runs.append(run)
        runs: dict[int | None, int] = {i: merged.runs.index(r) for i, r in enumerate(study.runs)}
        if len(studies) > 1 and len(runs) == 1:  # format 1 names no run, but there is only one
            runs[None] = runs[0]
        for row in study.rows:
            moved = replace(row, setting=keys[row.setting], run=runs.get(row.run))
            own[row.method][moved.setting, row.seed, row.replicate] = moved
        for label, entrant in study.entrants.items():
            first_conflict = ""
            for number in count(1):
                name = label if number == 1 else f"{label} #{number}"
                if name != label and name in labels:
                    continue
                known = merged.entrants.setdefault(name, entrant)
                if not (conflict := _conflict(known, entrant, fits[name], own[label])):
                    break
                first_conflict = first_conflict or conflict
            if name != label:
                notices.append(f"'{label}' {first_conflict} in study {position}: shown as '{name}'")
            for key, row in own[label].items():
                if key not in fits[name] or _worth(row) > _worth(fits[name][key]):
                    fits[name][key] = replace(row, method=name)
            if reference is None and study.reference == label:
                reference = name
        merged.metrics.update(study.metrics)
    rows = [row for by_key in fits.values() for row in by_key.values()]
    unsigned = sum(row.status == "ok" and not row.signature for row in rows)
    if len(studies) > 1 and unsigned:
        notices.append(
            f"{counted(unsigned, 'merged fit')} from an older benchbench came with no signature of "
            "the data, so an edit of the scenario or its files between the studies would go unseen"
        )
    notes = [*(note for study in studies for note in study.notes), *notices]
    higher = [name for study in studies for name in study.higher_is_better]
    return replace(
        merged,
        rows=rows,
        reference=reference,
        higher_is_better=list(dict.fromkeys(higher)),
        notes=list(dict.fromkeys(notes)),
        partial=any(study.partial for study in studies),
    ), notices


def _setting_keys(study: Results, known: dict[str, _Signatures]) -> dict[str, str]:
    """The merged key of each of the study's settings: the first version whose data agree."""
    own: dict[str, _Signatures] = defaultdict(dict)
    for row in study.rows:
        if row.signature:
            own[row.setting].setdefault((row.seed, row.replicate), row.signature)
    keys: dict[str, str] = {}
    for key in study.settings:
        for version in count(1):
            merged = versioned(version_of(key)[0], version)
            if merged not in keys.values() and all(
                same_data(signature, known[merged].get(replicate))
                for replicate, signature in own[key].items()
            ):
                break
        keys[key] = merged
        known[merged] = own[key] | known[merged]
    return keys


def _worth(row: Row) -> tuple[bool, bool, int]:
    return row.status == "ok", row.status != "skipped", len(row.metrics)


def _conflict(known: Entrant, entrant: Entrant, known_fits: _Fits, fits: _Fits) -> str:
    if known.method != entrant.method:
        return "is another method"
    if json.dumps(known.parameters, sort_keys=True) != json.dumps(
        entrant.parameters, sort_keys=True
    ):
        return "has other parameters"
    for key in known_fits.keys() & fits.keys():
        first, second = (rows[key].metrics.get("mspe") for rows in (known_fits, fits))
        if first is not None and second is not None and _differ(first, second):
            return "gives other results on the same data"
    return ""


def _differ(first: float, second: float) -> bool:
    return not (math.isclose(first, second, rel_tol=_SAME) or math.isnan(first + second))
