import re
from dataclasses import fields
from pathlib import Path

import pytest

from benchbench.simulations.real import catalogue
from benchbench.simulations.real.design import Real

PAGE = (Path(__file__).parents[3] / "docs/reference/datasets.md").read_text("utf-8")


def table(heading):
    """The cells after the first, by the name in the first."""
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in re.findall(r"(?m)^\| `.*", section)]
    return {name.strip(" `"): [c.strip().replace("\\|", "|") for c in rest] for name, *rest in rows}


@pytest.mark.parametrize(("heading", "kind"), [("Spectra", "spectra"), ("Other curves", "other")])
def test_the_page_describes_each_set_as_the_catalogue_does(heading, kind):
    assert table(heading) == {
        entry.name: [
            entry.field,
            entry.size,
            ", ".join(entry.responses) + (" (derived)" if entry.derived else ""),
            ", ".join(entry.covariates),
            f"{entry.block} rows" if entry.block > 1 else entry.groups,
            "/".join(map(str, entry.published)),
        ]
        for entry in catalogue()
        if entry.kind == kind
    }


def test_the_page_gives_each_credit_and_each_derived_response():
    credits = {name: cells[1:] for name, cells in table("Licences and credit").items()}
    assert credits == {entry.name: [entry.licence, entry.credit] for entry in catalogue()}
    derived = {name: text.lower() for name, [text] in table("Derived responses").items()}
    assert derived == {entry.name: entry.derived.lower() for entry in catalogue() if entry.derived}


def test_each_key_is_documented():
    assert {field.name for field in fields(Real)} <= set(
        re.findall(r"\w+", str([*table("Splits")]))
    )


def test_the_first_example_runs(suite):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names := {})
    assert names["model"].predict(names["data"].curves).shape == (215, 3)
