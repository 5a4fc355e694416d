"""A text that is equal for two nets just if they are the same graph, in whatever cell.

If no two sites fall together in the barycentric placement, a site is known by its position. The net is then
fixed by the choice of an origin and of a reduced basis. There are few such choices, and the key comes from
the one that gives the least list of edges.
"""

from collections.abc import Iterator

from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.nets.automorphisms import Automorphisms
from ooc.lattice.nets.bases import Matrix, apply, between_reduced_bases, spread, spread_after
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.placement import edge_vectors, placement
from ooc.lattice.nets.primitive import primitive, without_classes


def canonical_key(net: Net) -> str | None:
    """Return the key of a connected net, or None if its sites fall together. Classes play no part.

    The key has the form of Systre's keys, though not their order: the dimension, and then for each edge two
    sites, counted from 1, and the cells across and down from the first to the second.
    """
    smallest = primitive(without_classes(net))
    placed = placement(smallest.cell)
    if not placed.exact or placed.has_collisions():
        return None
    edges = min(_described(smallest.cell, origin, change) for origin, change in _frames(smallest))
    return "2 " + " ".join(f"{a.site + 1} {b.site + 1} {b.across} {b.down}" for a, b in edges)


def _frames(net: Net) -> list[tuple[int, Matrix]]:
    """Choose the origins and bases in which the edges at the origin sort first. That spares trying all."""
    arcs = Automorphisms(net).arcs
    stars = {
        (site, change): sorted(apply(change, arc.vector) for arc in arcs[site])
        for change in _to_reduced_bases(net.cell)
        for site in range(net.cell.sites)
    }
    least = min(stars.values())
    return [frame for frame, star in stars.items() if star == least]


def _to_reduced_bases(cell: Cell) -> Iterator[Matrix]:
    moments = spread(edge_vectors(cell))
    for change in between_reduced_bases():
        (xx, xy), (_, yy) = spread_after(change, moments)
        if 0 <= 2 * xy <= xx <= yy:
            yield change


def _described(cell: Cell, origin: int, change: Matrix) -> list[tuple[End, End]]:
    """List the edges once the sites are moved into the new cell and numbered by their positions."""
    placed = placement(cell)
    left, top = placed.points[origin]
    points = [apply(change, (x - left, y - top)) for x, y in placed.points]
    inside = [(x % placed.scale, y % placed.scale) for x, y in points]
    numbers = {point: number for number, point in enumerate(sorted(inside))}

    def moved(end: End) -> End:
        x, y = points[end.site]
        across, down = apply(change, (end.across, end.down))
        return End(numbers[inside[end.site]], across + x // placed.scale, down + y // placed.scale)

    return sorted(edge_shape(moved(one), moved(other)) for one, other in cell.edges)
