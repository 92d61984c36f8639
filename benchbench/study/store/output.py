"""Fills a study's output folder."""

from contextlib import suppress
from pathlib import Path

from benchbench import report
from benchbench.core.digests import digest, file_digest
from benchbench.core.results import Results
from benchbench.study.plan.planning import Plan
from benchbench.study.store import saved_config as saved
from benchbench.study.store.records import writing_to


def write_output(plan: Plan, results: Results) -> None:
    """The config and the reports. Reports that would come out as they are stay untouched.

    Drawing them is most of what a rerun of a finished study would cost.
    """
    output, store = plan.options.output, plan.options.store
    with writing_to(output, "output"):
        output.mkdir(parents=True, exist_ok=True)
        saved.save_config(plan)
    code = sorted(map(file_digest, _files(Path(report.__file__).parent)))
    inputs = digest(repr(results), code)
    receipt = store / "reported" / digest(str(output))

    def state() -> str:
        written = [p for p in _files(output) if p.name != saved.NAME and p != receipt]
        return digest(inputs, [(p.name, p.stat().st_size, p.stat().st_mtime_ns) for p in written])

    with suppress(OSError):
        if receipt.read_bytes() == state().encode():
            return
    report.write_reports(results, output)
    with suppress(OSError):  # a store that is only read need not be writable
        receipt.parent.mkdir(exist_ok=True)
        receipt.write_bytes(state().encode())


def _files(folder: Path) -> list[Path]:
    paths = [*folder.glob("*"), *folder.glob("*/*"), *folder.glob("*/templates/*")]
    return sorted(path for path in paths if path.is_file() and path.suffix != ".pyc")
