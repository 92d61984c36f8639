"""`benchbench key=value ...`: run a study."""

import argparse
import shlex
from importlib.resources import files
from pathlib import Path

from benchbench import __version__
from benchbench.cli import COMMANDS
from benchbench.cli.shared.arguments import Parser
from benchbench.core.errors import InputError
from benchbench.core.names import unknown

_EXAMPLES = """examples:
  python -m benchbench simulation=NAME replicates=100 'methods=[A,B]' output=reports/mine
  python -m benchbench -m simulation=NAME simulation.KEY=1,2,3 +params.METHOD.KEY=20,50
  python -m benchbench +experiment=NAME
  python -m benchbench reports/mine/config.yaml"""


def _parser() -> Parser:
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
    parser = Parser(
        prog="benchbench",
        usage="benchbench [FILE.yaml] [-m] [key=value ...]\n       benchbench COMMAND ...",
        description="Compare functional regression methods on simulations or on your own data.",
        epilog="\n\n".join(sections),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("overrides", nargs="*", help=argparse.SUPPRESS)
    add("-m", "--multirun", action="store_true", help="sweep over values such as key=1,2,3")
    add(
        *("-cd", "--config-dir", "-cp", "--config-path"),
        type=Path,
        metavar="DIR",
        help="a folder with your own experiment/ and simulation/ configs",
    )
    add("-cn", "--config-name", metavar="NAME", help="a config in that folder, like FILE.yaml")
    add("-c", "--cfg", choices=["job"], help="print the composed config and stop")
    add("--version", action="version", version=f"benchbench {__version__}")
    return parser


def main(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)

    from benchbench.study.config.compose import compose

    paths = [
        text
        for text in given.overrides
        if text.endswith((".yaml", ".yml")) and ("=" not in text or Path(text).is_file())
    ]
    overrides = [text for text in given.overrides if text not in paths]
    for word in filter(str.isidentifier, overrides):
        raise InputError(f"{unknown('command', word, COMMANDS)} (a study takes simulation=NAME)")
    if given.config_name:
        name = given.config_name.removesuffix(".yaml")
        paths.append((given.config_dir or Path()) / f"{name}.yaml")
    elif given.config_dir and {"-cp", "--config-path"} & {a.partition("=")[0] for a in arguments}:
        paths.append(given.config_dir / "config.yaml")
    if len(paths) > 1:
        raise InputError(f"{len(paths)} config files are named; give one")
    composed = compose(
        overrides, given.multirun, given.config_dir, Path(paths[0]) if paths else None
    )
    if given.cfg:
        import yaml

        print(yaml.safe_dump_all(composed.configs, sort_keys=False, allow_unicode=True), end="")
        return 0

    from benchbench.study.config.keys import read_configs

    options, requests = read_configs(composed.configs)

    from benchbench.cli import study
    from benchbench.study.plan.planning import Plan

    plan = Plan(options, requests)
    if options.replay:
        return study.replay(plan)
    return study.conduct(plan, composed, shlex.join(["python", "-m", "benchbench", *arguments]))
