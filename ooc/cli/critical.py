"""The commands that find the thresholds of lattices."""

import argparse
from typing import Any

from ooc.cli.let_flag import add_let_flag, let_of_flags
from ooc.cli.options import add_job_flags, add_model_flags, model_flags
from ooc.cli.signals import stop_on_signals


def register(commands: Any) -> None:
    """Add `ooc critical` and `ooc atlas` to the commands."""
    summary = "the percolation threshold p_c of a lattice, with an estimate of its error"
    parser = commands.add_parser("critical", help=summary, description=f"Compute {summary}.")
    add = parser.add_argument_group("how far to go").add_argument
    add("--within", metavar="TIME", help="take the cylinders that fit in this time (default: 1m)")
    add("--error", metavar="E", help="stop as soon as the error of p_c is at most E, such as 1e-8")
    add("--up-to", metavar="N", type=int, help="take the cylinders that are 1 to N cells round")
    add(
        "--digits",
        metavar="D",
        type=int,
        help="decimals of each p_pol (default: what p_c needs; 22 with --up-to)",
    )
    add("--from", dest="saved", metavar="FILE", help="go on from an earlier output")
    add_model_flags(parser, endless=True)
    add_let_flag(parser.add_argument, ". A range such as 0.6:1:0.1 gives a critical curve")
    add_job_flags(parser, ".txt, .json, .csv", parts=False)
    parser.set_defaults(run=_critical, sides=None)

    summary = "the site and bond thresholds of many lattices"
    parser = commands.add_parser("atlas", help=summary, description=f"Compute {summary}.")
    parser.add_argument(
        "lattices", metavar="LATTICE", nargs="+", help="a name, or a file with one net or many"
    )
    add = parser.add_argument_group("how far to go for each threshold").add_argument
    add("--within", metavar="TIME", help="take the cylinders that fit in this time (default: 1m)")
    add("--error", metavar="E", help="stop as soon as the error of p_c is at most E, such as 1e-8")
    add_let_flag(parser.add_argument)
    add_job_flags(parser, ".txt, .json, .csv")
    parser.set_defaults(run=_atlas)


def _critical(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.critical.command import critical_work, parse_aim

    aim = parse_aim(args.up_to, args.within, args.error, args.digits)
    flags = model_flags(args)._replace(let=let_of_flags(args))
    run_work(lambda: critical_work(flags, aim, args.saved), args, stop)


def _atlas(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.atlas.command import AtlasWork
    from ooc.commands.critical.command import parse_aim

    aim = parse_aim(None, args.within, args.error, None)
    run_work(lambda: AtlasWork(args.lattices, aim, let_of_flags(args)), args, stop)
