"""What can be said of a strip from its graph alone, with no sweep.

Where a function takes `occupied`, those are the numbers in the cell of the sites that are occupied. All
others are empty.
"""

from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations, count
from math import gcd

from ooc.lattice.graph import BOTTOM, TOP, Graph, Site
from ooc.lattice.occupation import ALWAYS, NEVER
from ooc.watch import poll


def spanning_heights(graph: Graph, height: int, occupied: frozenset[int]) -> range:
    """Give the heights up to `height` at which the occupied sites span."""
    seen = graph.beside_top()
    waiting = sorted((-site.row, site) for site in seen)
    deepest = 0
    while waiting and deepest < height:
        poll()
        _, site = heappop(waiting)
        deepest = max(deepest, site.row)
        if deepest > (graph.row_sites + 1) * graph.far + graph.lead_in:
            deepest = height  # the path has met a copy of one of its sites, and so can repeat itself
        elif site.number in occupied:
            for other, _ in graph.neighbours(site):
                if not graph.is_top(other) and other not in seen:
                    seen.add(other)
                    heappush(waiting, (-other.row, other))
    return range(1, min(deepest, height) + 1)


def wrapping_heights(graph: Graph, height: int, occupied: frozenset[int]) -> range:
    """Give the heights up to `height` at which the occupied sites wrap."""
    if not _ever_wraps(graph, occupied):
        return range(height + 1, height + 1)
    lowest = next(rows for rows in count(1) if rows > height or _wraps(graph, rows, occupied))
    return range(lowest, height + 1)


@lru_cache(maxsize=256)
def _wraps(graph: Graph, height: int, occupied: frozenset[int]) -> bool:
    """Say whether a piece has a closed path that goes round the back an odd number of times."""
    sites = {site for site in graph.piece(height) if site.number in occupied}
    sheet: dict[Site, int] = {}
    for start in sites:
        waiting = [] if start in sheet else [start]
        sheet.setdefault(start, 0)
        while waiting:
            poll()
            site = waiting.pop()
            for other, turns in graph.neighbours(site):
                if other in sheet and sheet[other] != sheet[site] ^ turns:
                    return True
                if other in sites and other not in sheet:
                    sheet[other] = sheet[site] ^ turns
                    waiting.append(other)
    return False


@lru_cache(maxsize=256)
def _ever_wraps(graph: Graph, occupied: frozenset[int]) -> bool:
    """Say whether the endless strip wraps, from the paths that lead from a site to its copy in any row.

    Such paths add up to one that wraps, unless their turns follow from their rows.
    """
    found: dict[Site, tuple[int, int]] = {}  # for each site of row 0: the row and the sheet of a copy
    for start in graph.rows([0]):
        if start in found or start.number not in occupied:
            continue
        found[start] = 0, 0
        waiting = [start]
        loops = set()  # the rows and the turns of paths to a copy
        while waiting:
            site = waiting.pop()
            row, sheet = found[site]
            for other, turns in graph.neighbours(site._replace(row=row)):
                if other.number in occupied:
                    original = other._replace(row=0)
                    if original not in found:
                        found[original] = other.row, sheet ^ turns
                        waiting.append(original)
                    loops.add((other.row - found[original][0], sheet ^ turns ^ found[original][1]))
        period = gcd(*(rows for rows, _ in loops)) or 1
        if any(turns for _, turns in loops) and any(rows // period % 2 != turns for rows, turns in loops):
            return True
    return False


@lru_cache(maxsize=256)
def counted_sites(graph: Graph, height: int) -> int:
    """Count the random sites of a piece, but for the idle ones, which make no difference to the event.

    The sites of a piece in site percolation always count, and so do the bonds of one that is to wrap.
    """
    tall = 4 * graph.far + 1  # beyond this, each row adds as many as the one before
    if height > tall + 1:
        each_row = counted_sites(graph, tall + 1) - counted_sites(graph, tall)
        return counted_sites(graph, tall) + each_row * (height - tall)
    random = [site for site in graph.piece(height) if graph.occupation(site) not in (NEVER, ALWAYS)]
    spanning = graph.model.event == "span"
    doubtful = [site for site in random if not graph.is_primary(site) or (spanning and graph.model.bond)]
    if not doubtful:
        return len(random)
    return len(random) - len((_idle_in_spanning if spanning else _idle_in_wrapping)(graph, height, doubtful))


def _idle_in_spanning(graph: Graph, height: int, sites: list[Site]) -> list[Site]:
    """Pick the sites that no spanning path needs, since any two of their neighbours are joined anyway."""
    near = {
        site: {graph.seen_as(other, height) for other, _ in graph.neighbours(site)} - {site}
        for site in graph.piece(height)
    }
    dead_ends = {site for site in near if not graph.is_primary(site) and len(near[site]) < 2}
    near = {site: others - dead_ends for site, others in near.items()}
    near |= {end: {end, *(site for site in near if end in near[site])} for end in (TOP, BOTTOM)}

    def is_idle(site: Site) -> bool:
        poll()
        return all(
            other in near[one] or {one, other} <= near[TOP] or {one, other} <= near[BOTTOM]
            for one, other in combinations(near[site], 2)
        )

    return list(filter(is_idle, sites))


def _idle_in_wrapping(graph: Graph, height: int, secondary: list[Site]) -> list[Site]:
    """Pick the secondary sites that touch the piece only once, or not at all."""

    def contacts(site: Site) -> int:
        return len({(other, turns) for other, turns in graph.neighbours(site) if 0 <= other.row < height})

    return [site for site in secondary if contacts(site) < 2]
