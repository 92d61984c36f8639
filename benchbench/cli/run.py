"""`benchbench key=value ...`: run a study."""

import argparse
import shlex
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from benchbench import __version__
from benchbench.cli import COMMANDS
from benchbench.core.errors import InputError
from benchbench.core.garbage import collector_paused
from benchbench.core.names import unknown
from benchbench.study.config.arguments import Arguments, StudyParser, study_arguments

if TYPE_CHECKING:
    from benchbench.study.config.compose import Composed

_EXAMPLES = """examples:
  python -m benchbench simulation=NAME replicates=100 'methods=[A,B]' output=reports/mine
  python -m benchbench -m simulation=NAME simulation.KEY=1,2,3 +params.METHOD.KEY=20,50
  python -m benchbench +experiment=NAME
  python -m benchbench reports/mine/config.yaml"""


def _parser() -> StudyParser:
    conf = Path(str(files("benchbench.conf")))
    keys = (conf / "config.yaml").read_text(encoding="utf-8").partition("\n\n")[2].splitlines()
    experiments = sorted(path.stem for path in conf.glob("experiment/*.yaml"))
    sections = [
        "keys and their defaults:" + "".join(f"\n  {line}" for line in keys),
        f"experiments:\n  {', '.join(experiments)}",
        "commands, each with its own --help:"
        + "".join(f"\n  {name:11}{text}" for name, text in COMMANDS.items()),
        _EXAMPLES,
    ]
    parser = StudyParser(
        usage="benchbench [FILE.yaml] [-m] [key=value ...]\n       benchbench COMMAND ...",
        description="Compare functional regression methods on simulations or on your own data.",
        epilog="\n\n".join(sections),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    ).with_inquiries()
    parser.add_argument("--version", action="version", version=f"benchbench {__version__}")
    return parser


def main(arguments: list[str]) -> int:
    """The exit code: 1 if a fit failed or timed out, else 0."""
    parsed = _parser().parse_intermixed_args(arguments)
    given = study_arguments(parsed)
    for word in filter(str.isidentifier, given.overrides):
        raise InputError(f"{unknown('command', word, COMMANDS)} (a study takes simulation=NAME)")
    if parsed.cfg or parsed.info:
        _show_config(given, parsed.info)
        return 0

    with collector_paused():
        from benchbench.study.config.compose import compose
        from benchbench.study.config.keys import read_configs
        from benchbench.study.execute.supervision import spares

    composed = compose(given)
    with spares.started_for(read_configs(composed.configs)[0]):
        return _run(composed, shlex.join(["python", "-m", "benchbench", *arguments]))


def _run(composed: "Composed", command: str) -> int:
    with collector_paused():
        from benchbench import report
        from benchbench.study.conduct import Run, nearby

    run = Run(composed, command)
    if run.plan.options.replay:
        (row,) = run.replay().rows
        print(row.status, row.message or row.metrics)
        return 0
    report.print_summary(run.conduct())
    print(f"Reports are in {nearby(run.plan.options.output)}", flush=True)
    return int(run.tell_failures())


def _show_config(given: Arguments, info: str | None) -> None:
    import yaml

    from benchbench.study.config.compose import compose

    if configs := compose(given, info).configs:
        print(yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True), end="")
