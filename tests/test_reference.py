from fractions import Fraction

import pytest
from flint import fmpz_poly

from ooc import reference


@pytest.mark.parametrize(
    ("width", "height"), [(1, 1), (1, 5), (6, 1), (2, 6), (6, 2), (3, 4), (5, 3), (4, 4)]
)
def test_brute_force(brute_force, width, height):
    assert reference.coefficients(width, height) == list(brute_force(width, height))


def test_published_totals(published_totals):
    for (width, height), total in published_totals.items():
        if width <= 5 or height == 4 or width == height <= 7:
            assert reference.generating_function(width, height, 1) == total


def test_published_coefficients_at_width_9(published_coefficients):
    assert reference.coefficients(9, 9) == list(published_coefficients[9, 9])


def test_any_number_type(brute_force):
    counts, z = list(brute_force(3, 3)), Fraction(-2, 7)
    assert reference.generating_function(3, 3, fmpz_poly([0, 1])) == fmpz_poly(counts)
    assert reference.generating_function(3, 3, z) == sum(a * z**k for k, a in enumerate(counts))
    assert reference.generating_function(3, 3, 0) == 0
