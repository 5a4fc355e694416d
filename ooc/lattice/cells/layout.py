"""Where the sites of a lattice lie if only its edges are known."""

from fractions import Fraction

from flint import fmpq_mat

from ooc.lattice.cell import Cell

Position = tuple[Fraction, Fraction]  # in cells across and down


def balanced_positions(cell: Cell) -> list[Position]:
    """Each site at the mean of its neighbours, and site 0 at the origin. Exact, so the same everywhere."""
    springs, pulls = fmpq_mat(cell.sites, cell.sites), fmpq_mat(cell.sites, 2)
    springs[0, 0] = 1  # ties site 0 to the origin
    for edge in cell.edges:
        for near, far in edge, edge[::-1]:
            springs[near.site, near.site] += 1
            springs[near.site, far.site] -= 1
            pulls[near.site, 0] += far.across - near.across
            pulls[near.site, 1] += far.down - near.down
    numbers = [Fraction(int(x.p), int(x.q)) for x in springs.solve(pulls).entries()]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def natural_down(cell: Cell, positions: list[Position]) -> tuple[float, float]:
    """The down vector, beside an across vector (1, 0), with which the edges favour no direction."""
    vectors = [
        (
            positions[b.site][0] + b.across - positions[a.site][0] - a.across,
            positions[b.site][1] + b.down - positions[a.site][1] - a.down,
        )
        for a, b in cell.edges
    ]
    xx, xy, yy = (sum(vector[i] * vector[j] for vector in vectors) for i, j in ((0, 0), (0, 1), (1, 1)))
    return float(-xy / yy), float((xx * yy - xy * xy) / (yy * yy)) ** 0.5
