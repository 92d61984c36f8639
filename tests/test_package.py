"""The package as a whole: its layout, its public names and the examples in its docstrings."""

import doctest
from collections import Counter
from importlib import import_module
from importlib.util import find_spec

import pytest

import benchbench
from tests.study.helpers import ROOT

FILES = [
    p for name in ("benchbench", "methods", "simulations") for p in (ROOT / name).rglob("*.py")
]


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["benchbench"] * (parts[0] != "benchbench") + list(parts)).removesuffix(
        ".__init__"
    )


@pytest.mark.parametrize("name", [module_of(p) for p in FILES if ">>>" in p.read_text("utf-8")])
def test_the_examples_in_docstrings_run(name):
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted and not failed


def test_no_folder_is_a_pile():
    counts = Counter(path.parent for path in FILES if not path.name.startswith("__"))
    assert {folder.name: count for folder, count in counts.items() if count > 12} == {}


def test_of_a_checkouts_folders_only_three_can_be_imported():
    folders = [path.name for path in ROOT.iterdir() if path.is_dir() and path.name.isidentifier()]
    found = {name for name in folders if find_spec(f"benchbench.{name}")}
    assert found == {"methods", "simulations", "conf"}


def test_each_public_name_resolves():
    assert all(getattr(benchbench, name).__doc__ for name in benchbench.__all__)
