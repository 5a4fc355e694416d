"""The sites of one leg, numbered for the rules in rules.pxd.

The active half adds its part of rows 0 and 1, while the resting half is complete down to row 0. At each
moment a half can reach only a few of the sites to come: its frontier. A set of those is a mask with a bit
for each. To see wrapping there are two sheets, and an edge round the back leads to the other one.

The rules keep their lists short only if the bits of a planar frontier go from left to right. So each site is
put at the mean of its neighbours, which draws a planar lattice without crossings (Tutte's theorem).
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from ooc.lattice.general._closure import MOST_FRONTIER
from ooc.lattice.graph import Graph, Site
from ooc.lattice.strip import TooWide
from ooc.watch import poll

# The orders of a leg's cells. Going back suits the cache. Taking the far end first uses up at once what the
# other half has left pending there, which would otherwise multiply the states of the whole first row.
ORDERS = FAR_END_FIRST, OUT_AND_BACK, TWO_PASSES = "far end first", "out and back", "two passes"
# Where the phases of a leg end, in twentieths of it. These miss the cache least on the square cylinder.
_PHASE_ENDS = {FAR_END_FIRST: (0, 4, 16, 20), OUT_AND_BACK: (0, 5, 15, 20), TWO_PASSES: (0, 5, 10, 15, 20)}
_PATTERN_SITES = 32
_HASH_SITES = 63

Reach = tuple[int, int]  # a mask for each sheet
Frontier = dict[Site, int]  # the bit of each site

CELL = 1 << 20  # the width of a cell; whole numbers come out the same on every machine
_ROUNDS = 200  # the most times that each site is moved to the mean of its neighbours


class Embedding(NamedTuple):
    """The horizontal places of a graph's sites."""

    in_cell: list[int]
    shift: int  # of each row from the one above

    def of(self, site: Site) -> int:
        """Give the place of any site."""
        return self.in_cell[site.number] + CELL * site.across + self.shift * site.row


class LegStep(NamedTuple):
    """The adding of one site, in terms of the frontiers before and after it."""

    site: int  # as a mask of the frontier before; 0 if nothing can reach it
    around: Reach  # its neighbours in the frontier after
    wraps: bool  # it is its own neighbour, round the back
    images: list[Reach]  # each site of the frontier before, in the one after


