"""The commands `probability`, `polynomial`, `threshold` and `verify`.

Each listens for signals before its slow imports.
"""

import argparse
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

from ooc.cli.let_flag import add_let_flag, model_flags_with_let
from ooc.cli.options import add_height_flags, add_job_flags, add_model_flags
from ooc.cli.signals import stop_on_signals
from ooc.cli.streams import deliver
from ooc.errors import Refused

if TYPE_CHECKING:
    from ooc.jobs.settings import Settings
    from ooc.methods.piece import Piece


def add_probability(commands: Any) -> None:
    """Add `ooc probability` to the commands."""
    summary = "the spanning probability R(p), with a proven error bound"
    parser = commands.add_parser("probability", help=summary, description=f"Compute {summary}.")
    parser.add_argument("width", metavar="N", type=int, nargs="?", help="the width of the lattice")
    parser.add_argument(
        "-p",
        metavar="P",
        nargs="+",
        action="append",
        required=True,
        help="a decimal, a fraction (3/5), a list (0.1,0.2 or 0.1 0.2) or a range (0:1:0.1)",
    )
    add_height_flags(parser)
    parser.add_argument("--digits", metavar="D", type=int, help="prove D decimals (default: print 30 digits)")
    parser.add_argument("--exact", action="store_true", help="give R as a fraction in lowest terms")
    parser.add_argument("--from", dest="saved", metavar="FILE", help="evaluate a saved polynomial; no sweep")
    add_model_flags(parser)
    add_let_flag(parser.add_argument)
    add_job_flags(parser, ".txt, .json, .csv")
    parser.set_defaults(run=_probability)


def add_polynomial(commands: Any) -> None:
    """Add `ooc polynomial` to the commands."""
    summary = "the number A(k) of spanning configurations with k sites, for every k"
    parser = commands.add_parser("polynomial", help=summary, description=f"Compute {summary}.")
    parser.add_argument("width", metavar="N", type=int, help="the width of the lattice")
    add_height_flags(parser)
    parser.add_argument(
        "--totals", action="store_true", help="give only the sum of the A(k), for every height; far quicker"
    )
    parser.add_argument("--formula", metavar="LANGUAGE", help="give R(p) for sympy, mathematica or latex")
    parser.add_argument("--prove", action="store_true", help="guess nothing; this can take twice the sweeps")
    add_model_flags(parser)
    add_let_flag(parser.add_argument)
    add_job_flags(
        parser, ".txt, .json, .csv, .b (OEIS b-file); for a formula .txt, .json, .py, .m, .wl, .tex"
    )
    parser.set_defaults(run=_polynomial)


def add_threshold(commands: Any) -> None:
    """Add `ooc threshold` to the commands."""
    summary = "estimators of the percolation threshold, with a proven error bound"
    parser = commands.add_parser("threshold", help=summary, description=f"Compute {summary}.")
    parser.add_argument(
        "sizes", metavar="N", nargs="?", help="the side of the square, or a range such as 2-18"
    )
    parser.add_argument(
        "--estimator",
        metavar="NAME",
        help="p_med, p_cell, p_star, p_mean or p_pol (default: the first three)",
    )
    parser.add_argument(
        "--from",
        dest="saved",
        metavar="FILE",
        nargs="+",
        action="extend",
        help="use saved polynomials; no sweep",
    )
    parser.add_argument("--digits", metavar="D", type=int, help="prove D decimals (default: print 30 digits)")
    add_model_flags(parser)
    add_let_flag(parser.add_argument)
    add_job_flags(parser, ".txt, .json, .csv")
    parser.set_defaults(run=_threshold)


def add_verify(commands: Any) -> None:
    """Add `ooc verify` to the commands."""
    summary = "a saved polynomial against the known identities"
    parser = commands.add_parser("verify", help=f"check {summary}", description=f"Check {summary}.")
    parser.add_argument("file", metavar="FILE", help="as written by ooc polynomial, in any format")
    parser.add_argument(
        "--recompute", action="store_true", help="also compare with a sweep modulo a fresh prime"
    )
    add_model_flags(parser)
    add_let_flag(parser.add_argument)
    add_job_flags(parser, ".txt, .json", parts=False)
    parser.set_defaults(run=_verify)


