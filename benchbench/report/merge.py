"""Several studies as one."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from itertools import count

from benchbench.core.results import Entrant, Results, Row

# One method's rows by setting, seed and replicate.
_Fits = dict[tuple[str, int, int], Row]
# Another machine's BLAS changes the last digits of a result, not the first six.
_SAME = 1e-6


def merge(studies: list[Results]) -> tuple[Results, list[str]]:
    """All the rows, each fit once, and a notice for each label that had to be renamed.

    A label is pooled only where it means the same plugin and parameters, and gave the same results
    on the same data. A good fit takes the place of a failed one.
    """
    merged, notices = Results([], {}, {}), []
    fits: dict[str, _Fits] = defaultdict(dict)
    labels = {label for study in studies for label in study.entrants}
    reference = None
    for position, study in enumerate(studies, start=1):
        own: dict[str, _Fits] = defaultdict(dict)
        for row in study.rows:
            own[row.method][row.setting, row.seed, row.replicate] = row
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
        for digest, setting in study.settings.items():
            merged.settings.setdefault(digest, setting)
        merged.metrics.update(study.metrics)
        merged.runs.extend(run for run in study.runs if run not in merged.runs)
    rows = [row for by_key in fits.values() for row in by_key.values()]
    return replace(merged, rows=rows, reference=reference), notices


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
