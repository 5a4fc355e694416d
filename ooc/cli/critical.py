"""The command that finds the threshold of a lattice."""

import argparse
from typing import Any

from ooc.cli.options import add_job_flags, add_model_flags, model_flags
from ooc.cli.signals import stop_on_signals


def register(commands: Any) -> None:
    summary = "the percolation threshold p_c of a lattice, with an estimate of its error"
    parser = commands.add_parser("critical", help=summary, description=f"Compute {summary}.")
    parser.add_argument("--up-to", metavar="N", type=int, help="take the widths 1 to N")
    parser.add_argument(
        "--within", metavar="TIME", help="take the widths that fit in this time (default: 1m)"
    )
    parser.add_argument("--digits", metavar="D", type=int, help="decimals of each p_pol(n) (default: 22)")
    add_model_flags(parser, endless=True)
    add_job_flags(parser, ".txt, .json, .csv", parts=False)
    parser.set_defaults(run=_critical)


def _critical(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.critical.command import CriticalWork

    model = model_flags(args).model()
    run_work(lambda: CriticalWork(model, args.up_to, args.within, args.digits, args.dry_run), args, stop)
