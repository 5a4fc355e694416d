import math
from fractions import Fraction

import pytest
from flint import arb

from ooc.analysis.fits import _without_transient
from ooc.analysis.limit import NoLimit, limit

P_C = Fraction(3, 5)


def series(terms, sizes=range(1, 13), decimals=30):
    return {n: round(P_C + Fraction(terms(Fraction(n))) / 100, decimals) for n in sizes}


@pytest.mark.parametrize(
    ("terms", "first", "largest_error"),
    [
        (lambda n: 1 / (n**4 + n**2 / 3 + 1), 4, 1e-13),
        (lambda n: 1 / (n**6 + n**5 / 2 + 1), 6, 1e-13),
        (lambda n: (1 - 30 / n**2) / (n**4 + 1), 4, 1e-10),
        (lambda n: (1 + 2 * (-1) ** n) / (n**4 + n**2 / 3), 4, 1e-10),
        (lambda n: 1 / n**4 + 1 / n**6 + Fraction(0.2**n * math.cos(n)), 4, 1e-7),
        (lambda n: 1 / (n**3 + n / 3 + 1), 3, 1e-9),
    ],
    ids=[
        "4, 6, 8",
        "6, 7, 8",
        "turns round",
        "alternates",
        "a damped oscillation",
        "an exponent that is not expected",
    ],
)
def test_the_limit_and_the_leading_exponent(terms, first, largest_error):
    found = limit(series(terms), Fraction(1, 10**30))
    assert abs(Fraction(found.p_c) - P_C) < 2 * found.error < 2 * largest_error
    assert (found.exponents[0], found.constant) == (first, False)


@pytest.mark.parametrize("decimals", [8, 12, 16])
def test_rounding_is_in_the_error(decimals):
    found = limit(series(lambda n: 1 / (7 * n**4), decimals=decimals), Fraction(1, 10**decimals))
    assert abs(Fraction(found.p_c) - P_C) < found.error
    assert 10**-decimals <= found.error < 10 ** (3 - decimals)


def test_irregular_first_widths_do_no_harm():
    found = limit(series(lambda n: 1 / (n**4 + n**2 / 3)) | {1: Fraction(9, 10), 2: Fraction(1, 2)})
    assert abs(Fraction(found.p_c) - P_C) < 2 * found.error < 1e-12


def test_a_small_first_step_is_no_sign_of_divergence():
    """Bonds of the 3.4.6.4 lattice, whose p_c is Scullard and Jacobsen's."""
    values = ["0.524831673893427", "0.524833074992746", "0.524831670743202", "0.524831498634869"]
    found = limit(dict(enumerate(map(Fraction, values), 1)), Fraction(1, 10**15))
    assert abs(Fraction(found.p_c) - Fraction("0.524831461573")) < 2 * found.error < 1e-6


def test_a_sequence_at_its_turning_point_has_not_converged():
    """Sites of the square lattice on a helix."""
    values = ["0.666666666666667", "0.594414476016250", "0.592205446212400", "0.592198746344768"]
    found = limit(dict(enumerate(map(Fraction, values), 1)), Fraction(1, 10**15))
    assert abs(Fraction(found.p_c) - Fraction("0.59274605079")) < 2 * found.error


def test_shanks_transformation_is_exact_for_two_exponentials():
    values = [arb(3 + 0.7**n * math.cos(n + 1)) for n in range(5)]
    assert float(_without_transient(values)) == pytest.approx(3, abs=1e-14)


def test_kagome_bonds_from_six_widths(published_p_pol):
    values = {n: p for n, (p, _) in published_p_pol["kagome", "bond", "cylinder"].items()}
    p_c, found = Fraction("0.52440499916744820"), limit(values, Fraction(1, 10**14))
    assert abs(Fraction(found.p_c) - p_c) < found.error < 1e-9
    assert found.exponents[0] == 6


def test_a_constant_sequence_is_its_own_limit():
    unit = Fraction(1, 10**20)
    found = limit({1: P_C, 2: P_C + unit, 3: P_C - unit}, unit)
    assert (found.p_c, found.error, found.exponents, found.constant) == (P_C, unit, (), True)


def test_rough_values_that_agree_are_not_called_constant():
    found = limit(series(lambda n: n**-4 / 100, range(1, 6), decimals=3), Fraction(1, 1000))
    assert abs(Fraction(found.p_c) - P_C) < found.error < 0.01
    assert not found.constant


def test_a_sequence_that_has_converged_within_its_digits_is_not_called_constant():
    found = limit(series(lambda n: n**-12, decimals=9), Fraction(1, 10**9))
    assert abs(Fraction(found.p_c) - P_C) < found.error < 1e-7
    assert not found.constant


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "too few"),
        ({1: P_C, 2: P_C}, "too few"),
        (series(lambda n: n**-4, range(1, 4)), "too few"),
        (series(lambda n: n), "no convergence"),
        (series(math.log), "no convergence"),
        (series(lambda n: (-1) ** n), "no convergence"),
        (series(math.sin), "no convergence"),
    ],
)
def test_no_digits_without_a_limit(values, message):
    with pytest.raises(NoLimit, match=message):
        limit(values)
