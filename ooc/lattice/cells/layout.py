"""Where the sites of a lattice lie if only its edges are known."""

from fractions import Fraction

from ooc.lattice.cell import Cell
from ooc.lattice.nets.placement import placement

Position = tuple[Fraction, Fraction]  # in cells across and down


def balanced_positions(cell: Cell) -> list[Position]:
    """Put each site at the mean of its neighbours, and site 0 at the origin, in fractions of the cell."""
    placed = placement(cell)
    return [(Fraction(x, placed.scale), Fraction(y, placed.scale)) for x, y in placed.points]


def natural_down(cell: Cell, positions: list[Position]) -> tuple[float, float]:
    """Return the down vector, beside an across vector (1, 0), with which the edges favour no direction."""
    vectors = [
        (
            positions[b.site][0] + b.across - positions[a.site][0] - a.across,
            positions[b.site][1] + b.down - positions[a.site][1] - a.down,
        )
        for a, b in cell.edges
    ]
    xx, xy, yy = (sum(vector[i] * vector[j] for vector in vectors) for i, j in ((0, 0), (0, 1), (1, 1)))
    return float(-xy / yy), float((xx * yy - xy * xy) / (yy * yy)) ** 0.5
