"""Site or bond percolation on a strip of any lattice, as site percolation on a graph."""

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from ooc.lattice.model import Model


class Site(NamedTuple):
    across: int  # cells
    number: int  # in its cell
    row: int


class Graph:
    """`width` cells across, and without end up and down. For bonds, the lattice's edges are its sites."""

    def __init__(self, model: Model, width: int) -> None:
        self.model, self.width = model, width
        self.steps = _steps(model)
        self.cell_sites = len(self.steps)
        self.row_sites = width * self.cell_sites
        row = self.rows(range(1))
        # No site has a neighbour more rows away than this.
        self.far = max((abs(other.row) for site in row for other, _ in self.neighbours(site)), default=0)

    def rows(self, rows: Iterable[int], cells: Iterable[int] | None = None) -> list[Site]:
        """Their sites, in the order of the sweep."""
        cells = list(range(self.width) if cells is None else cells)
        return [Site(x, i, y) for y in rows for x in cells for i in range(self.cell_sites)]

    def neighbours(self, site: Site) -> Iterator[tuple[Site, int]]:
        """Each with 1 if the way there goes round the back an odd number of times, or else 0."""
        for across, number, down in self.steps[site.number]:
            turns, across = divmod(site.across + across, self.width)
            if not turns or self.model.sides != "free":
                yield Site(across, number, site.row + down + turns * (self.model.sides == "helix")), turns % 2


def _steps(model: Model) -> list[list[Site]]:
    """The neighbours of each site of the cell at the origin."""
    cell = model.cell
    if model.bond:  # the edges that meet in a site are all neighbours
        cliques: list[list[Site]] = [[] for _ in range(cell.sites)]
        for number, edge in enumerate(cell.edges):
            for end in edge:
                cliques[end.site].append(Site(-end.across, number, -end.down))
    else:
        cliques = [[Site(end.across, end.site, end.down) for end in edge] for edge in cell.edges]
    steps: list[set[Site]] = [set() for _ in range(len(cell.edges) if model.bond else cell.sites)]
    for clique in cliques:
        for one, other in permutations(clique, 2):
            steps[one.number].add(Site(other.across - one.across, other.number, other.row - one.row))
    return [sorted(found) for found in steps]
