"""The commands that need no sweep: `ooc extrapolate`, `exponents`, `signatures`, `plot`."""

import argparse
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ooc
from ooc.cli.options import add_model_flags, model_flags
from ooc.cli.streams import deliver, say
from ooc.figures import KINDS
from ooc.units import parse_path, quote

if TYPE_CHECKING:
    from ooc.cli.reports import Report

_ENDINGS = (".txt", ".json", ".csv")


def register(commands: "argparse._SubParsersAction[Any]") -> None:
    def command(
        name: str, summary: str, run: Callable[[argparse.Namespace], None]
    ) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description)
        parser.set_defaults(run=lambda args: _run_with_warnings(run, args))
        return parser

    extrapolate = command("extrapolate", "estimate p_c from a table of thresholds", _extrapolate)
    exponents = command("exponents", "find the scaling exponents of a table of thresholds", _exponents)
    signatures = command("signatures", "count the states of the transfer matrix", _signatures)
    plot = command("plot", "draw a figure (needs the extra `plot`)", _plot)

    for parser in (extrapolate, exponents):
        parser.add_argument(
            "table",
            metavar="TABLE",
            nargs="?",
            help="as `ooc threshold` writes it (default: the published one)",
        )
    signatures.add_argument("n", metavar="N", type=int, help="the width")
    add_model_flags(signatures)
    plot.usage = "%(prog)s KIND [FILE ...] [options]"
    add = plot.add_argument
    add("kind", metavar="KIND", choices=KINDS, help="; ".join(f"{k}: {text}" for k, text in KINDS.items()))
    files = add(
        "files", metavar="FILE", nargs="+", default=[], help="saved polynomials, a table, or a lattice"
    )
    files.required = False  # with nargs="*", argparse would turn down files that follow a flag
    add("--output", metavar="FILE", help="ending in .png, .pdf or .svg (default: KIND.png)")

    for add in (extrapolate.add_argument, exponents.add_argument, plot.add_argument):
        add("--estimator", choices=("p_med", "p_cell", "p_pol"), help="default: the first that the table has")
        add("--column", metavar="NAME", help="the heading of the values, or their column's number")
        add("--extend", action="store_true", help="add the table's rows to the published ones")
        add("--n-max", metavar="N", type=int, help="leave out the sizes above N")
    for add in (extrapolate.add_argument, plot.add_argument):
        add(
            "--n0",
            nargs="+",
            type=_sizes,
            action="extend",
            help="the n0 to average: 14, 14,15 or 1-10 (default: the run with the smallest error bar)",
        )
        add(
            "--exponents",
            metavar="W",
            nargs="+",
            help="the first |Delta_k|, such as 7/4,11/4, continued by the last step (default: the paper's)",
        )
    for add in (extrapolate.add_argument, exponents.add_argument, signatures.add_argument):
        add("--output", metavar="FILE", help=f"write the result there, as {', '.join(_ENDINGS)}")
        add("--json", action="store_true", help="print JSON")
    for parser in (extrapolate, exponents, signatures, plot):
        parser.add_argument("--quiet", action="store_true", help="do not name the file that was written")


def _extrapolate(args: argparse.Namespace) -> None:
    from ooc.cli.reports import of_extrapolation

    _deliver(args, lambda: of_extrapolation(ooc.extrapolate(args.table, **_rows(args), **_fit(args))))


def _exponents(args: argparse.Namespace) -> None:
    from ooc.cli.reports import of_exponents

    _deliver(args, lambda: of_exponents(ooc.exponents(args.table, **_rows(args))))


def _signatures(args: argparse.Namespace) -> None:
    from ooc.cli.reports import of_signatures

    _deliver(args, lambda: of_signatures(ooc.signatures(args.n, **model_flags(args).given())))


def _plot(args: argparse.Namespace) -> None:
    output = f"{args.kind}.png" if args.output is None else args.output
    ooc.plot(args.kind, *args.files, output=output, **_rows(args), **_fit(args))
    if not args.quiet:
        say(f"wrote {output}")


def _rows(args: argparse.Namespace) -> dict[str, Any]:
    return {"estimator": args.estimator, "n_max": args.n_max, "extend": args.extend, "column": args.column}


def _fit(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "n0": args.n0 and [n for sizes in args.n0 for n in sizes],
        "exponents": args.exponents and " ".join(args.exponents).replace(",", " ").split(),
    }


def _sizes(text: str) -> list[int]:
    sizes: list[int] = []
    for part in text.strip(",").split(","):
        match = re.fullmatch(r"\s*(\d{1,6})(?:-(\d{1,6}))?\s*", part)
        if not match or not (run := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise argparse.ArgumentTypeError(f"expected sizes such as 14, 14,15 or 1-10, not {quote(text)}")
        sizes += run
    return sizes


def _deliver(args: argparse.Namespace, compute: Callable[[], "Report"]) -> None:
    from ooc.formats.output import check_output, form_by_ending, json_document, write_output

    form = "text"
    if args.output is not None:
        form = form_by_ending(parse_path(args.output), *_ENDINGS)
        check_output(parse_path(args.output), getattr(args, "table", None))
    report = compute()
    forms = {
        "text": [f"{line}\n" for line in report.lines],
        "json": [json_document(report.fields)],
        "csv": [",".join(map(str, row)) + "\n" for row in report.rows],
    }
    if args.output is not None:
        write_output(parse_path(args.output), iter(forms[form]))
        if not args.quiet:
            say(f"wrote {args.output}")
    if args.json or args.output is None:
        deliver(forms["json" if args.json else "text"])


def _run_with_warnings(run: Callable[[argparse.Namespace], None], args: argparse.Namespace) -> None:
    """Each warning as one line, after the result. A refusal stays the only line."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ooc.AccuracyWarning)
        run(args)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say(f"warning: {message}")
