"""`ooc lattices`: its flags, and its tables."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ooc.cli.streams import deliver
from ooc.formats.aligned import aligned

if TYPE_CHECKING:
    from ooc.commands.lattices.command import NamedLattice
    from ooc.methods.published import PublishedValue

_MOST_EDGES_LISTED = 64
_MOST_MEMBERS_LISTED = 16  # of a class


def register(commands: Any) -> None:
    """Add the command to the parser's subcommands."""
    summary = "describe lattices, or list those that have a name, with their best known thresholds"
    parser = commands.add_parser("lattices", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument(
        "lattices",
        nargs="*",
        metavar="LATTICE",
        help="a name or a file, and then any steps, as in kagome:dual (default: all names)",
    )
    parser.add_argument("--output", metavar="FILE", help="save the one lattice as a TOML file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--quiet", action="store_true", help="show only warnings and errors")
    parser.set_defaults(run=_lattices)


def _lattices(args: argparse.Namespace) -> None:
    from ooc.cli.display import Display
    from ooc.commands.lattices.command import lattices
    from ooc.formats.output import json_document

    with Display(args.quiet):
        found = lattices(*args.lattices, output=args.output)
    if args.json:
        deliver([json_document({"lattices": [_fields(lattice) for lattice in found]})])
    else:
        deliver(f"{line}\n" for line in (_descriptions(found) if args.lattices else _catalogue(found)))


def _fields(lattice: "NamedLattice") -> dict[str, Any]:
    fields = {key: value for key, value in vars(lattice).items() if key != "lattice"}
    for key in "site_threshold", "bond_threshold":
        if value := fields[key]:
            fields[key] = {"p_c": f"{value.p_c:f}", "error": f"{value.error:g}", "source": value.source}
    return fields


def _catalogue(found: "list[NamedLattice]") -> Iterator[str]:
    rows = [(*_counts(lattice), ", ".join(lattice.aliases)) for lattice in found]
    yield from aligned([("lattice", "sites", "edges", "coordination", "also called"), *rows])
    yield from _thresholds(found)
    yield "\nSites and edges are those of one cell. `ooc plot lattice NAME` draws it."


def _descriptions(found: "list[NamedLattice]") -> Iterator[str]:
    heading = "lattice", "sites", "edges", "coordination", "smallest cell", "planar", "symmetry", "known as"
    rows = [
        (
            *_counts(lattice),
            f"{lattice.primitive_sites}, {lattice.primitive_edges}",
            "yes" if lattice.planar else "no",
            lattice.point_group or "-",
            lattice.known_as or "-",
        )
        for lattice in found
    ]
    yield from aligned([heading, *rows])
    yield from _thresholds(found)
    classes = [row for lattice in found for row in _classes(lattice)]
    if classes:
        yield ""
        yield from aligned([("lattice", "class", "members"), *classes])
    if len(found) == 1 and found[0].edges <= _MOST_EDGES_LISTED:
        yield ""
        yield from aligned([("edge", "from", "to", "cells across", "cells down"), *_edges(found[0])])


def _counts(lattice: "NamedLattice") -> tuple[object, ...]:
    return lattice.name, lattice.sites, lattice.edges, f"{lattice.coordination:.4g}"


def _classes(lattice: "NamedLattice") -> Iterator[tuple[str, str, str]]:
    for letter, names in ("s", lattice.site_classes), ("e", lattice.edge_classes):
        members = defaultdict(list)
        for number, name in enumerate(names or ()):
            members[name].append(f"{letter}{number}")
        for name, listed in members.items():
            more = f" ... ({len(listed)} in all)" if len(listed) > _MOST_MEMBERS_LISTED else ""
            yield lattice.name, name, " ".join(listed[:_MOST_MEMBERS_LISTED]) + more


def _edges(lattice: "NamedLattice") -> Iterator[tuple[object, ...]]:
    assert lattice.lattice is not None
    for number, (a, b) in enumerate(lattice.lattice.edges):
        yield f"e{number}", f"s{a.site}", f"s{b.site}", b.across - a.across, b.down - a.down


def _thresholds(found: "list[NamedLattice]") -> Iterator[str]:
    rows = [
        (lattice.name, *_threshold(lattice.site_threshold), *_threshold(lattice.bond_threshold))
        for lattice in found
        if lattice.site_threshold and lattice.bond_threshold
    ]
    if rows:
        yield ""
        yield from aligned([("lattice", "site p_c", "from", "bond p_c", "from"), *rows])


def _threshold(value: "PublishedValue") -> tuple[str, str]:
    if value.error:
        in_last_digits = value.error.scaleb(-int(value.p_c.as_tuple().exponent))
        return f"{value.p_c:f}({in_last_digits:f})", value.source
    digits = f"{value.p_c:f}".rstrip("0")
    return digits if len(digits) <= 16 else f"{digits[:16]}...", value.source
