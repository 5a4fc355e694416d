"""The smallest cell of a net, in a reduced basis."""

from dataclasses import replace
from functools import lru_cache
from math import gcd

from flint import fmpz_mat

from ooc.lattice.cell import Cell, End, edge_shape, reach
from ooc.lattice.cells.checks import BadCell, check_connected
from ooc.lattice.nets.automorphisms import Automorphisms
from ooc.lattice.nets.bases import (
    IDENTITY,
    Matrix,
    Vector,
    adjugate,
    apply,
    determinant,
    reducing,
    spread,
    times,
    transposed,
)
from ooc.lattice.nets.net import MAX_EDGE_CELLS, MAX_PRIMITIVE_EDGES, MAX_PRIMITIVE_SITES, Net, Point, centred
from ooc.lattice.nets.placement import edge_vectors, placement


def without_classes(net: Net) -> Net:
    """Return the bare graph, in which sites of different species are alike."""
    return replace(net, site_classes=None, edge_classes=None)


def primitive(net: Net) -> Net:
    """Return a connected net in its smallest cell that keeps the classes apart, in a reduced basis.

    A net that is in such a cell already comes back as it is. Where sites fall together in the barycentric
    placement the answer is still the same lattice, but a smaller cell may exist.
    """
    return primitive_with_matrix(net)[0]


def primitive_with_matrix(net: Net) -> tuple[Net, Matrix]:
    """Return `primitive(net)`, and the matrix that takes a translation (across, down) into its basis.

    So the columns of the matrix are the old across and down vectors, counted in the new cells.
    """
    smallest, matrix = _primitive(net)
    return replace(smallest, name=net.name, rule=net.rule), matrix


def check_net(net: Net) -> None:
    """Refuse a net that falls apart, or whose smallest cell is past the limits."""
    check_connected(net.cell)
    cell = primitive(without_classes(net)).cell
    if cell.sites > MAX_PRIMITIVE_SITES or len(cell.edges) > MAX_PRIMITIVE_EDGES:
        raise BadCell(
            f"the smallest cell may have at most {MAX_PRIMITIVE_SITES} sites and {MAX_PRIMITIVE_EDGES:,}"
            f" edges, and the smallest that was found has {cell.sites:,} and {len(cell.edges):,}"
        )
    if reach(cell) > MAX_EDGE_CELLS:
        raise BadCell(
            f"an edge reaches too far: its ends may be at most {MAX_EDGE_CELLS} cells apart, and even in the"
            f" reduced basis they are {reach(cell):,}"
        )


@lru_cache(maxsize=8)
def _primitive(net: Net) -> tuple[Net, Matrix]:
    matrix = IDENTITY
    while (smaller := _smaller(net)) is not None:
        net, change = smaller
        matrix = times(change, matrix)
    change = reducing(spread(edge_vectors(net.cell)))
    matrix = times(change, matrix)
    gathered = _in_new_cells(net, change, _gathering(net.cell, change))
    if matrix == IDENTITY and reach(net.cell) <= reach(gathered.cell):
        return net, matrix
    return gathered, matrix


