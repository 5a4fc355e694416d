"""Changes of basis in the plane, as integer matrices that act on columns (across, down)."""

from collections.abc import Iterable
from itertools import product
from typing import TypeVar

Vector = tuple[int, int]
Matrix = tuple[Vector, Vector]  # its two rows
Number = TypeVar("Number", int, float)

IDENTITY: Matrix = ((1, 0), (0, 1))


def apply(matrix: Matrix, vector: tuple[Number, Number]) -> tuple[Number, Number]:
    """Return the matrix times a column vector."""
    (a, b), (c, d) = matrix
    x, y = vector
    return a * x + b * y, c * x + d * y


def transposed(matrix: Matrix) -> Matrix:
    """Return the matrix whose rows are the columns of this one."""
    (a, b), (c, d) = matrix
    return (a, c), (b, d)


def times(left: Matrix, right: Matrix) -> Matrix:
    """Return the matrix that acts as `right` and then as `left`."""
    first, second = transposed(right)
    return transposed((apply(left, first), apply(left, second)))


def determinant(matrix: Matrix) -> int:
    """Return the factor by which the matrix changes areas. It is negative for a reflection."""
    (a, b), (c, d) = matrix
    return a * d - b * c


def adjugate(matrix: Matrix) -> Matrix:
    """Return the inverse times the determinant."""
    (a, b), (c, d) = matrix
    return (d, -b), (-c, a)


def spread(vectors: Iterable[Vector]) -> Matrix:
    """Return the second moments of some vectors.

    Its inverse is the metric in which they favour no direction, so every symmetry of the vectors keeps it.
    """
    xx = xy = yy = 0
    for x, y in vectors:
        xx += x * x
        xy += x * y
        yy += y * y
    return (xx, xy), (xy, yy)


def spread_after(matrix: Matrix, moments: Matrix) -> Matrix:
    """Return the second moments of the same vectors once the matrix has acted on them."""
    return times(times(matrix, moments), transposed(matrix))


def reducing(moments: Matrix) -> Matrix:
    """Return the change of coordinates to the two shortest translations, by Gauss's algorithm.

    Lengths are those of the metric that belongs to `moments`. The change keeps the sense of rotation, and is
    the identity if the basis is reduced already.
    """
    change = IDENTITY
    while True:
        (xx, xy), (_, yy) = spread_after(change, moments)
        if 2 * abs(xy) > xx:
            change = times(((1, 0), (-((2 * xy + xx) // (2 * xx)), 1)), change)
        elif 2 * abs(xy) > yy:
            change = times(((1, -((2 * xy + yy) // (2 * yy))), (0, 1)), change)
        else:
            return change


def between_reduced_bases() -> list[Matrix]:
    """List all matrices that can lead from one reduced basis to another, the identity first."""
    rows = list(product((1, 0, -1), (0, 1, -1)))
    matrices = [(first, second) for first in rows for second in rows]
    return [matrix for matrix in matrices if abs(determinant(matrix)) == 1]
