"""The shortest paths that span a strip."""

from collections import Counter
from functools import lru_cache

from ooc.lattice.graph import Graph, Site
from ooc.lattice.model import Model
from ooc.watch import poll


def shortest_paths(model: Model, width: int, height: int) -> tuple[int, int] | None:
    """Their length in sites, and their number. None if nothing spans."""
    by_height = _down_to(model, width, 1 << height.bit_length())  # one search serves many heights
    return by_height[height - 1] if height <= len(by_height) else None


@lru_cache(maxsize=4)
def _down_to(model: Model, width: int, height: int) -> list[tuple[int, int]]:
    """A breadth-first search from the top. A path spans m rows if it ends next to row m or a later one."""
    graph = Graph(model, width)

    def beside(sites: list[Site]) -> set[Site]:
        return {other for site in sites for other, _ in graph.neighbours(site) if other.row >= 0}

    found: list[tuple[int, int]] = []
    seen, length = set[Site](), 0
    ends = [(beside(graph.rows(range(-graph.far, 0))), 1)]  # the neighbours of a last site, and its paths
    while ends and len(found) < height:
        poll()
        depths = [(max((site.row for site in near), default=0), paths) for near, paths in ends]
        while paths := sum(paths for depth, paths in depths if depth > len(found)):
            found.append((length, paths))
        layer = Counter[Site]()
        for near, paths in ends:
            layer.update(dict.fromkeys(near - seen, paths))
        seen.update(layer)
        ends, length = [(beside([site]), paths) for site, paths in layer.items()], length + 1
    return found
