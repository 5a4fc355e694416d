"""A lattice drawn so that its large clusters are round, as nearly as the graph alone can tell.

Each site lies at the mean of its neighbours, and the drawing is stretched until the edges favour no
direction. With a threefold or fourfold axis that is exactly the drawing in which critical percolation is
isotropic. Without one it is only near to it. Points are complex numbers, and each site has the area 1.
"""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Matrix, Vector, apply, determinant, spread
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.placement import edge_vectors, placement
from ooc.lattice.nets.primitive import primitive_with_matrix
from ooc.lattice.nets.symmetry import point_group

_Arc = tuple[int, End]  # an edge in one direction: its first site, and the end that it leads to


@dataclass(frozen=True)
class IsotropicDrawing:
    """The translations, symmetries and lengths of a lattice in its isotropic drawing."""

    basis: tuple[complex, complex]  # the two shortest translations of the primitive cell
    to_primitive: Matrix  # takes a vector in the model's own cells into that basis
    symmetries: tuple[Matrix, ...]  # the point group, in that basis
    longest_edge: float
    widest_face: float | None  # None if edges cross, or lie on each other so that faces cannot be told

    @property
    def planar(self) -> bool:
        """Whether the lattice is known to have a drawing in which no edges cross."""
        return self.widest_face is not None

    @property
    def period(self) -> float:
        """The longer side of the primitive cell."""
        return max(map(abs, self.basis))

    @property
    def oblongness(self) -> float:
        """A measure that is 0 if the sides of the primitive cell are equal, and nears 1 for a long cell."""
        return 1 - min(map(abs, self.basis)) / self.period

    @property
    def axis(self) -> int:
        """The order of the rotations once a half turn is added, which is 2, 4 or 6."""
        turns = [matrix for matrix in self.symmetries if determinant(matrix) == 1]
        return 6 if len(turns) % 3 == 0 else max(2, len(turns))

    def images(self, vector: Vector) -> list[complex]:
        """Return a vector in the model's own cells as it is drawn, and then its images by symmetry."""
        inner = apply(self.to_primitive, vector)
        return [_drawn(self.basis, apply(matrix, inner)) for matrix in self.symmetries]

    def cells_spanned(self, vector: Vector) -> int:
        """Return the most steps that a vector makes along either side of the primitive cell."""
        return max(map(abs, apply(self.to_primitive, vector)))

    def length(self, vector: Vector) -> float:
        """Return the length of a vector of the model's own cells."""
        return abs(_drawn(self.basis, apply(self.to_primitive, vector)))


@lru_cache(maxsize=8)
def isotropic_drawing(model: Model) -> IsotropicDrawing:
    """Draw a model's lattice. The symmetries and the primitive cell keep each probability in its place."""
    sites, edges = model.all_occupations
    net = Net(model.cell, site_classes=tuple(map(str, sites)), edge_classes=tuple(map(str, edges)))
    smallest, to_primitive = primitive_with_matrix(net)
    cell = smallest.cell
    (xx, xy), (_, yy) = spread(edge_vectors(cell))
    height = math.sqrt((xx * yy - xy * xy) / (yy * yy))
    width = math.sqrt(cell.sites / height)
    basis = complex(width), width * complex(-xy / yy, height)
    arcs = _arcs(cell, basis)
    return IsotropicDrawing(
        basis=basis,
        to_primitive=to_primitive,
        symmetries=point_group(smallest),
        longest_edge=max(map(abs, arcs.values())),
        widest_face=_widest_face(cell.sites, arcs),
    )


def _drawn(basis: tuple[complex, complex], vector: tuple[float, float]) -> complex:
    return vector[0] * basis[0] + vector[1] * basis[1]


def _arcs(cell: Cell, basis: tuple[complex, complex]) -> dict[_Arc, complex]:
    """Return each edge in both directions as it is drawn."""
    placed = placement(cell)
    arcs = {}
    for edge in cell.edges:
        start, stop = edge_shape(*edge)
        (x, y), (u, v) = placed.of(start), placed.of(stop)
        drawn = _drawn(basis, ((u - x) / placed.scale, (v - y) / placed.scale))
        arcs[start.site, stop] = drawn
        arcs[_reversed(start.site, stop)] = -drawn
    return arcs


def _reversed(site: int, end: End) -> _Arc:
    return end.site, End(site, -end.across, -end.down)


def _widest_face(sites: int, arcs: dict[_Arc, complex]) -> float | None:
    """Walk round every face and return the largest diameter, or None if the faces do not tile the plane."""
    around = defaultdict(list)
    for arc in sorted(arcs, key=lambda arc: cmath.phase(arcs[arc])):
        around[arc[0]].append(arc)
    following: dict[_Arc, _Arc] = {}
    for fan in around.values():
        following |= {_reversed(*arc): fan[index - 1] for index, arc in enumerate(fan)}
    diameters = []
    while following:
        arc = next(iter(following))
        steps = []
        while arc in following:
            steps.append(arcs[arc])
            arc = following.pop(arc)
        corners = list(accumulate(steps))
        if abs(corners[-1]) > 1e-6:  # the walk came back to another copy of its start
            return None
        diameters.append(max(abs(one - other) for one in corners for other in corners))
    # By Euler's formula, only a drawing without crossings has this many faces.
    return max(diameters) if len(diameters) == len(arcs) // 2 - sites else None
