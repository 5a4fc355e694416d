import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_poly
from hypothesis import given, settings, strategies as st

from ooc import Failed, Polynomial, Refused

TINY = Fraction(1, 10**40)


def in_p(polynomial):
    """R as an exact polynomial in p."""
    p, sites = fmpq_poly([0, 1]), polynomial.width * polynomial.height
    return sum(a * p**k * (1 - p) ** (sites - k) for k, a in enumerate(polynomial.coefficients))


def at(exact, p):
    value = exact(fmpq(p.numerator, p.denominator))
    return Fraction(int(value.p), int(value.q))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    n=st.integers(1, 7),
    p=st.sampled_from([0, 1, TINY, 1 - TINY, Fraction(1, 2)]).map(Fraction) | st.fractions(0, 1),
    digits=st.integers(1, 200),
)
def test_values_lie_within_their_bounds(squares, n, p, digits):
    r = in_p(squares[n])
    value, bound = squares[n].enclose(p, digits)
    assert abs(Fraction(value) - at(r, p)) <= Fraction(bound) <= at(r, p) / 10**digits
    assert squares[n].probability(str(p), digits=digits) == value
    slope = at(r.derivative(), p)
    assert abs(Fraction(squares[n].derivative(p, digits=digits)) - slope) <= slope / 10**digits


def test_a_tiny_r_keeps_its_digits(strip):
    # Below the exponents that the default decimal context allows.
    assert strip(400).probability("1e-3000") == Decimal("2e-1200000")
    column = Polynomial(1, 10_000, (0,) * 10_000 + (1,))
    assert column.probability("0.3") == decimal.Context(prec=31).power(Decimal("0.3"), 10_000)


def test_the_callers_decimal_context_changes_nothing(squares):
    expected = squares[5].probability("0.59"), squares[5].p_med()
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_DOWN, traps=[decimal.Inexact]):
        assert (squares[5].probability("0.59"), squares[5].p_med()) == expected


def test_p_med_has_the_papers_30_decimals(squares, estimators):
    for n, polynomial in squares.items():
        assert str(polynomial.p_med(40))[:32] == estimators["p_med"][n]


@pytest.mark.parametrize(("height", "digits"), [(1, 1), (2, 2000), (10_000, 1), (10_000, 50)])
def test_p_med_of_a_column_is_a_root_of_a_half(height, digits):
    context = decimal.Context(prec=digits + 10)
    root = context.power(Decimal("0.5"), context.divide(1, height))
    found = Polynomial(1, height, (0,) * height + (1,)).p_med(digits)
    assert abs(Fraction(found) - Fraction(root)) <= Fraction(1, 2 * 10**digits)


def test_the_papers_k_max_rule(squares):
    for n, polynomial in squares.items():
        assert polynomial.k_max == n * (n + 1) // 2 - (n > 4)
    assert squares[9].a_max == 46092548630660422487760


def test_bad_input(squares):
    with pytest.raises(Refused, match="between 0 and 1"):
        squares[3].probability("1.5")
    for digits in (0, 10**9, 2.5):
        with pytest.raises(Refused, match="digits"):
            squares[3].p_med(digits)
    with pytest.raises(Refused, match="do not fit"):
        Polynomial(2, 2, (0, 1))
    with pytest.raises(Failed, match="not the counts of a lattice"):
        Polynomial(1, 2, (0, 0, 0)).p_med()
    with pytest.raises(Failed, match="not the counts of a lattice"):
        Polynomial(1, 1, (1, -1)).probability("0.6")


def test_an_array_of_p_gives_an_array_of_the_same_shape(squares):
    ps = np.linspace(0, 1, 6).reshape(2, 3)
    assert squares[2].probability(ps) == pytest.approx(2 * ps**2 - ps**4, rel=1e-15)
    assert squares[2].derivative(ps) == pytest.approx(4 * ps - 4 * ps**3, rel=1e-14)
    assert squares[2].probability(["1/2", 1]).tolist() == [7 / 16, 1]
    assert squares[2].probability([]).shape == (0,)
    assert squares[2].probability(np.array(0.5)) == Decimal("0.4375")
    with pytest.raises(Refused, match="between 0 and 1"):
        squares[2].probability(np.array([0.5, 1.5]))
