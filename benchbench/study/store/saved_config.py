"""The resolved config in an output folder, which runs the same study from anywhere."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from benchbench.core.errors import InputError
from benchbench.study.config.coercion import as_json
from benchbench.study.config.keys import FORMAT
from benchbench.study.plan.planning import Plan

NAME = "config.yaml"
_KEPT = (
    *("output", "store", "plugin_dir", "timeout", "alpha", "metric", "metrics", "precision"),
    *("common_random_numbers", "against", "keep", "reference"),
)
_OBJECTS = "# It names Python objects, which only the call to run_study that gave them can run.\n"
_HEADER = "# Written by benchbench. To run this study again: python -m benchbench THIS_FILE\n"


def refuse_foreign_config(output: Path) -> None:
    path = output / NAME
    if (
        path.is_file()
        and (text := path.read_bytes())
        and not text.startswith(_HEADER[:24].encode())
    ):
        raise InputError(f"the study would overwrite your own '{path}'; choose another output=")


def save_config(plan: Plan) -> None:
    options, scenarios, counts = plan.options, {}, Counter[str]()
    for (key, seed, replicates), labels in plan.blocks.items():
        source, entrants = plan.sources[key], plan.entrants
        counts[source.scenario] += 1
        number = f"_{counts[source.scenario]}" if counts[source.scenario] > 1 else ""
        scenarios[source.scenario + number] = {
            "simulation": {"name": source.scenario, **source.values},
            "seed": seed,
            "replicates": replicates,
            "methods": [
                {
                    "method": entrants[label].method,
                    "label": label,
                    "params": entrants[label].parameters,
                }
                for label in labels
            ],
        }
    # `jobs` and `scheduler` are left out: they belong to a machine, and change no number.
    kept = {key: getattr(options, key) for key in _KEPT}
    config = {"format": FORMAT, **kept, "scenarios": scenarios}
    text = OmegaConf.to_yaml(_literal(as_json(config)))
    (options.output / NAME).write_text(
        _HEADER + _OBJECTS * bool(plan.session.given) + text, encoding="utf-8"
    )


def _literal(value: Any) -> Any:
    """Escape what would be read back as an interpolation."""
    if isinstance(value, dict):
        return {key: _literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_literal(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value
