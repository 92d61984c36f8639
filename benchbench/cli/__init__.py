"""The command line. Each command is a module here with `main(arguments) -> exit code`."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from benchbench.core.errors import InputError
from benchbench.core.garbage import collector_paused

COMMANDS = {
    "list": "show the methods, scenarios and metrics",
    "new": "write a working plugin to start from",
    "check": "run the conformance suite on a method or scenario",
    "status": "show how far a study has come",
    "report": "rebuild or merge the reports of studies",
    "data": "write the data that a study's fits saw",
    "inspect": "show how your files are read, without fitting",
    "fit": "fit one method to your data and save the model",
    "predict": "predict new samples with a saved model",
    "bootstrap": "give intervals for new samples, with any method",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command; with none named, run a study."""
    rest = [*(sys.argv[1:] if arguments is None else arguments)]  # here `list` is the command
    command = rest.pop(0) if rest and rest[0] in COMMANDS else "run"
    atexit.register(gc.freeze)  # collecting every library's objects delays the exit by 0.4 s
    try:
        with collector_paused():
            module = import_module(f"benchbench.cli.{command}")
        code = int(module.main(rest))
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
