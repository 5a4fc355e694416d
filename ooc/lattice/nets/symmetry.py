"""The rotations and reflections of a net, found from its graph alone."""

from ooc.lattice.nets.automorphisms import Automorphisms
from ooc.lattice.nets.bases import (
    IDENTITY,
    Matrix,
    adjugate,
    between_reduced_bases,
    determinant,
    spread,
    spread_after,
    times,
)
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.placement import edge_vectors, placement
from ooc.lattice.nets.primitive import primitive_with_matrix


def point_group(net: Net) -> tuple[Matrix, ...]:
    """Return the linear parts of the symmetries that keep the net's classes and its cell's translations.

    Each matrix is a pair of rows, and acts on a column (across, down) of `net.cell`. The identity comes
    first, and alone if the group cannot be decided. A supercell may have fewer than its primitive cell.
    """
    smallest, change = primitive_with_matrix(net)
    cells = determinant(change)
    group = []
    for matrix in _of_primitive(smallest):
        (a, b), (c, d) = times(adjugate(change), times(matrix, change))
        if not any(entry % cells for entry in (a, b, c, d)):
            group.append(((a // cells, b // cells), (c // cells, d // cells)))
    return tuple(group)


def point_group_name(group: tuple[Matrix, ...]) -> str:
    """Return the crystallographers' symbol of a point group, such as 4 or 6mm."""
    rotations = sum(1 for matrix in group if determinant(matrix) == 1)
    if rotations == len(group):
        return str(rotations)
    return {1: "m", 3: "3m"}.get(rotations, f"{rotations}mm")


def _of_primitive(net: Net) -> list[Matrix]:
    if not placement(net.cell).exact:
        return [IDENTITY]
    search = Automorphisms(net)
    moments = spread(edge_vectors(net.cell))
    group = [
        matrix
        for matrix in between_reduced_bases()
        if spread_after(matrix, moments) == moments
        and any(search.find(matrix, 0, target) for target in range(net.cell.sites))
    ]
    # Where sites fall together the search may miss a map, and what it finds is then no group.
    closed = all(times(left, right) in group for left in group for right in group)
    return group if closed else [IDENTITY]
