"""What can be said of a strip from its graph alone, with no sweep."""

from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations

from ooc.lattice.graph import Graph, Site
from ooc.watch import poll

_TOP, _BOTTOM = Site(-1, 0, 0), Site(-2, 0, 0)


def deepest_row(graph: Graph, height: int, *, occupied: bool) -> int:
    """How far down the top reaches if all sites are occupied, or none. `height` if it goes on to there."""
    seen = {other for site in graph.rows(range(-graph.far, 0)) for other, _ in graph.neighbours(site)}
    waiting, deepest = sorted((-site.row, site) for site in seen if site.row >= 0), 0
    while waiting and deepest < height:
        poll()
        _, site = heappop(waiting)
        deepest = max(deepest, site.row)
        if deepest > graph.row_sites * graph.far + graph.far:  # it has met a site's copy, and so can repeat
            return height
        for other, _ in graph.neighbours(site) if occupied else []:
            if other.row >= 0 and other not in seen:
                seen.add(other)
                heappush(waiting, (-other.row, other))
    return min(deepest, height)


@lru_cache(maxsize=256)
def can_wrap(graph: Graph, height: int) -> bool:
    """Whether the full lattice has a closed path that goes round the back an odd number of times."""
    sheet: dict[Site, int] = {}
    for start in graph.rows(range(height)):
        waiting = [] if start in sheet else [start]
        sheet.setdefault(start, 0)
        while waiting:
            poll()
            site = waiting.pop()
            for other, turns in graph.neighbours(site):
                if 0 <= other.row < height and other not in sheet:
                    sheet[other] = sheet[site] ^ turns
                    waiting.append(other)
                elif sheet.get(other, sheet[site] ^ turns) != sheet[site] ^ turns:
                    return True
    return False


@lru_cache(maxsize=256)
def idle_sites(graph: Graph, height: int) -> int:
    """How many sites no spanning path needs, since any two of their neighbours are joined anyway."""
    tall = 4 * graph.far + 1  # beyond this, each row adds as many as the one before
    if height > tall + 1:
        low, high = idle_sites(graph, tall), idle_sites(graph, tall + 1)
        return low + (high - low) * (height - tall)

    def seen_as(site: Site) -> Site:
        return _TOP if site.row < 0 else _BOTTOM if site.row >= height else site

    sites = graph.rows(range(height))
    near = {site: {seen_as(other) for other, _ in graph.neighbours(site)} - {site} for site in sites}
    near |= {end: {end, *(site for site in sites if end in near[site])} for end in (_TOP, _BOTTOM)}

    def are_joined(*pair: Site) -> bool:
        return pair[1] in near[pair[0]] or near[_TOP].issuperset(pair) or near[_BOTTOM].issuperset(pair)

    return sum(all(are_joined(*pair) for pair in combinations(near[site], 2)) for site in sites)
