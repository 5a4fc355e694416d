"""`ooc.lattices`: the lattices that have a name."""

import csv
from dataclasses import dataclass
from decimal import Decimal

from ooc.commands.extrapolation.published import PublishedValue, published_values
from ooc.formats.lattice_file import load_model
from ooc.lattice.cells.catalogue import ALIASES, THRESHOLDS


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


def best_thresholds() -> dict[tuple[str, bool], PublishedValue]:
    """By the lattice's name, and whether it is for bonds."""
    lines = THRESHOLDS.read_text(encoding="utf-8").splitlines()
    known = {
        (name, problem == "bond"): PublishedValue(Decimal(p_c), Decimal(error), source)
        for name, problem, p_c, error, source in csv.reader(line for line in lines if line[0] != "#")
    }
    square = known["square", False] = published_values()[-1]
    known["king", False] = PublishedValue(1 - square.p_c, square.error, f"1 - square, {square.source}")
    return known | {("square-diagonal", bond): known["square", bond] for bond in (False, True)}
