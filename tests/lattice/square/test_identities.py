from itertools import pairwise, product

import pytest

from ooc import Failed, reference
from ooc.lattice.square.identities import check_identities, kings_paths, parity

CHECKS = ["low-density", "high-density", "bounds", "parity"]


@pytest.mark.parametrize("width", range(1, 7))
def test_hold_for_small_lattices(width):
    for height in range(1, 8):
        assert check_identities(width, height, reference.coefficients(width, height)) == CHECKS
        assert parity(width, height) == reference.generating_function(width, height, -1)


def test_hold_for_published_squares_and_a_strip(squares, strip):
    for polynomial in (squares[9], squares[10], squares[12], strip(500)):
        assert check_identities(polynomial.width, polynomial.height, polynomial.coefficients) == CHECKS


def test_kings_paths_by_enumeration():
    for width, height in product(range(1, 6), repeat=2):
        paths = product(range(height), repeat=width)
        assert kings_paths(width, height) == sum(all(abs(a - b) < 2 for a, b in pairwise(p)) for p in paths)


@pytest.mark.parametrize(
    ("k", "change", "name"),
    [
        *((k, 1, "low-density") for k in (0, 8, 9, 10, 11)),
        *((k, -1, "high-density") for k in (72, 73, 81)),
        (12, 1, "parity"),
        (71, -1, "parity"),
        (40, 10**30, "bounds"),
        (40, -(10**30), "bounds"),
    ],
)
def test_a_wrong_count_is_named(squares, k, change, name):
    counts = list(squares[9].coefficients)
    counts[k] += change
    with pytest.raises(Failed, match=f"9 x 9 polynomial fails the {name} check"):
        check_identities(9, 9, counts)


def test_a_wrong_length_fails(squares):
    with pytest.raises(Failed, match="has 9 coefficients, not 10"):
        check_identities(3, 3, squares[3].coefficients[:-1])