class Leg:
    """The geometry of the even legs, or of the odd ones. The wider half is active in the even legs.

    `sites` are those that the leg adds, in order. A half without cells gets two blank steps, written None,
    since a leg needs steps.
    """

    def __init__(self, graph: Graph, parity: int, order: str) -> None:
        self.graph = graph
        self.wrapping = graph.model.event == "wrap"
        self._order = order
        # A cylinder is turned after each leg, so that the two legs of an even width are the same.
        self._turning = graph.model.sides == "cylinder"
        narrow = graph.width // 2
        if parity:
            self.cells = range(narrow)
        elif self._turning:
            self.cells = range(graph.width - narrow)
        else:
            self.cells = range(narrow, graph.width)
        cells = list(self.cells)
        first_row = graph.rows([0], cells[-1:] + cells[:-1] if order == FAR_END_FIRST else cells)
        second_row = graph.rows([1], cells if order == TWO_PASSES else cells[::-1])
        self.sites: list[Site | None] = [*first_row, *second_row] or [None, None]

    @cached_property
    def frontiers(self) -> list[Frontier]:
        """The frontier before each step, and after the last."""
        graph = self.graph
        added: set[Site] = set()

        def is_done(site: Site) -> bool:
            return site in added or site.row < (0 if self.is_own(site) else 1)

        own = graph.rows(range(graph.far + 1), self.cells)
        reached = {site for site in own if any(is_done(other) for other, _ in graph.neighbours(site))}
        # The seed must reach the primary sites of the lead-in, which are all part of the top.
        lead_in = 0 if self.wrapping else graph.lead_in
        reached.update(site for site in own if site.row < lead_in and graph.is_primary(site))
        frontiers = [self._numbered(reached)]
        for site in self.sites:
            poll()
            if site:
                added.add(site)
                reached.update(other for other, _ in graph.neighbours(site))
                if graph.is_primary(site):
                    reached.add(site._replace(row=site.row + lead_in))
            reached = {other for other in reached if not is_done(other)}
            frontiers.append(self._numbered(reached))
        return frontiers

    @cached_property
    def resting(self) -> Frontier:
        """The frontier of this leg's half while it rests in the next, under the names that it has there."""
        return self._numbered(self.carried(site)[0] for site in self.frontiers[-1] if self.is_own(site))

    def is_own(self, site: Site) -> bool:
        """Say whether a site belongs to the active half."""
        return self.graph.cell_of(site) in self.cells

    def carried(self, site: Site) -> tuple[Site, int]:
        """Give what the next leg calls a site, and 1 if it calls its sheets the other way round, or 0."""
        if not self._turning:
            return Site(site.across, site.number, site.row - 1), 0
        turns, across = divmod(site.across - len(self.cells), self.graph.width)
        return Site(across, site.number, site.row - 1), turns % 2

    def images(self, sites: Frontier, frontier: Frontier) -> list[Reach]:
        """Give where each of these sites is in a frontier of the next leg."""
        return [self.reach([self.carried(site)], frontier) for site in sites]

    def reach(self, sites: list[tuple[Site, int]], frontier: Frontier) -> Reach:
        """Give the masks of those of these sites that are on a frontier. Each comes with its sheet."""
        masks = [0, 0]
        for site, sheet in sites:
            if site in frontier:
                masks[sheet if self.wrapping else 0] |= 1 << frontier[site]
        return masks[0], masks[1]

    def near(self, frontier: Frontier) -> list[Reach]:
        """Give each site of a frontier together with its neighbours there."""
        poll()
        return [self.reach([(site, 0), *self.graph.neighbours(site)], frontier) for site in frontier]

    def bottom(self, frontier: Frontier) -> int:
        """Give the mask of the site that stands for the bottom of a folded piece, or 0 if there is none."""
        if self.graph.bottom is None:
            return 0
        return self.reach([(Site(0, self.graph.bottom, 2), 0)], frontier)[0]

    def steps(self) -> list[LegStep]:
        """Describe the adding of each site."""
        steps = []
        for site, (before, after) in zip(self.sites, pairwise(self.frontiers), strict=True):
            poll()
            around = list(self.graph.neighbours(site)) if site else []
            step = LegStep(
                site=1 << before[site] if site in before else 0,
                around=self.reach(around, after),
                wraps=self.wrapping and (site, 1) in around,
                images=[self.reach([(other, 0)], after) for other in before],
            )
            steps.append(step)
        return steps

    def phases(self) -> dict[int, list[int]]:
        """Give the layer at which each phase ends, with the bits of the sites that it does not come near."""
        ends = sorted({len(self.sites) * end // 20 for end in _PHASE_ENDS[self._order]})
        phases = {}
        for first, last in pairwise(ends):
            added = [site for site in self.sites[first:last] if site]
            touched = {*added, *(other for site in added for other, _ in self.graph.neighbours(site))}
            spared = sorted((site for site in self.frontiers[first] if site not in touched), key=self._rank)
            phases[last] = [self.frontiers[last][site] for site in spared[::-1][:_PATTERN_SITES]]
        return phases

    def left_part(self) -> int:
        """Give the mask of the first frontier's sites that are nearer to the left seam than to the right."""
        if self.graph.model.sides != "free":
            middle = self.cells.start + len(self.cells) / 2
        else:  # there is only one seam
            middle = self.cells.stop if self.cells.start else 0
        return sum(1 << bit for site, bit in self.frontiers[0].items() if self.graph.cell_of(site) < middle)

    def hash_bits(self) -> list[int]:
        """Give the bits of the resting frontier that make up a half's hash, the most significant first."""
        own = sorted(filter(self.is_own, self.frontiers[-1]), key=self._rank)[::-1]
        return [self.resting[self.carried(site)[0]] for site in own[:_HASH_SITES]]

    def new_links(self) -> int:
        """Give the most links that a turn can add. Each has a site of this leg that reaches beyond a seam."""
        return sum(
            any(other.row >= 1 and not self.is_own(other) for other, _ in self.graph.neighbours(site))
            for site in self.sites
            if site
        )

    def _rank(self, site: Site) -> int:
        """Give a number that is highest for the sites by which states are best sorted.

        Between free sides those are far from the seam, where effects happen. With two seams they are those
        that a leg comes to last, so that a tile's rows are needed at about the same time.
        """
        if self.graph.model.sides != "free":
            is_early = self._order == FAR_END_FIRST and site.across >= self.cells.stop - 2
            return -site.across if is_early else site.across
        from_left = site.across - self.cells.start
        from_right = self.cells.stop - 1 - site.across
        if self.is_own(site):
            return from_left if self.cells.start else from_right
        return min(from_left, from_right)

    def _numbered(self, sites: Iterable[Site]) -> Frontier:
        """Number the sites from left to right. Places closer than a thousandth of a cell count as equal."""
        place = self._embedding.of
        ordered = sorted(sites, key=lambda site: (round(place(site) / (CELL >> 10)), site))
        if len(ordered) > MOST_FRONTIER:
            raise TooWide(
                f"this lattice is too wide: half a row touches more than {MOST_FRONTIER} sites to come"
            )
        return {site: bit for bit, site in enumerate(ordered)}

    @cached_property
    def _embedding(self) -> Embedding:
        return embedding(self.graph)


def embedding(graph: Graph) -> Embedding:
    """Place each site at the mean of its neighbours."""
    if graph.is_folded:  # it has no seam, and so any order of a frontier serves as well as another
        return Embedding([0] * graph.cell_sites, 0)
    return _balanced(tuple(map(tuple, graph.steps)))


@lru_cache(maxsize=16)
def _balanced(steps: tuple[tuple[Site, ...], ...]) -> Embedding:
    edges = [(number, step) for number, own in enumerate(steps) for step in own]
    stiffness = sum(step.row**2 for _, step in edges)
    now = Embedding([0] * len(steps), 0)
    for _ in range(_ROUNDS):
        poll()
        before = now
        x = list(before.in_cell)
        now = Embedding(x, before.shift)
        for number, own in enumerate(steps):
            if own:
                x[number] += sum(now.of(step) - x[number] for step in own) // len(own)
        tilt = sum((now.of(step) - x[number]) * step.row for number, step in edges)
        now = Embedding([place - x[0] for place in x], before.shift - tilt // max(stiffness, 1))
        if now == before:
            break
    return now
