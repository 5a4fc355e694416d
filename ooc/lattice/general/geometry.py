"""The sites of one leg, numbered for the rules in rules.pxd.

The active half adds its part of rows 0 and 1, while the resting half is complete down to row 0. At each
moment a half can reach only a few of the sites to come: its frontier. A set of those is a mask with a bit
for each. To see wrapping there are two sheets, and an edge round the back leads to the other one.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ooc.errors import Refused
from ooc.lattice.general._closure import MOST_FRONTIER
from ooc.lattice.general.embedding import CELL, positions
from ooc.lattice.graph import Graph, Site
from ooc.watch import poll

# The orders of a leg's cells. Going back suits the cache. Taking the far end first uses up at once what the
# other half has left pending there, which would otherwise multiply the states of the whole first row.
ORDERS = FAR_END_FIRST, OUT_AND_BACK, TWO_PASSES = "far end first", "out and back", "two passes"
# In twentieths of a leg. These miss the cache least on the square cylinder.
_PHASE_ENDS = {FAR_END_FIRST: (0, 4, 16, 20), OUT_AND_BACK: (0, 5, 15, 20), TWO_PASSES: (0, 5, 10, 15, 20)}
_PATTERN_SITES = 32

Reach = tuple[int, int]  # a mask for each sheet
Frontier = dict[Site, int]  # the bit of each site


class Step(NamedTuple):
    site: int  # as a mask of the frontier before; 0 if nothing can reach it
    around: Reach  # its neighbours in the frontier after
    wraps: bool  # it is its own neighbour, round the back
    images: list[Reach]  # each site of the frontier before, in the one after


class Leg:
    def __init__(self, graph: Graph, parity: int, order: str) -> None:
        """The wider half is active in the even legs."""
        self.graph, self.wrapping = graph, graph.model.event == "wrap"
        width, narrow = graph.width, graph.width // 2
        # A cylinder is turned after each leg, so that the two legs of an even width are the same.
        self._turning = graph.model.sides == "cylinder"
        self.cells = (
            range(narrow) if parity else range(width - narrow) if self._turning else range(narrow, width)
        )
        self._positions = positions(graph.model)
        self._order, cells = order, list(self.cells)
        first = cells[-1:] + cells[:-1] if order == FAR_END_FIRST else cells
        sites = graph.rows([0], first) + graph.rows([1], cells if order == TWO_PASSES else cells[::-1])
        # A half without cells gets a site without neighbours, since a leg needs steps.
        self.sites: list[Site | None] = [*sites] or [None, None]
        self.frontiers = self._frontiers()
        self.resting = self._numbered(
            self.carried(site)[0] for site in self.frontiers[-1] if self.is_own(site)
        )

    def is_own(self, site: Site) -> bool:
        return site.across in self.cells

    def carried(self, site: Site) -> tuple[Site, int]:
        """What the next leg calls a site, and 1 if it calls its sheets the other way round."""
        turns, across = divmod(site.across - self._turning * len(self.cells), self.graph.width)
        return Site(across, site.number, site.row - 1), turns % 2 * self.wrapping

    def images(self, sites: Frontier, frontier: Frontier) -> list[Reach]:
        """Where each of these sites is in a frontier of the next leg."""
        return [self.reach([self.carried(site)], frontier) for site in sites]

    def reach(self, sites: list[tuple[Site, int]], frontier: Frontier) -> Reach:
        masks = [0, 0]
        for site, sheet in sites:
            if site in frontier:
                masks[sheet * self.wrapping] |= 1 << frontier[site]
        return masks[0], masks[1]

    def near(self, frontier: Frontier) -> list[Reach]:
        """Each site with its neighbours."""
        poll()
        return [self.reach([(site, 0), *self.graph.neighbours(site)], frontier) for site in frontier]

    def steps(self) -> list[Step]:
        steps = []
        for site, before, after in zip(self.sites, self.frontiers, self.frontiers[1:], strict=False):
            poll()
            around = list(self.graph.neighbours(site)) if site else []
            mask = 1 << before[site] if site in before else 0
            images = [self.reach([(other, 0)], after) for other in before]
            steps.append(Step(mask, self.reach(around, after), self.wrapping and (site, 1) in around, images))
        return steps

    def phases(self) -> dict[int, list[int]]:
        """The layers at which phases end, each with the bits of the sites that its steps do not come near."""
        steps, phases = len(self.sites), {}
        for first, last in pairwise(sorted({steps * end // 20 for end in _PHASE_ENDS[self._order]})):
            touched = {*self.sites[first:last]}
            touched |= {other for site in touched if site for other, _ in self.graph.neighbours(site)}
            spared = sorted((site for site in self.frontiers[first] if site not in touched), key=self._rank)
            phases[last] = [self.frontiers[last][site] for site in spared[::-1][:_PATTERN_SITES]]
        return phases

    def left_part(self) -> int:
        """The sites of the first frontier that are nearer to the left seam than to the right one."""
        middle = self.cells.start + len(self.cells) / 2
        if self.graph.model.sides == "free":
            middle = self.cells.stop if self.cells.start else 0
        return sum(1 << bit for site, bit in self.frontiers[0].items() if site.across < middle)

    def hash_bits(self) -> list[int]:
        """Of the half once it rests, the most significant first."""
        own = sorted(filter(self.is_own, self.frontiers[-1]), key=self._rank)[::-1]
        return [self.resting[self.carried(site)[0]] for site in own[:63]]

    def new_links(self) -> int:
        """The most that a turn can add: each has a site of this leg that reaches beyond the seams."""
        beyond = {site for site in self.frontiers[-1] if not self.is_own(site)}
        return sum(any(other in beyond for other, _ in self.graph.neighbours(s)) for s in self.sites if s)

    def _rank(self, site: Site) -> int:
        """Highest for the sites by which states are best sorted.

        Between free sides those are far from the seam, where effects happen. With two seams they are those
        that a leg comes to last, so that a tile's rows are needed at about the same time.
        """
        if self.graph.model.sides != "free":
            is_early = self._order == FAR_END_FIRST and site.across >= self.cells.stop - 2
            return -site.across if is_early else site.across
        left, right = site.across - self.cells.start, self.cells.stop - 1 - site.across
        if self.is_own(site):
            return left if self.cells.start else right
        return min(left, right)

    def _frontiers(self) -> list[Frontier]:
        graph, added = self.graph, set[Site | None]()

        def is_done(site: Site) -> bool:
            return site in added or site.row < (0 if self.is_own(site) else 1)

        own = graph.rows(range(graph.far + 1), self.cells)
        reached = {site for site in own if any(is_done(other) for other, _ in graph.neighbours(site))}
        frontiers = [self._numbered(reached)]
        for site in self.sites:
            poll()
            added.add(site)
            reached.update(other for other, _ in (graph.neighbours(site) if site else []))
            reached = {other for other in reached if not is_done(other)}
            frontiers.append(self._numbered(reached))
        return frontiers

    def _numbered(self, sites: Iterable[Site]) -> Frontier:
        frontier = {site: bit for bit, site in enumerate(sorted(sites, key=self._place))}
        if len(frontier) > MOST_FRONTIER:
            raise Refused(
                f"this lattice is too wide: half a row touches more than {MOST_FRONTIER} sites to come"
            )
        return frontier

    def _place(self, site: Site) -> tuple[int, Site]:
        x, shift = self._positions
        return round((x[site.number] + CELL * site.across + shift * site.row) / (CELL >> 10)), site
