"""The shortest paths that span a strip."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from ooc.lattice.graph import Graph, Site
from ooc.lattice.model import Model
from ooc.lattice.occupation import ALWAYS, NEVER
from ooc.watch import poll


class ShortestPaths(NamedTuple):
    """The shortest paths from the top to the bottom."""

    length: int  # in sites
    number: int


def shortest_paths(model: Model, width: int, height: int) -> ShortestPaths | None:
    """Find the shortest paths of a model in which every site is random, or None if nothing spans."""
    by_height = _down_to(model, width, 1 << height.bit_length())  # one search serves many heights
    return by_height[height - 1] if height <= len(by_height) else None


@lru_cache(maxsize=4)
def _down_to(model: Model, width: int, height: int) -> list[ShortestPaths]:
    """Search breadth first from the top. A path spans m rows if it ends next to row m or a later one."""
    graph = Graph(model, width)
    found: list[ShortestPaths] = []
    seen: set[Site] = set()
    length = 0
    ends = [(graph.beside_top(), 1)]  # the neighbours of a last site, and the number of paths to it
    while ends and len(found) < height:
        poll()
        depths = [(max((site.row for site in near), default=0), paths) for near, paths in ends]
        while paths := sum(paths for depth, paths in depths if depth > len(found)):
            found.append(ShortestPaths(length, paths))
        layer = Counter[Site]()
        for near, paths in ends:
            layer.update(dict.fromkeys(near - seen, paths))
        seen.update(layer)
        ends = [(_beside(graph, site), paths) for site, paths in layer.items()]
        length += 1
    return found


def fewest_sites(model: Model, width: int, height: int) -> int | None:
    """Find the fewest random sites that span, or None if none do. Others are always or never occupied."""
    graph = Graph(model, width)
    waiting = graph.beside_top()
    seen = set(waiting)
    needed = 0
    while waiting:
        random = set()  # these cost one more
        while waiting:
            poll()
            site = waiting.pop()
            if site.row >= height:
                return needed
            if graph.occupation(site) == ALWAYS:
                new = _beside(graph, site) - seen
                waiting |= new
                seen |= new
            elif graph.occupation(site) != NEVER:
                random.add(site)
        waiting = {other for site in random for other in _beside(graph, site)} - seen
        seen |= waiting
        needed += 1
    return None


def _beside(graph: Graph, site: Site) -> set[Site]:
    return {other for other, _ in graph.neighbours(site) if not graph.is_top(other)}
