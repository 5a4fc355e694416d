"""Folding a whole row of a strip, or a whole piece, into one cell.

A strip that is one cell wide has no seam, and its sweep takes the cell's sites in any order that we like.
So the cost of sweeping a folded graph follows from the graph, and not from how its cell was drawn. The
orders are part of the checkpoint format: another search needs another version of the plans.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ooc.lattice.graph import BOTTOM, TOP, Graph, Site
from ooc.lattice.occupation import SiteClass
from ooc.watch import poll

# The search follows so many orders at once that their sites add up to about _BEAM_SITES.
_BEAM_SITES = 1000
_NARROWEST_BEAM = 2
_WIDEST_BEAM = 24


class FoldedGraph(Graph):
    """A cylinder that is one cell round. A step that goes round the back is one cell across."""

    is_folded = True

    def __init__(self, original: Graph, classes: list[SiteClass], steps: list[set[Site]]) -> None:
        self.model = replace(original.model, sides="cylinder")
        self.width = 1
        self._set_cell(classes, [sorted(own) for own in steps])


@lru_cache(maxsize=64)
def folded_row(graph: Graph) -> Graph:
    """Give the graph whose cell is a row of this one."""
    above = graph.rows(range(-graph.far, 0))
    below = graph.rows(range(1, graph.far + 1))
    row = _Search(graph, graph.rows([0]), above, below).best_order()
    number = {site: place for place, site in enumerate(row)}
    steps = [
        {Site(turns, number[other._replace(row=0)], other.row) for other, turns in graph.neighbours(site)}
        for site in row
    ]
    return FoldedGraph(graph, [graph.classes[site.number] for site in row], steps)


@lru_cache(maxsize=64)
def folded_piece(graph: Graph, height: int) -> Graph:
    """Give the graph whose cell is a piece of this one. One row of it spans or wraps just if the piece does.

    The cell has two more sites. In the row above, one of them stands for the top. In the row below, the
    other stands for the bottom. Neither has a neighbour in its own row.
    """
    sites = _Search(graph, graph.piece(height), above=[], below=[]).best_order()
    bottom = 0  # the seed reaches its copy in the piece's own row, and is rid of that at the first step
    top = len(sites) + 1
    folded = {site: Site(0, number, 0) for number, site in enumerate(sites, 1)}
    edges = [
        (site, graph.seen_as(other, height), turns)
        for site in sites
        for other, turns in graph.neighbours(site)
    ]
    if graph.model.event == "span":
        folded |= {TOP: Site(0, top, -1), BOTTOM: Site(0, bottom, 1)}
        if any(site.row >= height for site in graph.beside_top()):
            edges.append((TOP, BOTTOM, 0))
    steps: list[set[Site]] = [set() for _ in range(top + 1)]
    for one, other, turns in edges:
        if other in folded:
            down = folded[other].row - folded[one].row
            steps[folded[one].number].add(Site(turns, folded[other].number, down))
            steps[folded[other].number].add(Site(turns, folded[one].number, -down))
    # No site lies above the piece any more, and so none is secondary.
    classes = [SiteClass(graph.occupation(site), is_primary=True) for site in sites]
    result = FoldedGraph(graph, [graph.blank, *classes, graph.blank], steps)
    result.bottom = bottom
    return result


class _Partial(NamedTuple):
    """The beginning of an order. The fields are such that the more promising of two sorts first."""

    boundary: int  # the number of sites that have a neighbour on the other side of the cut
    cost: int  # the sum of 2**boundary over all steps so far
    order: tuple[int, ...]
    done: int  # a mask, like the next two
    ahead: int  # the sites on the boundary that are not done
    behind: int  # and those that are


class _Search:
    """A beam search for an order of `sites` that keeps the boundary short.

    The sites `above` are done from the start, and those `below` are never done.
    """

    def __init__(self, graph: Graph, sites: list[Site], above: list[Site], below: list[Site]) -> None:
        self._sites = sites
        number = {site: place for place, site in enumerate([*sites, *above, *below])}
        self._near = [
            sorted({number[other] for other, _ in graph.neighbours(site) if other in number})
            for site in number
        ]
        self._near_masks = [sum(1 << other for other in near) for near in self._near]
        start = _Partial(0, 0, (), 0, 0, 0)
        for site in above:
            start = self._extended(start, number[site])
        self._start = start._replace(cost=0, order=())

    def best_order(self) -> list[Site]:
        """Give the best of three orders: the one that the search finds, by rows, and by columns."""
        sites = self._sites
        by_rows = list(range(len(sites)))
        by_columns = sorted(by_rows, key=lambda place: sites[place].across)
        found = [self._followed(by_rows), self._followed(by_columns), self._searched()]
        return [sites[place] for place in min(found, key=lambda one: one.cost).order]

    def _followed(self, order: list[int]) -> _Partial:
        partial = self._start
        for site in order:
            partial = self._extended(partial, site)
        return partial

    def _searched(self) -> _Partial:
        count = len(self._sites)
        width = min(max(_BEAM_SITES // count, _NARROWEST_BEAM), _WIDEST_BEAM)
        all_sites = (1 << count) - 1
        beam = [self._start]
        for _ in range(count):
            poll()
            best: dict[int, _Partial] = {}  # by what is done
            for partial in beam:
                choices = partial.ahead & all_sites or all_sites & ~partial.done
                while choices:
                    site = choices.bit_length() - 1
                    choices ^= 1 << site
                    longer = self._extended(partial, site)
                    best[longer.done] = min(longer, best.get(longer.done, longer))
            beam = sorted(best.values())[:width]
        return beam[0]

    def _extended(self, partial: _Partial, site: int) -> _Partial:
        done = partial.done | 1 << site
        to_come = ~done
        ahead = (partial.ahead | self._near_masks[site]) & to_come
        behind = partial.behind | 1 << site
        for other in site, *self._near[site]:
            if not self._near_masks[other] & to_come:
                behind &= ~(1 << other)
        boundary = ahead.bit_count() + behind.bit_count()
        return _Partial(boundary, partial.cost + (1 << boundary), (*partial.order, site), done, ahead, behind)
