"""A better way to roll a lattice into a cylinder. That changes each p_pol(n), but not their limit.

Round a cell that is much higher than wide, p_pol(n) settles late. A very flat one allows too few widths.
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.improvement import rebuilt, within_limits
from ooc.lattice.cells.layout import balanced_positions, natural_down

TALLEST = 1.3  # height over width; the best cell is the highest below this
FLATTEST = 0.6  # of the best cell's; a flatter one is worth turning
_LONGEST = 6  # cells, in either direction, of the vectors that are tried


class Turned(NamedTuple):
    """Another cell of the same lattice, whose across vector points another way."""

    across: tuple[int, int]  # its across vector, in the old cells across and down
    cell: Cell


def height(cell: Cell) -> float:
    """Return a cell's height over its width, which is the same for all cells with one across vector."""
    return _slant_and_height(cell)[1]


def turned(cell: Cell) -> Turned | None:
    """Return a cell of a better shape, or None if this one is about as good as any."""
    slant, own = _slant_and_height(cell)
    vectors = [v for v in product(range(-_LONGEST, _LONGEST + 1), range(1, _LONGEST)) if math.gcd(*v) == 1]
    heights = {(x, y): round(own / ((x + y * slant) ** 2 + (y * own) ** 2), 9) for x, y in vectors}
    best = max((v for v in vectors if heights[v] <= TALLEST), key=lambda v: (heights[v], -abs(v[0])))
    if FLATTEST * heights[best] <= own <= TALLEST:
        return None
    other = with_across(cell, *best)
    return Turned(best, other) if within_limits(other) else None


@lru_cache(maxsize=64)
def _slant_and_height(cell: Cell) -> tuple[float, float]:
    return natural_down(cell, balanced_positions(cell))


def with_across(cell: Cell, x: int, y: int) -> Cell:
    """Return the cell whose across vector is (x, y), for y > 0. Sites and edges keep their numbers."""
    down_y = pow(x, -1, y)
    down_x = (x * down_y - 1) // y  # so that the two vectors span one cell
    edges = (tuple(End(i, down_y * u - down_x * v, x * v - y * u) for i, u, v in edge) for edge in cell.edges)
    slanted = Cell(cell.sites, tuple((one, other) for one, other in edges))
    shear = round(_slant_and_height(slanted)[0])
    shifts = [[-math.floor(u + shear * v), -math.floor(v)] for u, v in balanced_positions(slanted)]
    return rebuilt(slanted, shear, shifts, list(range(cell.sites)))