def _probability(args: argparse.Namespace) -> None:
    if args.width is None:
        args.width = _take_width(args.p, needed=args.saved is None)
    args.p = [word for words in args.p for word in words]
    if args.saved is not None:
        _probability_from(args)
        return
    if args.width is None:
        raise Refused("give the width N, or a saved polynomial with --from FILE")
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.probability.command import probability_work

    run_work(
        lambda: probability_work(_piece(args), args.p, _settings(args), digits=args.digits, exact=args.exact),
        args,
        stop,
    )


def _take_width(groups: list[list[str]], needed: bool) -> int | None:
    """Remove N from the words after the -p flags, where it can only end a group that has a p before it."""
    candidates = []  # from the last group to the first
    for words in reversed(groups):
        with suppress(ValueError):
            if len(words) > 1:
                candidates.append((int(words[-1]), words))
    # 0 and 1 may be values of p, so they are taken only if N is needed and nothing else can be it.
    likely = [(width, words) for width, words in candidates if width > 1]
    if not likely and needed:
        likely = candidates
    if not likely:
        return None
    width, words = likely[0]
    words.pop()
    return width


def _probability_from(args: argparse.Namespace) -> None:
    from ooc.cli.display import Display
    from ooc.commands.probability.result import render
    from ooc.commands.probability.saved import probability_from
    from ooc.commands.results import table_form
    from ooc.formats.output import check_output, write_output
    from ooc.units import parse_path

    if args.dry_run or args.part or args.scheduler:
        raise Refused("--from needs no sweep, so --dry-run, --part and --scheduler do not go with it")
    output = None if args.output is None else parse_path(args.output)
    if output:
        table_form(output)
        check_output(output, source=args.saved)
    with Display(args.quiet):  # loading a lattice may warn
        result = probability_from(
            args.saved,
            args.p,
            width=args.width,
            height=args.height,
            all_heights=args.all_heights,
            digits=args.digits,
            exact=args.exact,
            memory=args.memory,
            flags=model_flags_with_let(args),
        )
    if output:
        write_output(output, render(result, table_form(output)))
    if args.json or not output:
        deliver(render(result, "json" if args.json else "text"))


def _polynomial(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.polynomial.command import polynomial_work

    run_work(
        lambda: polynomial_work(
            _piece(args), _settings(args), totals=args.totals, formula=args.formula, prove=args.prove
        ),
        args,
        stop,
    )


def _threshold(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.threshold.command import threshold_work

    run_work(
        lambda: threshold_work(
            args.sizes,
            model_flags_with_let(args),
            _settings(args),
            estimator=args.estimator,
            files=args.saved,
            digits=args.digits,
        ),
        args,
        stop,
    )


def _verify(args: argparse.Namespace) -> None:
    stop = stop_on_signals()
    from ooc.cli.running import run_work
    from ooc.commands.verify import verify_work

    run_work(
        lambda: verify_work(args.file, model_flags_with_let(args), _settings(args), recompute=args.recompute),
        args,
        stop,
    )


def _piece(args: argparse.Namespace) -> "Piece":
    """Load the lattice, and check the sizes. Call it while messages are shown, since loading may warn."""
    from ooc.methods.piece import Piece

    return Piece.parse(args.width, args.height, args.all_heights, model_flags_with_let(args).model())


def _settings(args: argparse.Namespace) -> "Settings":
    """Check the flags that say where a job runs and within which limits. They decide its direction."""
    from dataclasses import replace  # --help starts sooner without

    from ooc.jobs.settings import Options, Settings

    options = {name: getattr(args, name, None) for name in Options.__annotations__}
    return replace(Settings.parse(cast(Options, options)), dry_run=args.dry_run)
