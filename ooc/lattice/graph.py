"""Any percolation problem on a strip, as site percolation on a graph.

The graph's sites are what is random. Its *primary* sites make up the user's piece: they are the lattice's
sites, or for bond percolation its edges. The other kind only joins them. If one of those is always there,
the sites that it joins are simply neighbours. If it is random too, it is a *secondary* site of the graph, and
belongs to the cell of the earliest site that it joins.
"""

from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import NamedTuple

from ooc.lattice.model import Model
from ooc.lattice.occupation import ALWAYS, NEVER, PLAIN_P, Occupation, SiteClass


class Site(NamedTuple):
    """A site of the graph, or the step from one site to another."""

    across: int  # in cells
    number: int  # in its cell
    row: int


# To a piece, all primary sites above it are one, and so are all below it.
TOP = Site(-1, -1, 0)
BOTTOM = Site(-1, -2, 0)


class _Joint(NamedTuple):
    """An edge in site percolation, or a site in bond percolation, with the primary sites that it joins."""

    occupation: Occupation
    members: list[Site]


class Graph:
    """A strip that is `width` cells across, and has no end up or down.

    `steps[i]` lists the neighbours of site i of the cell at the origin, and `classes[i]` gives its class.
    """

    is_folded = False  # general/folding.py makes such graphs
    bottom: int | None = None  # the number of the site that stands for BOTTOM in a folded piece

    def __init__(self, model: Model, width: int) -> None:
        self.model = model
        self.width = width
        self._set_cell(*self._cell())

    def _set_cell(self, classes: list[SiteClass], steps: list[list[Site]]) -> None:
        self.classes = classes
        self.steps = steps
        # The class of a step that adds no site. Where all sites weigh the same, it must too.
        self.blank = SiteClass(ALWAYS if self.model.occupations else PLAIN_P, is_primary=True)
        self.cell_sites = len(self.steps)
        self._outer = self._outer_sites()
        row = self.rows([0])
        self.row_sites = len(row)
        # No site has a neighbour more rows away than this.
        self.far = self._furthest(row)
        # The secondary sites of so many rows above a piece can touch it.
        self.lead_in = self._furthest(site for site in row if not self.is_primary(site))

    def occupation(self, site: Site) -> Occupation:
        """Give the probability that a site is occupied."""
        return self.classes[site.number].occupation

    def is_primary(self, site: Site) -> bool:
        """Say whether a site is of the kind that makes up the user's piece."""
        return self.classes[site.number].is_primary

    def cell_of(self, site: Site) -> int:
        """Give the cell with which a site is swept. For a site beyond a free side, that is the nearest."""
        return min(max(site.across, 0), self.width - 1)

    def rows(self, rows: Iterable[int], cells: Iterable[int] | None = None) -> list[Site]:
        """List the sites of these rows cell by cell, in all cells or in the given ones."""
        row = []
        for cell in range(self.width) if cells is None else cells:
            row += [Site(cell, number, 0) for number in range(self.cell_sites)]
            row += [site for site in self._outer if self.cell_of(site) == cell]
        return [Site(site.across, site.number, down) for down in rows for site in row]

    def piece(self, height: int) -> list[Site]:
        """List the sites that are random in a piece: its own, and the secondary ones just above it."""
        sites = self.rows(range(-self.lead_in, height))
        return [site for site in sites if not self.is_top(site)]

    def is_top(self, site: Site) -> bool:
        """Say whether a site is part of the top of a piece."""
        return site.row < 0 and self.is_primary(site)

    def seen_as(self, site: Site, height: int) -> Site:
        """Give TOP or BOTTOM for a site that is part of either, and otherwise the site itself."""
        if self.is_top(site):
            return TOP
        return BOTTOM if site.row >= height else site

    def beside_top(self) -> set[Site]:
        """Give the sites that touch the top, and are not part of it."""
        top = filter(self.is_top, self.rows(range(-self.far, 0)))
        return {other for site in top for other, _ in self.neighbours(site) if not self.is_top(other)}

    def neighbours(self, site: Site) -> Iterator[tuple[Site, int]]:
        """Yield each neighbour, with 1 if the way there goes round the back an odd number of times, or 0."""
        sides = self.model.sides
        for across, number, down in self.steps[site.number]:
            other = Site(site.across + across, number, site.row + down)
            turns, cell = divmod(other.across, self.width)
            if not turns:
                yield other, 0
            elif sides == "cylinder":
                yield Site(cell, number, other.row), turns % 2
            elif sides == "helix":
                yield Site(cell, number, other.row + turns), turns % 2
            elif Site(other.across, number, 0) in self._outer:
                yield other, 0

    def _furthest(self, sites: Iterable[Site]) -> int:
        return max((abs(other.row) for site in sites for other, _ in self.neighbours(site)), default=0)

    def _cell(self) -> tuple[list[SiteClass], list[list[Site]]]:
        """Give the class and the steps of each site. A secondary site follows the first one that it joins."""
        primary, joints = _primary_and_joints(self.model)
        random = [joint for joint in joints if joint.members and joint.occupation not in (ALWAYS, NEVER)]
        anchors = [min(joint.members, key=self._position) for joint in random]
        classes: list[SiteClass] = []
        primary_number = {}
        secondary_number = {}
        for site, occupation in enumerate(primary):
            primary_number[site] = len(classes)
            classes.append(SiteClass(occupation, is_primary=True))
            for index, anchor in enumerate(anchors):
                if anchor.number == site:
                    secondary_number[index] = len(classes)
                    classes.append(SiteClass(random[index].occupation, is_primary=False))

        def renumbered(joint: _Joint) -> list[Site]:
            return [member._replace(number=primary_number[member.number]) for member in joint.members]

        cliques = [renumbered(joint) for joint in joints if joint.occupation == ALWAYS]
        for index, joint in enumerate(random):
            secondary = anchors[index]._replace(number=secondary_number[index])
            cliques += [[secondary, member] for member in renumbered(joint)]
        steps: list[set[Site]] = [set() for _ in classes]
        for clique in cliques:
            for one, other in permutations(clique, 2):
                steps[one.number].add(Site(other.across - one.across, other.number, other.row - one.row))
        return classes, [sorted(found) for found in steps]

    def _position(self, site: Site) -> tuple[int, ...]:
        """Give a key that sorts sites as they are swept. On a helix, a step across may lead down."""
        if self.model.sides == "helix":
            return site.row * self.width + site.across, site.number
        return site.row, site.across, site.number

    def _outer_sites(self) -> list[Site]:
        """List the secondary sites of row 0 that lie beyond a free side and yet join two sites inside."""
        if self.model.sides != "free":
            return []
        inside = range(self.width)
        found = set()
        for number, steps in enumerate(self.steps):
            if not self.classes[number].is_primary:
                for across in {cell - step.across for cell in inside for step in steps}.difference(inside):
                    if sum(across + step.across in inside for step in steps) >= 2:
                        found.add(Site(across, number, 0))
        return sorted(found)


def _primary_and_joints(model: Model) -> tuple[tuple[Occupation, ...], list[_Joint]]:
    """Give the occupations of the primary sites of a cell, and what joins those sites."""
    sites, edges = model.all_occupations
    if not model.bond:
        ends = [[Site(end.across, end.site, end.down) for end in edge] for edge in model.cell.edges]
        return sites, list(map(_Joint, edges, ends))
    joints = [_Joint(occupation, []) for occupation in sites]
    for number, edge in enumerate(model.cell.edges):
        for end in edge:
            joints[end.site].members.append(Site(-end.across, number, -end.down))
    return edges, joints
