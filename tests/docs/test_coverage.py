"""Nothing public is undocumented, and nothing generated is out of date."""

import re
import runpy

import pytest
import yaml

import benchbench
from benchbench import methods, preprocessing
from benchbench.cli import COMMANDS
from benchbench.plugins.registry import Registry
from tests.study.helpers import ROOT

CONF = ROOT / "conf"
KEYS = yaml.safe_load((CONF / "config.yaml").read_text("utf-8"))
GENERATE = runpy.run_path(str(ROOT / "docs/tools/generate.py"))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("api", [*benchbench.__all__, *preprocessing.__all__, *methods.__all__]),
        ("commands", [f"benchbench {name}" for name in COMMANDS]),
        ("studies", [*KEYS, *(path.stem for path in CONF.glob("experiment/*.yaml"))]),
        ("catalogue", [*Registry().methods, *Registry().scenarios]),
        ("scenarios", list(Registry().scenarios)),
        ("metrics", list(Registry().metrics)),
    ],
)
def test_each_name_is_on_its_page(page, names):
    text = (ROOT / f"docs/reference/{page}.md").read_text("utf-8")
    missing = [n for n in names if not re.search(rf"`(benchbench\.)?{re.escape(n)}[`.:]", text)]
    assert missing == []


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_option_is_explained(command):
    assert [name for name, meaning in GENERATE["options"](command) if not meaning] == []


def test_the_generated_parts_are_current():
    assert list(GENERATE["outdated"]()) == [], "run python docs/tools/generate.py"


def test_the_links_of_the_readme_lead_somewhere():
    """MkDocs checks those of the other pages."""
    links = re.findall(r"\]\(([^)#:]+)[)#]", (ROOT / "README.md").read_text("utf-8"))
    assert links and [link for link in links if not (ROOT / link).exists()] == []
