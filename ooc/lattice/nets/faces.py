"""Whether a net can be drawn without crossings, and the faces of that drawing.

By Tutte's theorem the barycentric placement is such a drawing if there is one, except that a part which hangs
on one or two sites collapses to a point or a line. Euler's formula then tells whether the order of the edges
round each site belongs to a drawing in the plane.
"""

from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End, edge_shape, reach
from ooc.lattice.nets.bases import Vector
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.placement import edge_vectors
from ooc.lattice.nets.primitive import primitive, without_classes

_Arc = tuple[int, int]  # an edge, and which of its two ends it leaves


class EdgeSide(NamedTuple):
    """A side of a face starts at a corner, and is a copy of an edge of the cell."""

    corner: End
    edge: End  # its `site` is the number of the edge, and so a site of the medial lattice


Face = list[EdgeSide]


def is_planar(net: Net) -> bool:
    """Say whether the infinite graph of a connected net can be drawn without crossings."""
    cell = primitive(without_classes(net)).cell
    if len(cell.edges) > 3 * cell.sites:  # more than a triangulation has
        return False
    rotations = _rotations(cell)
    if rotations is None:
        return _has_planar_piece(cell)
    return _traced(cell, rotations) is not None


def faces(net: Net) -> list[Face]:
    """Return one copy of each face of the net's cell, or refuse a net that has no definite faces."""
    rotations = _rotations(net.cell)
    if rotations and (found := _traced(net.cell, rotations)):
        return found
    if is_planar(net):
        raise Refused(
            "the edges do not settle which faces this lattice has: a part of it hangs on one or two sites,"
            " and could be turned over"
        )
    raise Refused("this lattice is not planar: its edges cross, so it has no faces")


def _rotations(cell: Cell) -> list[list[_Arc]] | None:
    """Order the edges round each site. Return None if two of them leave it in the same direction."""
    around: list[dict[tuple[bool, Fraction], _Arc]] = [{} for _ in range(cell.sites)]
    for index, (x, y) in enumerate(edge_vectors(cell)):
        if x == y == 0:
            return None
        for which, vector in enumerate([(x, y), (-x, -y)]):
            arcs = around[cell.edges[index][which].site]
            if arcs.setdefault(_direction(vector), (index, which)) != (index, which):
                return None
    return [[arcs[direction] for direction in sorted(arcs)] for arcs in around]


def _direction(vector: Vector) -> tuple[bool, Fraction]:
    """Return an exact value that sorts as the vector's angle does."""
    x, y = vector
    cosine = Fraction(x, abs(x) + abs(y))
    return (False, -cosine) if y >= 0 else (True, cosine)


def _traced(cell: Cell, rotations: list[list[_Arc]]) -> list[Face] | None:
    """Walk round every face. Return None unless all of them close, and together cover a torus."""
    following = {arcs[place - 1]: arc for arcs in rotations for place, arc in enumerate(arcs)}
    unseen = dict.fromkeys(product(range(len(cell.edges)), (0, 1)), True)
    found = []
    for arc in unseen:
        index, which = arc
        corner = start = End(cell.edges[index][which].site, 0, 0)
        face = []
        while unseen[index, which]:
            unseen[index, which] = False
            near = cell.edges[index][which]
            far = cell.edges[index][1 - which]
            copy = End(index, corner.across - near.across, corner.down - near.down)
            face.append(EdgeSide(corner, copy))
            corner = far.moved(copy.across, copy.down)
            index, which = following[index, 1 - which]
        if corner != start:
            return None
        if face:
            found.append(face)
    return found if cell.sites - len(cell.edges) + len(found) == 0 else None


def _has_planar_piece(cell: Cell) -> bool:
    """Test a finite piece, which is several edges wide so that a crossing in its middle cannot be undone."""
    import networkx

    side = range(4 * reach(cell) + 3)
    shapes = [edge_shape(*edge) for edge in cell.edges]
    piece = networkx.Graph((a.moved(x, y), b.moved(x, y)) for x, y in product(side, side) for a, b in shapes)
    return bool(networkx.is_planar(piece))
