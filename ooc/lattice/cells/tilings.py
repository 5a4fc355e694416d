"""Lattices that are built from their geometry: all edges have length 1, and all sites that near are joined.

Points are complex numbers. Most are sums of the twelve unit steps W[0] to W[11], which are 30 degrees apart.
"""

import cmath
import math
from itertools import product
from typing import NamedTuple

from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.nets.net import Net, Point

W = [cmath.rect(1, math.pi * step / 6) for step in range(12)]
ROOT_3 = math.sqrt(3)

_DIGITS = 9  # to which two points must agree to be one


class Tiling(NamedTuple):
    """The sites are the seeds, turned about the origin in so many equal steps, and all their translates."""

    across: complex
    down: complex
    turns: int
    seeds: tuple[complex, ...]

    def net(self) -> Net:
        """Build the net, with its sites in the order of the seeds."""
        turned = (seed * W[step] for seed in self.seeds for step in range(0, 12, 12 // self.turns))
        positions = tuple(dict.fromkeys(map(self._in_cell, turned)))
        points = [x * self.across + y * self.down for x, y in positions]
        edges = []
        for one, other in product(range(len(points)), repeat=2):
            for x, y in product((-1, 0, 1), repeat=2):
                step = points[other] + x * self.across + y * self.down - points[one]
                if math.isclose(abs(step), 1, rel_tol=1e-6):
                    edges.append(edge_shape(End(one, 0, 0), End(other, x, y)))
        basis = _rounded(self.across / self._heading), _rounded(self.down / self._heading)
        return Net(Cell(len(points), tuple(dict.fromkeys(edges))), basis, positions)

    @property
    def _heading(self) -> complex:
        return self.across / abs(self.across)

    def _in_cell(self, point: complex) -> Point:
        across = (point / self.down).imag / (self.across / self.down).imag
        down = (point / self.across).imag / (self.down / self.across).imag
        return round(round(across, _DIGITS) % 1, _DIGITS), round(round(down, _DIGITS) % 1, _DIGITS)


def _rounded(point: complex) -> Point:
    return round(point.real, _DIGITS) + 0.0, round(point.imag, _DIGITS) + 0.0  # adding 0.0 removes -0.0


def _hexagonal(across: complex, *seeds: complex, turns: int = 6) -> Tiling:
    return Tiling(across, across * W[2], turns, seeds)


def _tetragonal(across: complex, *seeds: complex) -> Tiling:
    return Tiling(across, across * W[3], 4, seeds)


def _rows(rows: str) -> Tiling:
    """Stack rows of squares (S) and of triangles (T), the triangles leaning right and left in turn."""
    corners = [0j]
    for row in rows:
        leans_left = corners[-1].real > 0.25
        corners.append(corners[-1] + (W[3] if row == "S" else W[4] if leans_left else W[2]))
    return Tiling(W[0], corners[-1], 1, tuple(corners[:-1]))


_HEXAGON = W[0]
_DODECAGON = W[0] + W[1], W[0] + W[11]
_SQUARE = (W[0] + W[3]) / 2
_KAGOME_ROW = 0j, W[0], W[2], 2 * W[2], 2 * W[2] + W[0]  # two lines of sites, and those between them

TILINGS = {
    # The triangular lattice with hexagonal holes.
    "krb": _hexagonal(3 * W[0], _HEXAGON, W[0] + W[2]),
    "kra": _hexagonal(3 * W[0] + W[2], _HEXAGON, W[0] + W[2]),
    "krg": _hexagonal(3 * W[0], 0j, _HEXAGON),
    "krh": Tiling(W[0] + W[2], 3 * W[4] + W[0], 6, (_HEXAGON,)),
    "bew": Tiling(W[0] + W[2], 2 * W[4], 6, (_HEXAGON,)),
    # Rows.
    "krl": _rows("TSS"),
    "krm": _rows("TSSS"),
    "krd": _rows("TTS"),
    "krc": _rows("TTTS"),
    "krr": Tiling(2 * W[0], W[2] + W[4] + W[3], 1, _KAGOME_ROW),
    "krs": Tiling(2 * W[0], 2 * W[2] + W[3], 1, _KAGOME_ROW),
    # 3.12.12, 4.6.12 and 3.4.6.4, with dodecagons or hexagons cut into smaller polygons.
    "krn": _hexagonal((2 + ROOT_3) * W[0], _HEXAGON, *_DODECAGON),
    "krk": _hexagonal((2 + ROOT_3) * W[1], _HEXAGON, *_DODECAGON),
    "krq": _hexagonal((3 + ROOT_3) * W[1], _HEXAGON, *_DODECAGON),
    "krf": _hexagonal((3 + ROOT_3) * W[1], *_DODECAGON, (1 + ROOT_3) * W[0]),
    "kre": _hexagonal((1 + ROOT_3) * W[1], 0j, _HEXAGON),
    # Dodecagons that share hexagons, or edges.
    "krt": _hexagonal((2 + 2 * ROOT_3) * W[1], *_DODECAGON, 2 * W[0] + W[1]),
    "cph": _tetragonal((2 + ROOT_3) * W[0], *_DODECAGON, W[1] + W[2]),
    # Pairs of squares among triangles, with and without single squares.
    "usm": _tetragonal(2 * _SQUARE + 2 * W[11] + W[2], _SQUARE, _SQUARE + W[11], _SQUARE + W[2]),
    "krj": Tiling(
        W[3] + W[4],
        -2 * W[0] - 2 * W[1],
        2,
        (W[3] / 2, W[3] / 2 + W[0], W[3] / 2 - W[0], W[3] / 2 + W[2] + W[1]),
    ),
    # The square lattice and the honeycomb, with a site in the middle of each edge.
    "lieb": _tetragonal(2 * W[0], 0j, W[0]),
    "heavy-hex": _hexagonal(2 * ROOT_3 * W[0], 2 * W[1], ROOT_3 * W[0]),
    # The honeycomb with a triangle in place of every other site.
    "martini": _hexagonal((1 + ROOT_3) * W[0], W[1] / ROOT_3, (1 + 1 / ROOT_3) * W[1], turns=3),
}

# The square lattice with one diagonal in every other square. Its edges cannot all have one length.
BOW_TIE = Net(
    Cell(
        2,
        (
            *((End(0, x, y), End(1, 0, 0)) for x, y in product((0, 1), repeat=2)),
            (End(0, 0, 0), End(0, 1, 0)),
        ),
    ),
    basis=((1.0, 0.0), (0.0, 1.0)),
    positions=((0.0, 0.0), (0.5, 0.5)),
)
