"""Runs the commands and snippets of the manual, in order and as written."""

import re
import shlex
from importlib.util import find_spec
from unittest.mock import patch

import pytest

from benchbench.cli import COMMANDS
from tests.study.helpers import ROOT, here, run_here, study, write_files  # noqa: F401

BLOCK = re.compile(r"(<!-- not run: \w+ -->\n)?```(sh|python|r|yaml)\n(.*?)```", re.S)


def has_code(path):
    return BLOCK.search(path.read_text("utf-8"))


PAGES = [
    "README.md",
    *(f"docs/how-to/{p.name}" for p in sorted(ROOT.glob("docs/how-to/*.md")) if has_code(p)),
    *("docs/tutorials/first_study.md", "docs/reference/studies.md"),
    *(f"docs/background/{name}.md" for name in ("methods", "auto", "ebayes", "leaderboard")),
]
DOWNLOADING = ["docs/tutorials/your_method.md", "docs/tutorials/spectra.md"]


def only_composed(arguments):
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


def run_line(line, is_marked):
    words = shlex.split(line.removeprefix("python -m "), comments=True)
    if is_marked:
        if words[0] == "benchbench" and words[1] not in COMMANDS:
            only_composed(words[1:])
        return
    assert words[0] == "benchbench", f"mark it as not run: {line}"
    outcome = study(*words[1:])
    assert outcome.code == 0, line
    for row in outcome.results.rows if outcome.results else []:
        assert row.status == "ok" or row.message.startswith("R "), line


def follow(page, folder):
    blocks, names = BLOCK.findall((ROOT / page).read_text("utf-8")), {}
    assert blocks
    for mark, language, text in blocks:
        if language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                run_line(line, bool(mark))
        elif re.match(r"# \S+\.\w+\n", text):
            name, _, content = text.removeprefix("# ").partition("\n")
            write_files(folder, {name: content})
        elif not mark:
            with patch("benchbench.study.execute.run.run_locally", run_here):
                exec(text, names)


@pytest.mark.parametrize("page", PAGES)
def test_a_page(here, page):  # noqa: F811
    follow(page, here)


@pytest.mark.parametrize("page", DOWNLOADING)
def test_a_page_that_downloads_data(here, real_data, monkeypatch, page):  # noqa: F811
    monkeypatch.setenv("BENCHBENCH_MIRROR", str(real_data / "suite"))
    follow(page, here)
