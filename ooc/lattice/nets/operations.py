"""Makes one net from another: the dual, medial, matching and covering lattices, and supercells.

Each takes a connected net. The first four keep its across and down vectors.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import comb
from statistics import fmean

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.faces import faces
from ooc.lattice.nets.net import Net, Point, centred
from ooc.lattice.nets.placement import placement

DIAGONAL = "diagonal"  # the class of the edges that `matching` adds

_Edge = tuple[End, End]


def dual(net: Net) -> Net:
    """Put a site into each face, and an edge across each edge, whose class it takes."""
    found = faces(net)
    beside: list[list[End]] = [[] for _ in net.cell.edges]
    for number, face in enumerate(found):
        for side in face:
            beside[side.edge.site].append(End(number, -side.edge.across, -side.edge.down))
    edges = tuple((one, other) for one, other in beside)
    if len({edge_shape(*edge) for edge in edges}) < len(edges):
        raise Refused(
            "two faces of this lattice share more than one edge, as they do at a site with two neighbours."
            " Its dual would have double edges, which ooc cannot sweep. The bond threshold of that dual is"
            " 1 minus the bond threshold of this lattice"
        )
    centres = _centres(net, ([side.corner for side in face] for face in found))
    made = Net(Cell(len(found), edges), net.basis, centres, edge_classes=net.edge_classes)
    return in_reading_order(replace(made, rule="across the edges of a planar lattice"))


def medial(net: Net) -> Net:
    """Put a site on each edge, and join those that follow each other round a face."""
    joins = [
        ((face[place - 1].edge, side.edge), side.corner.site)
        for face in faces(net)
        for place, side in enumerate(face)
    ]
    return _on_the_edges(net, joins, "along the faces of a planar lattice")


def covering(net: Net) -> Net:
    """Put a site on each edge, and join all those that meet. This is the line graph."""
    meeting: list[list[End]] = [[] for _ in range(net.cell.sites)]
    for index, edge in enumerate(net.cell.edges):
        for end in edge:
            meeting[end.site].append(End(index, -end.across, -end.down))
    check_size(len(net.cell.edges), sum(comb(len(edges), 2) for edges in meeting))
    joins = [(pair, site) for site, edges in enumerate(meeting) for pair in combinations(edges, 2)]
    return _on_the_edges(net, joins, "where the edges of another lattice meet")


def matching(net: Net) -> Net:
    """Add all diagonals of every face. The sites and the old edges stay as they are."""
    found = faces(net)
    check_size(net.cell.sites, sum(comb(len(face), 2) for face in found))
    old = {edge_shape(*edge) for edge in net.cell.edges}
    pairs = (edge_shape(a.corner, b.corner) for face in found for a, b in combinations(face, 2))
    diagonals = tuple(pair for pair in dict.fromkeys(pairs) if pair not in old)
    return replace(
        net,
        cell=Cell(net.cell.sites, net.cell.edges + diagonals),
        edge_classes=net.edge_classes and net.edge_classes + (DIAGONAL,) * len(diagonals),
        rule=f"{net.rule}, and across every face",
    )


def supercell(net: Net, across: int, down: int) -> Net:
    """Take so many cells across and down as one. Their sites and edges are listed cell by cell."""
    copies = across * down
    check_size(net.cell.sites * copies, len(net.cell.edges) * copies)
    cells = [(x, y) for y, x in product(range(down), range(across))]

    def renumbered(end: End) -> End:
        new_across, x = divmod(end.across, across)
        new_down, y = divmod(end.down, down)
        return End((y * across + x) * net.cell.sites + end.site, new_across, new_down)

    edges = [
        (renumbered(a.moved(x, y)), renumbered(b.moved(x, y))) for x, y in cells for a, b in net.cell.edges
    ]
    positions = [((u + x) / across, (v + y) / down) for x, y in cells for u, v in net.positions or ()]
    return replace(
        net,
        cell=Cell(net.cell.sites * copies, tuple(edges)),
        basis=net.basis and (_scaled(net.basis[0], across), _scaled(net.basis[1], down)),
        positions=tuple(positions) or None,
        elevations=net.elevations and net.elevations * copies,
        site_classes=net.site_classes and net.site_classes * copies,
        edge_classes=net.edge_classes and net.edge_classes * copies,
    )


def in_reading_order(net: Net) -> Net:
    """Gather the sites into one cell and list them row by row, each edge with the later of its ends.

    That is a fair order for a sweep. It follows from the graph alone, so no rounding of positions changes it.
    """
    placed = placement(net.cell)
    slack = placed.scale >> 24  # keeps a site on the border inside, where the placement is not exact
    rows = [divmod(y + slack, placed.scale) for _, y in placed.points]
    columns = [divmod(x + slack, placed.scale) for x, _ in placed.points]
    sites = sorted(range(net.cell.sites), key=lambda site: (rows[site][1], columns[site][1]))
    homes = {site: End(number, columns[site][0], rows[site][0]) for number, site in enumerate(sites)}

    def listed(edge: _Edge) -> _Edge:
        ends = [homes[end.site].moved(end.across, end.down) for end in edge]
        earlier, later = sorted(ends, key=lambda end: (end.down, end.across, end.site))
        return earlier.moved(-later.across, -later.down), End(later.site, 0, 0)

    def inside(site: int, point: Point) -> Point:
        return point[0] - homes[site].across, point[1] - homes[site].down

    edges = [listed(edge) for edge in net.cell.edges]
    order = sorted(range(len(edges)), key=lambda index: edges[index][::-1])
    return replace(
        net,
        cell=Cell(net.cell.sites, tuple(edges[index] for index in order)),
        positions=net.positions and centred([inside(site, net.positions[site]) for site in sites]),
        elevations=net.elevations and tuple(net.elevations[site] for site in sites),
        site_classes=net.site_classes and tuple(net.site_classes[site] for site in sites),
        edge_classes=net.edge_classes and tuple(net.edge_classes[index] for index in order),
    )


def _on_the_edges(net: Net, joins: list[tuple[_Edge, int]], rule: str) -> Net:
    """Make a net whose sites are the old edges. A join is a new edge and the old site that it passes."""
    through = {edge_shape(*edge): site for edge, site in joins}
    check_size(len(net.cell.edges), len(through))
    made = Net(
        Cell(len(net.cell.edges), tuple(through)),
        net.basis,
        _centres(net, net.cell.edges),
        site_classes=net.edge_classes,
        edge_classes=net.site_classes and tuple(net.site_classes[site] for site in through.values()),
        rule=rule,
    )
    return in_reading_order(made)


def _centres(net: Net, groups: Iterable[Sequence[End]]) -> tuple[Point, ...] | None:
    if (positions := net.positions) is None:
        return None
    return tuple(
        (
            fmean(positions[end.site][0] + end.across for end in group),
            fmean(positions[end.site][1] + end.down for end in group),
        )
        for group in groups
    )


def _scaled(vector: Point, factor: int) -> Point:
    return vector[0] * factor, vector[1] * factor
