import shutil
from dataclasses import MISSING, fields, replace
from pathlib import Path

from benchbench.core.design import KnownRecord, Outline, Published
from benchbench.core.results import Entrant, Results, Row, Setting
from benchbench.report.archive import read_archive, write_archive
from tests.report.helpers import RUN

OUTLINE = Outline(
    *(30, 10, 1, 64, True, ("a note",), {"a": Published(0.2, 0.1, 0.01)}),
    *(("a doubt",), True, 2, "spectra", (KnownRecord("fat", 0.4, "a paper"),)),
)
ROW = Row("s", 0, 0, "a", "ok", {"gain": -1.5}, 0.5, "said", ["warned"], {"k": 1}, [0.25, 2], 0)
FULL = Results(
    *([ROW], {"s": Setting("toy", {"n": 30}, "A toy", OUTLINE)}, {"a": Entrant("a")}),
    *({"gain": "More is better"}, [RUN], "a", 0.01, "gain", ["gain"], ["a remark"], True),
)


def sample(version, folder):
    shutil.copy(Path(__file__).with_name(f"results-{version}.jsonl"), folder / "results.jsonl")
    return read_archive(folder)


def test_every_field_survives(tmp_path):
    for record in (FULL, ROW, OUTLINE):
        for field in fields(record):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            assert getattr(record, field.name) != default, f"give {field.name} a value here"
    write_archive(FULL, tmp_path)
    assert read_archive(tmp_path) == FULL


def test_format_2_is_read(tmp_path):
    assert sample(2, tmp_path) == FULL


def test_format_1_gets_the_defaults_and_loses_nothing_when_rewritten(tmp_path):
    old = sample(1, tmp_path)
    assert old == replace(old, alpha=0.05, metric="mspe", notes=[], partial=False)
    assert len(old.rows) == 6 and {(row.signature, row.run) for row in old.rows} == {(None, None)}
    write_archive(old, tmp_path)
    assert read_archive(tmp_path) == old
