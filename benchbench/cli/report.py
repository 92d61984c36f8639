"""benchbench report FOLDER...: rebuild or merge reports, without fitting."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from benchbench.core.digests import same_data
from benchbench.core.errors import InputError
from benchbench.core.names import match
from benchbench.core.results import Results
from benchbench.report import print_summary, write_reports
from benchbench.report.archive import ARCHIVE, read_archive
from benchbench.report.merge import merge
from benchbench.report.stats.fits import SECONDS
from benchbench.study.store.running import RUNNING, results_so_far


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="benchbench report",
        description="Report on a study, finished or in progress, or merge several studies.",
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="a study's output")
    parser.add_argument("--output", type=Path, help="where to write; one FOLDER is its own default")
    parser.add_argument("--reference", help="the method that paired comparisons divide by")
    parser.add_argument(
        "--metric", help="the metric that ranks, pairs, tests and plots the methods"
    )
    parser.add_argument(
        "--higher-is-better",
        action="store_true",
        help="more of that metric is better, where its study does not say so",
    )
    parser.add_argument("--alpha", type=float, help="the level of the tests, such as 0.01")
    options = parser.parse_args(arguments)

    folders = [folder.expanduser() for folder in options.folders]
    output = _output(folders, options.output)
    with _turn(output):
        results = _as_asked(merge([results_so_far(folder) for folder in folders])[0], options)
        _refuse_to_lose_rows(results, folders, output)
        write_reports(results, output)
    print_summary(results)
    print()
    print(f"Wrote {output / 'report.html'}")
    return 0


def _turn(output: Path) -> AbstractContextManager[None]:
    """A study that ends meanwhile must not have its report replaced by a partial one."""
    if not (output / RUNNING).is_dir():
        return nullcontext()
    from benchbench.study.store.output_folder import locked  # slow to import

    return locked(output)


def _as_asked(results: Results, options: argparse.Namespace) -> Results:
    if options.alpha is not None:
        if not 0 < options.alpha <= 0.5:
            raise InputError(
                f"--alpha must be above 0 and at most 0.5, such as 0.05, not {options.alpha:g}"
            )
        results = replace(results, alpha=options.alpha)
    if options.metric is not None:
        results = replace(results, metric=match("metric", options.metric, _measured(results)))
    if options.higher_is_better and results.metric not in results.higher_is_better:
        if results.metric == "mspe":
            raise InputError("a higher MSPE is not better; name another metric with --metric")
        results = replace(results, higher_is_better=[*results.higher_is_better, results.metric])
    if options.reference is not None:
        reference = match("reference method", options.reference, results.entrants)
        if not any(row.method == reference and row.status == "ok" for row in results.rows):
            raise InputError(
                f"'{reference}' has no result to compare with; choose another reference"
            )
        results = replace(results, reference=reference)
    return results


def _measured(results: Results) -> list[str]:
    names = (name for row in results.rows for name, v in row.metrics.items() if v is not None)
    return [*dict.fromkeys(names), SECONDS]


def _output(folders: list[Path], output: Path | None) -> Path:
    if output is None and len(folders) > 1:
        raise InputError(
            "several studies need a folder for their joint report; add --output FOLDER"
        )
    return (output or folders[0]).expanduser()


def _refuse_to_lose_rows(results: Results, folders: list[Path], output: Path) -> None:
    if not (output / ARCHIVE).exists() or any(output.samefile(folder) for folder in folders):
        return
    kept = {(r.setting, r.seed, r.replicate, r.method): r.signature for r in results.rows}
    if any(
        (place := (r.setting, r.seed, r.replicate, r.method)) not in kept
        or not same_data(r.signature, kept[place])
        for r in read_archive(output).rows
    ):
        raise InputError(
            f"{output} holds fits that the new report would not; "
            "name it among the folders to merge, or choose another --output"
        )
