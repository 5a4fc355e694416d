"""A lattice rolled into an endless cylinder, and a good order in which to sweep its sites.

The cylinder repeats after a period. If the components of the vector round it have no common divisor, a screw
motion takes each cell to the next, and the period is a single cell. Otherwise it has so many cells as that
divisor says. A sweep's tables are as long as the period, so vectors without a divisor are far cheaper.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ooc.lattice.cell import Cell
from ooc.lattice.cells.layout import balanced_positions, natural_down
from ooc.lattice.nets.bases import Vector
from ooc.lattice.seamless._order import Annealing

_TILTS = (1e-3, 0.1, 0.3, 1.0, -1e-3, -0.1, -0.3, -1.0)  # of the first frontiers, in periods for a whole turn


class Link(NamedTuple):
    """An edge of the cylinder, from a site of one period to a site so many periods further down."""

    source: int
    target: int
    periods: int
    sheet: int  # 1 if it goes round the back an odd number of times
    edge: int  # its number in the cell


class Drawing(NamedTuple):
    """A cell drawn with each site at the mean of its neighbours, and so that edges favour no direction."""

    positions: list[tuple[float, float]]  # in cells across and down
    down: tuple[float, float]  # the down vector, beside an across vector (1, 0)

    def circumference(self, across: Vector) -> float:
        """Return the length of a vector, in a unit in which a cell has the area 1."""
        slant, height = self.down
        return math.hypot(across[0] + across[1] * slant, across[1] * height) / math.sqrt(height)


@lru_cache(maxsize=16)
def drawing_of(cell: Cell) -> Drawing:
    """Draw a cell from its edges alone."""
    exact = balanced_positions(cell)
    return Drawing([(float(x), float(y)) for x, y in exact], natural_down(cell, exact))


class Rolled:
    """One period of the cylinder round the vector `across`. Its site s is a copy of s % cell.sites."""

    def __init__(self, cell: Cell, across: Vector) -> None:
        self.cell = cell
        self.cells = math.gcd(*across)
        self.sites = self.cells * cell.sites
        self._across = across[0] // self.cells, across[1] // self.cells
        self._down = _completing(self._across)
        self.links = [self._link(copy, edge) for copy in range(self.cells) for edge in range(len(cell.edges))]
        # So many periods make a piece of the cylinder as long as it is round.
        self.periods_in_square = drawing_of(cell).circumference(across) ** 2 / self.cells

    def annealing(self, bits: float, share_behind: float) -> Annealing:
        """Start a search for an order from the best straight frontier. The arguments are Annealing's."""
        ends = [(link.source, link.target, link.periods) for link in self.links]
        ends += [(target, source, -periods) for source, target, periods in ends]
        sources, targets, periods = np.array(sorted(ends), np.int64).T.copy()
        first = np.searchsorted(sources, np.arange(self.sites + 1)).astype(np.int64)
        search = Annealing(first, targets, periods, bits, share_behind)
        x, y = np.array([self._in_own_basis(*point) for point in drawing_of(self.cell).positions]).T
        around = (np.arange(self.cells)[:, None] + x).ravel() / self.cells % 1
        apart = np.arange(self.sites) * 1e-8  # sites may fall together, but no two times may be equal
        for tilt in _TILTS:
            search.offer((np.tile(y, self.cells) + tilt * around + apart).tolist())
        return search

    def _in_own_basis(self, x: float, y: float) -> tuple[float, float]:
        return x * self._down[1] - y * self._down[0], y * self._across[0] - x * self._across[1]

    def _link(self, copy: int, edge: int) -> Link:
        one, other = self.cell.edges[edge]
        x, periods = map(int, self._in_own_basis(other.across - one.across, other.down - one.down))
        turns, target = divmod(copy + x, self.cells)
        sites = self.cell.sites
        return Link(copy * sites + one.site, target * sites + other.site, periods, turns % 2, edge)


def _completing(across: Vector) -> Vector:
    """Return a vector that spans one cell together with this one, whose components have no common divisor."""
    x, y = across
    if y == 0:
        return 0, x
    down_y = pow(x, -1, abs(y))
    return (x * down_y - 1) // y, down_y
