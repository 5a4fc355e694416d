"""The three steps from a sweep's totals to a root: the eigenvalue, the first guess, and the secant."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import pytest

from ooc.analysis.decay import DecayFit
from ooc.analysis.prediction import Approximation, predict
from ooc.analysis.secant import Point, best_root, next_point

FACTOR = Fraction(7, 10)


def decimals(terms):
    with localcontext(prec=45):
        return [Decimal(term.numerator) / term.denominator for term in terms]


@pytest.mark.parametrize(
    "others",
    [
        [],
        [Fraction(69, 100), Fraction(1, 5)],
        [-FACTOR],
        [FACTOR * Fraction(-2, 3) ** k for k in range(1, 30)],
    ],
    ids=["one", "two nearly equal", "odd and even rows differ", "more than the terms can fix"],
)
def test_the_largest_factor_in_a_sum_of_exponentials(others):
    found = DecayFit()(decimals(3 * FACTOR**m + sum(other**m for other in others) for m in range(1, 33)))
    assert abs(found.factor / FACTOR - 1) <= found.error + Fraction(1, 10**40) < 1e-25


def test_estimates_that_stall_are_not_taken_for_converged():
    totals = list(map(Decimal, (Path(__file__).parents[1] / "data/stalling_totals.txt").read_text().split()))
    fit = DecayFit()
    *early, last = (fit(totals[:rows]) for rows in range(12, 31))
    assert all(abs(found.factor / last.factor - 1) < found.error for found in early)


def test_few_terms_give_no_factor():
    assert DecayFit()(decimals(FACTOR**m for m in range(5))) is None


def test_a_decay_that_is_no_exponential_keeps_a_large_error():
    assert DecayFit()(decimals(FACTOR**m / m for m in range(1, 25))).error > 1e-5


@pytest.mark.parametrize(
    "term", [lambda n: Fraction(n * n + 1, 2 * n * n + 3), lambda n: Fraction(n + (-1) ** n, 3 * n + 1)]
)
def test_a_rational_sequence_is_continued(term):
    assert abs(predict({n: term(n) for n in range(1, 13)}, 13).value - term(13)) < 1e-40


def test_the_last_published_p_pol_is_predicted(published_p_pol):
    values = {n: p for n, (p, _) in published_p_pol["square", "site", "cylinder"].items()}
    last = values.pop(21)
    guess = predict(values, 21)
    assert abs(guess.value - last) < 2 * guess.error < 1e-12
    assert predict({1: values[1], 2: values[2]}, 3) is None


@pytest.mark.parametrize("root", [0.02, 0.3, 0.5, 0.97])
def test_the_secant_finds_a_root_within_its_error(root):
    points, p = [], Fraction(1, 2)
    for _ in range(20):
        assert 0 < p < 1
        value = math.log(p / root) - math.log((1 - p) / (1 - root))
        points.append(Point(p, Fraction(value), Fraction(1e-14)))
        found = best_root(points, Approximation(Fraction(4), Fraction(4))).p
        if found.error < 1e-12:
            break
        p = Fraction(float(next_point(points, found.value, Fraction(1e-13))))
    assert abs(found.value - Fraction(root)) <= found.error < 1e-12
