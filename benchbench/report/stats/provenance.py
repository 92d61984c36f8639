"""Where rows come from: which data, which data set, which machine and which libraries."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from benchbench.core.design import Outline
from benchbench.core.digests import same_data
from benchbench.core.results import Results, Row, Setting
from benchbench.report.text import value_text

# A scenario's key of one of these names says which data set it reads.
_NAMES, _PATHS = ("set", "dataset", "data_set"), ("path", "paths", "file", "data")
NAMING_KEYS = (*_NAMES, *_PATHS)
_LIBRARIES = ("numpy", "scipy", "scikit-learn")


def overlap(outline: Outline, rows: Sequence[Row]) -> float:
    """n_test / n_train for splits of one data set, 0 for new draws, and NaN for one fixed split."""
    if outline.fixed_split or _repeats_its_data(rows):
        return math.nan
    if not outline.resampled:
        return 0
    if not outline.n_train or not outline.n_test:
        return 1  # as if half were held out, the most that is usual
    # The outline knows one split, and groups can make the others larger.
    counts = [row.details["held_out"]["count"] for row in rows if "held_out" in row.details]
    return max(outline.n_test / outline.n_train, _mean_overlap(counts, outline))


def _mean_overlap(counts: list[int], outline: Outline) -> float:
    total = (outline.n_train or 0) + (outline.n_test or 0)
    return fmean(counts) / (total - fmean(counts)) if counts and fmean(counts) < total else 0


def _repeats_its_data(rows: Sequence[Row]) -> bool:
    good = [row for row in rows if row.status == "ok"]
    return (
        all(row.signature and same_data(row.signature, good[0].signature) for row in good)
        and len({(row.seed, row.replicate) for row in good}) > 1
    )


def data_versions(rows: Sequence[Row]) -> list[int]:
    """For each row of one setting: 0, or more if its replicate's first row saw other data."""
    seen: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    versions = []
    for row in rows:
        version = 0
        if row.signature:
            known = seen[row.seed, row.replicate]
            same = (i for i, other in enumerate(known) if same_data(other, row.signature))
            if (version := next(same, len(known))) == len(known):
                known.append(row.signature)
        versions.append(version)
    return versions


def versioned(digest: str, version: int) -> str:
    """The key under which a merge keeps one version of a setting's data."""
    return digest if version == 1 else f"{digest}~{version}"


def version_of(key: str) -> tuple[str, int]:
    """The reverse of `versioned`."""
    found = re.fullmatch(r"(.+)~(\d+)", key)
    return (found[1], int(found[2])) if found else (key, 1)


def data_sets(settings: Mapping[str, Setting]) -> dict[str, list[str]]:
    """The settings of each data set, by its name. A scenario that names none is one itself."""
    sources = {}
    for key, setting in settings.items():
        if named := [name for name in NAMING_KEYS if setting.parameters.get(name)]:
            sources[key] = named[0], value_text(setting.parameters[named[0]])
    of_scenario = defaultdict(set)
    for key, (_, source) in sources.items():
        of_scenario[settings[key].simulation].add(source)
    names: dict[str, str] = {}
    found = defaultdict(list)
    for key, setting in settings.items():
        name = setting.simulation
        if key in sources:
            parameter, source = sources[key]
            own = parameter in _NAMES or len(of_scenario[name]) > 1
            name = names.setdefault(source, source if own else name)
        found[name].append(key)
    return dict(found)


def foreign_runs(results: Results) -> set[int]:
    """The runs whose hardware is not that of the first."""
    hardware = [run.get("hardware") for run in results.runs]
    return {i for i, own in enumerate(hardware) if own != hardware[0]}


def mixed_versions(results: Results) -> dict[str, list[str]]:
    """The core libraries of which the good fits used several versions."""
    used = {row.run for row in results.rows if row.status == "ok"}
    runs = [run for i, run in enumerate(results.runs) if i in used or None in used]
    mixed = {}
    for library in _LIBRARIES:
        versions = {str(v) for run in runs if (v := run.get("versions", {}).get(library))}
        if len(versions) > 1:
            mixed[library] = sorted(versions)
    return mixed
