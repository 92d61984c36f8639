"""Each check fails on the fault that it is there for, and on no other."""

import re

import pytest

from tests.study.helpers import needs_r, study

FIT, PREDICT = "        # Y is (samples, responses).\n", "return self.mean_response_ +"
DESCRIPTION = '"Ridge regression on the curves")]'


def failed_checks(here, capsys, kind, edits):
    assert study("new", "mine", "--kind", kind).code == 0
    (path,) = (here / "my_methods").iterdir()
    text = path.read_text()
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    code = study("check", "mine").code
    printed = capsys.readouterr().out
    failed = re.findall(r"^FAILED +(.*?):.*\n +to mend: \w", printed, re.MULTILINE)
    assert code == bool(failed)
    return failed, printed


def in_fit(line):
    return {FIT: f"        {line}\n"}


def declaring(ability):
    return {DESCRIPTION: f'"", {ability}=True)]'}


@pytest.mark.parametrize(
    ("check", "edits"),
    [
        ("cloning", {"self.penalty = penalty": "self.penalty = 2 * penalty"}),
        ("cloning", {"self.penalty = penalty": "self.alpha = penalty"}),
        ("shapes", {PREDICT: "return np.nan +"}),
        ("shapes", {"@ self.slopes_\n": "@ self.slopes_ if len(curves) > 1 else 0\n"}),
        ("parameters unchanged", in_fit("self.penalty = 0.5")),
        ("unseen rows", {"- self.mean_curves_) @": "- curves.matrix.mean(axis=0)) @"}),
        ("determinism", in_fit("Y = Y + np.random.normal()")),
        ("refitting", in_fit("Y = Y + getattr(self, 'mean_response_', 0)")),
        ("inputs unchanged", in_fit("Y -= Y.mean(axis=0)")),
        ("differing grids", in_fit("np.stack(curves.grids)")),
        ("support_", in_fit("self.support_ = curves.weights > 0")),
        ("support_", declaring("selects_curves")),
        ("coefficient functions", declaring("linear")),
    ],
)
def test_a_faulty_method_fails_its_check(here, capsys, check, edits):
    assert failed_checks(here, capsys, "method", edits)[0] == [check]


@pytest.mark.parametrize(
    ("check", "edits"),
    [
        ("shapes", {"Y[train],": "Y,"}),
        ("determinism", {"rng.standard_normal(F.shape)": "np.random.normal(size=F.shape)"}),
        ("outline", {"n_curves=1": "n_curves=2"}),
    ],
)
def test_a_faulty_scenario_fails_its_check(here, capsys, check, edits):
    assert failed_checks(here, capsys, "scenario", edits)[0] == [check]


@pytest.mark.parametrize("kind", ["method", "scenario", pytest.param("r", marks=needs_r)])
def test_what_new_writes_passes(here, capsys, kind):
    failed, printed = failed_checks(here, capsys, kind, {})
    assert not failed and "ok       determinism" in printed


def test_an_exception_is_traced_to_the_plugins_line(here, capsys):
    _, printed = failed_checks(here, capsys, "method", in_fit("np.linalg.inv(np.zeros((2, 2)))"))
    assert re.search(r"LinAlgError: Singular matrix \(mine\.py, line \d+\)", printed)
