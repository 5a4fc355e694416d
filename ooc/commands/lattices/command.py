"""`ooc.lattices`: describes the lattices of the catalogue, or any others."""

import csv
import logging
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import cache

from ooc.commands.lattices.lattice import Lattice
from ooc.errors import Refused
from ooc.formats.lattices.loading import LatticeLike, load_nets
from ooc.formats.text_files import StrPath
from ooc.lattice.cells import catalogue
from ooc.lattice.nets.faces import is_planar
from ooc.lattice.nets.key import canonical_key
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.primitive import primitive, without_classes
from ooc.lattice.nets.symmetry import point_group, point_group_name
from ooc.methods.published import PublishedValue, best_thresholds

log = logging.getLogger("ooc")


@dataclass(frozen=True)
class NamedLattice:
    """The description of one lattice.

    Attributes:
        name: What results call it.
        aliases: The other names of the same graph in the catalogue.
        sites: The number of sites in its cell.
        edges: The number of edges in its cell.
        coordination: The mean number of neighbours of a site.
        site_threshold: The best value that we know, or None outside the catalogue. An error of 0 means exact.
        bond_threshold: The same for bonds.
        primitive_sites: The number of sites in the smallest cell of the graph, whatever its classes.
        primitive_edges: The number of edges in that cell.
        planar: Whether it can be drawn without crossings.
        key: A text that is equal just if two lattices are the same graph. None if that cannot be decided.
        known_as: The name of the same graph in the catalogue, or None.
        point_group: The symbol of the graph's rotations and reflections, such as "6mm". None if the key is.
        site_classes: The class of each site, or None.
        edge_classes: The class of each edge, or None.
        lattice: The lattice itself.
    """

    name: str
    aliases: tuple[str, ...]
    sites: int
    edges: int
    coordination: float
    site_threshold: PublishedValue | None
    bond_threshold: PublishedValue | None
    # These have defaults only so that programs which pass just the fields above keep working.
    primitive_sites: int | None = None
    primitive_edges: int | None = None
    planar: bool | None = None
    key: str | None = field(default=None, repr=False)
    known_as: str | None = None
    point_group: str | None = None
    site_classes: tuple[str, ...] | None = field(default=None, repr=False)
    edge_classes: tuple[str, ...] | None = field(default=None, repr=False)
    lattice: Lattice | None = field(default=None, repr=False)


def lattices(*lattices: LatticeLike, output: StrPath | None = None) -> list[NamedLattice]:
    """Describe lattices: their cells, their symmetry, and the best thresholds that we know of them.

    Args:
        lattices: Anything that `lattice=` takes. A file with several nets gives a description of each, and a
            warning for each that cannot be read. Without any, the whole catalogue is described.
        output: A TOML file to save the lattice to, if there is just one.

    Example:
        >>> (found,) = ooc.lattices("honeycomb:medial:supercell=2,2")
        >>> found.sites, found.primitive_sites, found.known_as
        (12, 3, 'kagome')
    """
    nets = [net for lattice in lattices for net in _readable_nets(lattice)]
    if output is not None:
        if len(nets) != 1:
            raise Refused("--output saves one lattice: name just one, with :net=NAME if its file has several")
        Lattice.load(nets[0]).save(output)
    return [_described(net) for net in nets or map(catalogue.net_of, catalogue.NAMES)]


def _readable_nets(lattice: LatticeLike) -> list[Net]:
    entries = load_nets(lattice)
    nets = [entry.net for entry in entries if entry.net]
    if not nets:
        raise Refused(f"none of the {len(entries)} nets can be used; the first: {entries[0].problem}")
    for entry in entries:
        if entry.problem:
            log.warning(f"left out: {entry.problem}")
    return nets


def _described(net: Net) -> NamedLattice:
    smallest = primitive(without_classes(net))
    key = canonical_key(smallest)
    known_as = catalogue.known_as(smallest)
    has_own_name = net.name in catalogue.ALIASES  # square-diagonal is known as square, but keeps its aliases
    listed = net.name if has_own_name else known_as
    coordination = 2 * len(net.cell.edges) / net.cell.sites
    return NamedLattice(
        name=net.name,
        aliases=catalogue.aliases_of(listed) if listed else (),
        sites=net.cell.sites,
        edges=len(net.cell.edges),
        coordination=int(coordination) if coordination.is_integer() else coordination,
        site_threshold=_thresholds()[listed, False] if listed else None,
        bond_threshold=_thresholds()[listed, True] if listed else None,
        primitive_sites=smallest.cell.sites,
        primitive_edges=len(smallest.cell.edges),
        planar=is_planar(smallest),
        key=key,
        known_as=known_as,
        point_group=point_group_name(point_group(smallest)) if key else None,
        site_classes=net.site_classes,
        edge_classes=net.edge_classes,
        lattice=Lattice.load(net),
    )


@cache
def _thresholds() -> dict[tuple[str, bool], PublishedValue]:
    """Return the best values for the whole catalogue, by name and by whether they are for bonds."""
    known = best_thresholds()
    lines = catalogue.BUILT_THRESHOLDS.read_text(encoding="utf-8").splitlines()
    for name, problem, p_c, error, source in csv.reader(line for line in lines if line[0] != "#"):
        known[name, problem == "bond"] = PublishedValue(Decimal(p_c), Decimal(error), source)
    for name, built in catalogue.BUILT.items():
        if built.dual_of:
            other = known[built.dual_of, True]
            with localcontext(prec=40):
                known[name, True] = PublishedValue(1 - other.p_c, other.error, f"1 - dual, {other.source}")
    return known
