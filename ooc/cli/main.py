"""The `ooc` command. Results go to standard output, everything else to standard error."""

import argparse
import atexit
import gc
import os
import re
import shlex
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ooc.cli.streams import discard_output, say
from ooc.errors import Error, Failed, Refused, Stopped
from ooc.version import VERSION

_EPILOG = """exit codes: 0 done, 1 failed, 2 refused, 75 stopped (the same command goes on).
Try: ooc probability 16 -p 0.59"""

_COMMAND_ADDERS = (
    ("computing", "add_probability"),
    ("computing", "add_polynomial"),
    ("computing", "add_threshold"),
    ("critical", "register"),
    ("computing", "add_verify"),
    ("analysis", "register"),
    ("lattices", "register"),
    ("housekeeping", "register"),
)


class _Parser(argparse.ArgumentParser):
    """A parser that raises Refused in place of printing its usage and exiting."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break with the next new flag.
        super().__init__(**options, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-[\d.]")  # -1e-3 and -1/2 are values, too

    def error(self, message: str) -> NoReturn:
        raise Refused(f"{message[:300]} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default that of the command line, and return its exit code."""
    started = time.monotonic()
    # numpy's OpenBLAS would start a thread for each core, and ooc's matrices are too small to gain by that.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(100_000)  # imports make no garbage; a job sets it back
    atexit.register(gc.freeze)  # the interpreter's last collections take a fifth of a small job's time
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        parser = _parser(*arguments[:1])
        args = parser.parse_args(arguments or ["--help"], argparse.Namespace(started=started))
        _run(args)
        sys.stdout.flush()
    except Error as error:
        say(str(error))
        if isinstance(error, Stopped):
            say(f"to go on, run the same command again: {_command_line(arguments)}")
        return error.exit_code
    except OSError as error:
        discard_output()
        if not isinstance(error, BrokenPipeError):
            say(str(error))
        return Failed.exit_code
    except KeyboardInterrupt:  # commands that compute handle Ctrl-C themselves
        return Stopped.exit_code
    return 0


def _run(args: argparse.Namespace) -> None:
    from ooc.machine.shortage import explaining_shortage  # --help and --version do without

    with explaining_shortage():
        args.run(args)


def _parser(command: str = "") -> argparse.ArgumentParser:
    """Build the parser. It stops adding commands once it has `command`, since each delays the start."""
    parser = _Parser(
        prog="ooc",
        description="Exact percolation on two-dimensional lattices, inside a memory budget.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ooc {VERSION}")
    commands: Any = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module, function in _COMMAND_ADDERS:
        if command not in commands.choices:
            getattr(import_module(f"ooc.cli.{module}"), function)(commands)
    return parser


def _command_line(arguments: Sequence[str]) -> str:
    """Write the command as the user can type it again. A very long one is cut short."""
    line = shlex.join(["ooc", *arguments])
    return line if len(line) <= 400 else line[:400] + " ..."
