import shlex

import pytest

from tests.study.helpers import here, study, write_files  # noqa: F401

FILES = {
    "typo.yaml": "simulation: sim1\nreplicats: 3",
    "cut.yaml": "methods: [",
    "later.yaml": "format: 3",
    "plain_file": "",
    "mine/config.yaml": "simulation: sim1",
    "my_methods/trees.py": "",
}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name a scenario"),
        ("lst", "did you mean 'list'"),
        ("simulation=simm3", "did you mean 'sim3'"),
        ("+experiment=papr", "did you mean 'paper'"),
        ("typo.yaml", "did you mean 'replicates'"),
        ("cut.yaml", "bad config"),
        ("later.yaml", "upgrade benchbench"),
        ("absent.yaml", "there is no config file"),
        ("list new.smspp", "did you mean 'new.SmSp'"),
        ("check", "required: name"),
        ("check mspe", "is a metric"),
        ("new ridge", "the name 'ridge' is taken"),
        ("new trees", "exists"),
        ("new ../up", "cannot be a name"),
        ("SIM methods=[new.smspp]", "did you mean 'new.SmSp'"),
        ("SIM methods=[trees]", "add plugin_dir=my_methods"),
        ("SIM methods=[trees] plugin_dir=my_methods", "trees.py adds none of this name"),
        ("SIM methods=[sklearn.svm.SVRR]", "did you mean 'SVR'"),
        ("SIM methods=mean,pls", "add -m"),
        ("SIM methods=[mean", "close each bracket"),
        ("SIM methods=[{method:mean,label:a},{method:pls,label:a}]", "its own label"),
        ("SIM exclude=[meen]", "did you mean 'mean'"),
        ("SIM exclude=[mean]", "leaves no method"),
        ("SIM sigma=1", "simulation.sigma"),
        ("SIM simulation.sigm=1", "did you mean 'sigma'"),
        ("SIM simulation.sigma=-1", "at least 0"),
        ("SIM simulation.sigma=nan", "not nan"),
        ("SIM simulation.m=2.5", "a whole number"),
        ("SIM simulation.n=3 methods=[new.Sm]", "fewer than the 5 folds"),
        ("SIM simulation.p=1000000000", "GB of memory"),
        ("SIM +params.new_sm.nbasis=9 methods=[new.Sm]", "did you mean 'n_basis'"),
        ("SIM +params.new_smm.n_basis=9", "did you mean 'new.Sm'"),
        ("SIM +params.new_sm.n_basis=9", "new_sm is not in the study"),
        ("SIM +params.new_sm.n_basis=-3 methods=[new.Sm]", "new.Sm: n_basis must be"),
        ("SIM +params.new_sm.tau=abc methods=[new.Sm]", "tau must be"),
        ("SIM +params.svr.C=-1 methods=[sklearn.svm.SVR]", "'C' parameter of SVR"),
        ("SIM methods=[{method:pls,preprocess:[snw]}]", "snv"),
        ("SIM alpha=5", "between 0 and 0.5"),
        ("SIM precision=5", "between 0 and 1"),
        ("SIM metric=mase", "did you mean 'mae'"),
        ("SIM metrics=[fdrr]", "did you mean 'fdr'"),
        ("SIM keep=[models]", "one of predictions, coefficients"),
        ("SIM refit=[pls]", "unknown method in refit"),
        ("SIM against=absent", "is not a folder"),
        ("status absent", "is not a folder"),
        ("data absent", "is not a folder"),
        ("SIM replicates=0", "at least 1"),
        ("SIM jobs=0", "at least 1"),
        ("SIM timeout=-1", "above 0"),
        ("SIM reference=meen", "did you mean 'mean'"),
        ("SIM plugin_dir=absent", "cannot read plugin_dir"),
        ("SIM output=plain_file", "another output="),
        ("SIM store=plain_file/store", "another store="),
        ("SIM output=mine", "overwrite your own"),
        ("SIM -m store=a,b", "give it one value"),
        ("SIM --jobs 2", "unrecognized arguments"),
        ("SIM replay=abc", "has no fit 'abc'"),
    ],
)
def test_bad_input_gets_one_line_before_any_fit(here, capsys, line, message):  # noqa: F811
    write_files(here, FILES)
    assert study(*shlex.split(line.replace("SIM", "simulation=sim3 methods=[mean]"))).code == 2
    (printed,) = capsys.readouterr().err.splitlines()
    assert printed.startswith("error: ") and message in printed
    assert not list(here.rglob("fits-*"))
