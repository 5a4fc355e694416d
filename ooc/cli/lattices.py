"""`ooc lattices`."""

import argparse
from typing import TYPE_CHECKING, Any

from ooc.cli.streams import deliver
from ooc.formats.aligned import aligned

if TYPE_CHECKING:
    from ooc.commands.lattices import NamedLattice
    from ooc.methods.published import PublishedValue


def register(commands: Any) -> None:
    summary = "list the lattices that have a name, with their best known thresholds"
    parser = commands.add_parser("lattices", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=_lattices)


def _lattices(args: argparse.Namespace) -> None:
    from ooc.commands.lattices import lattices
    from ooc.formats.output import json_document

    found = lattices()
    deliver([json_document({"lattices": list(map(_fields, found))})] if args.json else _text(found))


def _fields(lattice: "NamedLattice") -> dict[str, Any]:
    return vars(lattice) | {
        key: {"p_c": f"{value.p_c:f}", "error": f"{value.error:g}", "source": value.source}
        for key in ("site_threshold", "bond_threshold")
        for value in [getattr(lattice, key)]
    }


def _text(found: "list[NamedLattice]") -> list[str]:
    cells = [(x.name, str(x.sites), str(x.edges), str(x.coordination), ", ".join(x.aliases)) for x in found]
    thresholds = [(x.name, *_threshold(x.site_threshold), *_threshold(x.bond_threshold)) for x in found]
    lines = [
        *aligned([("lattice", "sites", "edges", "coordination", "also called"), *cells]),
        "",
        *aligned([("lattice", "site p_c", "from", "bond p_c", "from"), *thresholds]),
        "\nSites and edges are those of one cell. `ooc plot lattice NAME` draws it.",
    ]
    return [f"{line}\n" for line in lines]


def _threshold(value: "PublishedValue") -> tuple[str, str]:
    if value.error:
        in_last_digits = value.error.scaleb(-int(value.p_c.as_tuple().exponent))
        return f"{value.p_c:f}({in_last_digits:f})", value.source
    digits = f"{value.p_c:f}".rstrip("0")
    return digits if len(digits) <= 16 else f"{digits[:16]}...", value.source