def _gathering(cell: Cell, change: Matrix) -> list[End]:
    """Say in which new cell each site lies, by its barycentric position."""
    placed = placement(cell)
    points = [apply(change, point) for point in placed.points]
    return [End(site, x // placed.scale, y // placed.scale) for site, (x, y) in enumerate(points)]


def _smaller(net: Net) -> tuple[Net, Matrix] | None:
    """Divide the cell by one translation that it hides, if there is any."""
    search = Automorphisms(net)
    smaller = _first_division(net, search)
    if smaller is not None or not search.has_ties():
        return smaller
    by_positions = net.positions and _first_division(net, Automorphisms(net, "positions"))
    return by_positions or _first_division(net, Automorphisms(net, "sites"))


def _first_division(net: Net, search: Automorphisms) -> tuple[Net, Matrix] | None:
    start, *targets = search.fewest_alike()
    for target in targets:
        images = search.find(IDENTITY, start, target)
        if images and (divided := _divided(net, images)):
            return divided
    return None


def _divided(net: Net, images: list[End]) -> tuple[Net, Matrix] | None:
    """Make one site of each orbit of a map. Return None if a power of it moves sites but not positions."""
    orbits = _orbits(images)
    # So many steps of the map lead from a site to its copy so many cells away.
    returns = {(len(orbit) - 1, orbit[-1].across, orbit[-1].down) for orbit in orbits}
    steps, across, down = min(returns)
    if len(returns) > 1 or gcd(steps, across, down) > 1:
        return None
    change = _refining(steps, (across, down))
    x, y = (component // steps for component in apply(change, (across, down)))
    homes = {}
    for number, orbit in enumerate(orbits):
        for step, end in enumerate(orbit[:-1]):
            u, v = apply(change, (end.across, end.down))
            homes[end.site] = End(number, step * x - u, step * y - v)
    smaller = _in_new_cells(net, change, [homes[site] for site in range(net.cell.sites)])

    # Rounding spares a large cell only if its basis is short and its sites lie together.
    vectors = [apply(change, vector) for vector in edge_vectors(net.cell)]
    shortening = reducing(spread(vectors))
    change = times(shortening, change)
    gathering = _gathering(net.cell, change)
    firsts = [gathering[orbit[0].site]._replace(site=number) for number, orbit in enumerate(orbits)]
    return _in_new_cells(smaller, shortening, firsts), change


def _orbits(images: list[End]) -> list[list[End]]:
    """Follow each site under the map until it has come to a copy of itself."""
    orbits = []
    seen: set[int] = set()
    for site in range(len(images)):
        orbit = [End(site, 0, 0)]
        while orbit[-1].site not in seen:
            last = orbit[-1]
            seen.add(last.site)
            image = images[last.site]
            orbit.append(End(image.site, last.across + image.across, last.down + image.down))
        if len(orbit) > 1:
            orbits.append(orbit)
    return orbits


def _refining(steps: int, vector: Vector) -> Matrix:
    """Return the change to a basis in which `vector / steps` is a translation too."""
    (a, b), (c, d), _ = fmpz_mat([[steps, 0], [0, steps], list(vector)]).hnf().tolist()
    # These rows are the new basis times `steps`, so their determinant is `steps`.
    return adjugate(transposed(((int(a), int(b)), (int(c), int(d)))))


def _in_new_cells(net: Net, change: Matrix, homes: list[End]) -> Net:
    """Describe the net in other cells. `homes` says which new site each old one is, and in which new cell."""

    def moved(end: End) -> End:
        home = homes[end.site]
        across, down = apply(change, (end.across, end.down))
        return End(home.site, home.across + across, home.down + down)

    first_edges: dict[tuple[End, End], int] = {}
    for index, (one, other) in enumerate(net.cell.edges):
        first_edges.setdefault(edge_shape(moved(one), moved(other)), index)
    first_sites: dict[int, int] = {}
    for site, home in enumerate(homes):
        first_sites.setdefault(home.site, site)
    sites = [first_sites[number] for number in range(len(first_sites))]

    def position(site: int, old: Point) -> Point:
        across, down = apply(change, old)
        return across - homes[site].across, down - homes[site].down

    return replace(
        net,
        cell=Cell(len(sites), tuple(first_edges)),
        basis=net.basis and _new_basis(net.basis, change),
        positions=net.positions and centred([position(site, net.positions[site]) for site in sites]),
        elevations=net.elevations and tuple(net.elevations[site] for site in sites),
        site_classes=net.site_classes and tuple(net.site_classes[site] for site in sites),
        edge_classes=net.edge_classes and tuple(net.edge_classes[index] for index in first_edges.values()),
    )


def _new_basis(basis: tuple[Point, Point], change: Matrix) -> tuple[Point, Point]:
    (x, y), (u, v) = basis
    cells = determinant(change)
    (a, b), (c, d) = transposed(adjugate(change))
    across = (a * x + b * u) / cells, (a * y + b * v) / cells
    down = (c * x + d * u) / cells, (c * y + d * v) / cells
    return across, down
