from fractions import Fraction

import pytest

from ooc import reference
from ooc.lattice.square.closed_forms import near_zero


@pytest.mark.parametrize("width", range(1, 7))
def test_the_series_is_within_its_bound(width):
    p = Fraction(1, 10**12)
    for height in range(1, 7):
        counts = reference.coefficients(width, height)
        r = sum(count * p**k * (1 - p) ** (width * height - k) for k, count in enumerate(counts))
        for enough, most in (1, 1e-9), (0, 1e-28):
            factor, length, error = near_zero(width, height, p, enough)
            assert abs(r / (factor * p**length) - 1) <= error < most
