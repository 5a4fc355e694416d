"""The commands that need no sweep: `ooc extrapolate`, `exponents`, `signatures` and `plot`."""

import argparse
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import ooc
from ooc.cli.let_flag import add_let_flag, model_flags_with_let
from ooc.cli.options import add_model_flags
from ooc.cli.streams import deliver, say
from ooc.figures import KINDS
from ooc.units import quote

if TYPE_CHECKING:
    from ooc.formats.report import Report

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
Handler = Callable[[argparse.Namespace], None]


def register(commands: Commands) -> None:
    """Add the four commands and their flags."""
    parser = _command(commands, "extrapolate", "estimate p_c from tables of thresholds", _extrapolate)
    _add_tables(parser)
    _add_row_flags(parser)
    _add_fit_flags(parser)
    _add_report_flags(parser)

    parser = _command(
        commands, "exponents", "find the scaling exponents of a table of thresholds", _exponents
    )
    _add_tables(parser)
    _add_row_flags(parser)
    _add_report_flags(parser)

    parser = _command(commands, "signatures", "count the states of the transfer matrix", _signatures)
    parser.add_argument("n", metavar="N", type=int, help="the width")
    add_model_flags(parser)
    add_let_flag(parser.add_argument)
    _add_report_flags(parser)

    parser = _command(commands, "plot", "draw a figure (needs the extra `plot`)", _plot)
    parser.usage = "%(prog)s KIND [FILE ...] [options]"
    kinds = "; ".join(f"{kind}: {summary}" for kind, summary in KINDS.items())
    parser.add_argument("kind", metavar="KIND", choices=KINDS, help=kinds)
    _add_files(parser, "FILE", "saved polynomials, tables, or a lattice")
    parser.add_argument("--output", metavar="FILE", help="ending in .png, .pdf or .svg (default: KIND.png)")
    _add_row_flags(parser)
    _add_fit_flags(parser)


def _command(commands: Commands, name: str, summary: str, run: Handler) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description)
    parser.set_defaults(run=lambda args: _run_with_warnings(run, args))
    parser.add_argument("--quiet", action="store_true", help="print no messages but warnings")
    return parser


def _add_files(parser: argparse.ArgumentParser, metavar: str, summary: str) -> None:
    files = parser.add_argument("files", metavar=metavar, nargs="+", default=[], help=summary)
    files.required = False  # with nargs="*", argparse would turn down files that follow a flag


def _add_tables(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [TABLE ...] [options]"
    summary = "from `ooc threshold` or `ooc critical`; several are joined (default: the published table)"
    _add_files(parser, "TABLE", summary)


def _add_row_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--estimator", choices=("p_med", "p_cell", "p_pol"), help="default: the first that the table has")
    add("--column", metavar="NAME", help="the heading of the values, or their column's number")
    add("--extend", action="store_true", help="add the table's rows to the published ones")
    add("--n-max", metavar="N", type=int, help="leave out the sizes above N")


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--n0",
        nargs="+",
        type=_sizes,
        action="extend",
        help="the n0 to average: 14, 14,15 or 1-10 (default: the run with the smallest error bar)",
    )
    parser.add_argument(
        "--exponents",
        metavar="W",
        nargs="+",
        help="the first |Delta_k|, such as 7/4,11/4, continued by the last step (default: the paper's)",
    )


def _add_report_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="FILE", help="write the result there, as .txt, .json, .csv")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _extrapolate(args: argparse.Namespace) -> None:
    found = ooc.extrapolate(args.files, output=args.output, **_row_keywords(args), **_fit_keywords(args))
    from ooc.commands.extrapolation.report import report_extrapolation

    _show(args, report_extrapolation(found))


def _exponents(args: argparse.Namespace) -> None:
    found = ooc.exponents(args.files, output=args.output, **_row_keywords(args))
    from ooc.commands.extrapolation.report import report_exponents

    _show(args, report_exponents(found))


def _signatures(args: argparse.Namespace) -> None:
    counts = ooc.signatures(args.n, output=args.output, **model_flags_with_let(args).given())
    from ooc.commands.signatures import report_of

    _show(args, report_of(counts))


def _plot(args: argparse.Namespace) -> None:
    output = f"{args.kind}.png" if args.output is None else args.output
    ooc.plot(args.kind, *args.files, output=output, **_row_keywords(args), **_fit_keywords(args))
    if not args.quiet:
        say(f"wrote {output}")


def _row_keywords(args: argparse.Namespace) -> dict[str, Any]:
    return {"estimator": args.estimator, "n_max": args.n_max, "extend": args.extend, "column": args.column}


def _fit_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Join the words that follow --n0 and --exponents, which spaces or commas may part."""
    keywords: dict[str, Any] = {}
    if args.n0:
        keywords["n0"] = [n for sizes in args.n0 for n in sizes]
    if args.exponents:
        keywords["exponents"] = " ".join(args.exponents).replace(",", " ").split()
    return keywords


def _sizes(text: str) -> list[int]:
    sizes: list[int] = []
    for part in text.strip(",").split(","):
        match = re.fullmatch(r"\s*(\d{1,6})(?:-(\d{1,6}))?\s*", part)
        run = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not run:
            raise argparse.ArgumentTypeError(f"expected sizes such as 14, 14,15 or 1-10, not {quote(text)}")
        sizes += run
    return sizes


def _show(args: argparse.Namespace, report: "Report") -> None:
    """Print a result, unless it went to a file and no JSON was asked for."""
    if args.json or args.output is None:
        deliver(report.render("json" if args.json else "text"))


def _run_with_warnings(run: Handler, args: argparse.Namespace) -> None:
    """Print the library's messages as they come, and each doubt about the data after the result."""
    from ooc.cli.display import Display

    with Display(args.quiet), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ooc.AccuracyWarning)
        run(args)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"warning: {message}")
