"""Runs the examples of the pages on plugins and studies, in order and as written."""

import re
import shlex
from importlib.util import find_spec
from unittest.mock import patch

import pytest
import yaml

from tests.study.helpers import ROOT, here, run_here, study, write_files  # noqa: F401

BLOCK = re.compile(r"(<!-- not fitted by the tests -->\n)?```(sh|python|r|yaml)\n(.*?)```", re.S)


def read_only(arguments):
    """These take hours or a cluster, so they stop once their config is composed and checked."""
    for launcher in "joblib", "submitit":
        if launcher in " ".join(arguments) and not has_launcher(launcher):
            return
    with (
        patch("benchbench.study.conduct.Plan", side_effect=StopIteration),
        pytest.raises(StopIteration),
    ):
        study(*arguments)


def has_launcher(name):
    return find_spec("hydra_plugins") and find_spec(f"hydra_plugins.hydra_{name}_launcher")


@pytest.mark.parametrize("page", ["plugins.md", "studies.md"])
def test_the_examples_run(here, page):  # noqa: F811
    rows = []
    for unfitted, language, text in BLOCK.findall(
        (ROOT / "docs/reference" / page).read_text("utf-8")
    ):
        if language == "python" and not text.startswith("# "):
            with patch("benchbench.study.execute.run.run_locally", run_here):
                exec(text, {})
            continue
        if language != "sh":
            name, _, content = text.removeprefix("# ").partition("\n")
            write_files(here, {name: content})
            continue
        for line in text.replace("\\\n", "").splitlines():
            assert line.startswith("python -m benchbench ")
            if unfitted:
                read_only(shlex.split(line)[3:])
                continue
            outcome = study(*shlex.split(line)[3:])
            assert outcome.code == 0, line
            rows += outcome.results.rows if outcome.results else []
    assert len(rows) > 40 and not any(row.warnings for row in rows)
    assert all(row.status == "ok" or row.message.startswith("R ") for row in rows)


def test_each_key_is_documented():
    page = (ROOT / "docs/reference/studies.md").read_text("utf-8")
    keys = yaml.safe_load((ROOT / "conf/config.yaml").read_text("utf-8")).keys() - {"defaults"}
    assert [key for key in keys if f"| `{key}" not in page] == []
