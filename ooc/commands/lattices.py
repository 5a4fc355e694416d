"""`ooc.lattices`: the lattices that have a name."""

from dataclasses import dataclass

from ooc.formats.lattices.loading import load_model
from ooc.lattice.cells.catalogue import ALIASES
from ooc.methods.published import PublishedValue, best_thresholds


@dataclass(frozen=True)
class NamedLattice:
    """`sites` and `edges` are those of one cell. A threshold with an error of 0 is exact."""

    name: str
    aliases: tuple[str, ...]
    sites: int
    edges: int
    coordination: int
    site_threshold: PublishedValue
    bond_threshold: PublishedValue


def lattices() -> list[NamedLattice]:
    """The names that `lattice=` takes, with the best published thresholds that we know."""
    known, found = best_thresholds(), []
    for name, aliases in ALIASES.items():
        cell = load_model(name).cell
        sites, edges = cell.sites, len(cell.edges)
        thresholds = known[name, False], known[name, True]
        found.append(NamedLattice(name, aliases, sites, edges, 2 * edges // sites, *thresholds))
    return found
